package discover

import (
	"net/netip"
	"testing"

	"github.com/pimgate/pimgate/internal/sim/snmpagent"
	"github.com/pimgate/pimgate/internal/snmp/transport"
)

func TestNoSocketLeavesTheScope(t *testing.T) {
	scope := Scope{Within: []netip.Prefix{netip.MustParsePrefix("127.0.0.0/28")}, Except: []netip.Prefix{netip.MustParsePrefix("127.0.0.4/31")}}
	network := transport.Of(scope.fence(transport.With(t.Context(), snmpagent.Network{})))
	for to, want := range map[string]bool{"127.0.0.15:161": true, "127.0.0.16:161": false, "127.0.0.5:161": false, "[::1]:161": false} {
		if _, err := network.Dial(transport.Path{To: netip.MustParseAddrPort(to)}); (err == nil) != want {
			t.Errorf("a socket to %s gave %v", to, err)
		}
	}
}
