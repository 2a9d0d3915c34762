package providers_test

import (
	"net/netip"
	"strings"
	"testing"

	"github.com/sendledger/sendledger/internal/providers"
)

// The addresses are only compared. Nothing is dialled.
func TestOnlyPublicAddressesPass(t *testing.T) {
	t.Parallel()
	for want, addresses := range map[bool]string{
		true: "203.0.113.7 172.32.0.1 100.128.0.1 2001:db8::1 ::ffff:203.0.113.7",
		false: "127.0.0.1 127.9.9.9 0.0.0.0 0.1.2.3 10.0.0.1 172.16.0.1 192.168.1.1 169.254.0.1 100.64.0.1 224.0.0.1 255.255.255.255 " +
			":: ::1 fd00::1 fe80::1%eth0 ::ffff:10.0.0.1 ::10.0.0.1 64:ff9b::a00:1 2002:a00:1::1",
	} {
		for address := range strings.FieldsSeq(addresses) {
			if got := providers.IsPublic(netip.MustParseAddr(address)); got != want {
				t.Errorf("%s is public: %v", address, got)
			}
		}
	}
}
