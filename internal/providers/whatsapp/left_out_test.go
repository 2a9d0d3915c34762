//go:build nowhatsapp

package whatsapp

import (
	"errors"
	"log/slog"
	"testing"
)

func TestOpenDevicesSaysThatWhatsAppIsLeftOut(t *testing.T) {
	if _, err := OpenDevices(t.Context(), "", nil, slog.Default()); Available || !errors.Is(err, errLeftOut) {
		t.Errorf("available: %v, error: %v", Available, err)
	}
}
