//go:build !nowhatsapp

package whatsapp

import (
	"log/slog"
	"strings"
	"testing"
)

func TestLogDropsWhatsmeowsArguments(t *testing.T) {
	var out strings.Builder
	log := redactedLog{slog.New(slog.NewTextHandler(&out, &slog.HandlerOptions{Level: slog.LevelDebug}))}.Sub("Recv")
	log.Debugf("%s", "secret")
	log.Infof("paired %s", "secret")
	log.Warnf("slow to handle %s", "secret")
	log.Errorf("unknown stanza %s", "secret")
	if strings.Contains(out.String(), "secret") || !strings.Contains(out.String(), "slow to handle") {
		t.Error(out.String())
	}
}
