package poller_test

import (
	"fmt"
	"net"
	"net/netip"
	"strings"
	"testing"

	"github.com/pimgate/pimgate/internal/sim/snmpagent"
	"github.com/pimgate/pimgate/internal/snmp/smi"
	"github.com/pimgate/pimgate/internal/snmp/transport"
	"github.com/pimgate/pimgate/internal/testing/testrig"
	"github.com/pimgate/pimgate/poller"
)

func TestRequestsComeFromTheSourceAddress(t *testing.T) {
	const source = "127.0.0.7"
	conn, err := net.ListenPacket("udp", source+":0")
	if err != nil {
		t.Skip("this system has only one loopback address")
	}
	conn.Close()
	router := testrig.NewRouter(t, grid(3, nil))
	router.SetFaults(snmpagent.Faults{OnlyFrom: netip.MustParseAddr(source)})
	for _, anySender := range []bool{false, true} {
		vrf, err := router.Source(t, poller.Config{SourceAddress: source, AllowOtherSource: anySender}).Instance(poller.Credentials{Community: testrig.Community})
		if err != nil {
			t.Fatal(err)
		}
		expectWhole(t, vrf, grid(3, nil))
		_, _, err = read(t.Context(), router.Source(t, poller.Config{SourceAddress: "203.0.113.77", AllowOtherSource: anySender}))
		if !strings.Contains(fmt.Sprint(err), "203.0.113.77 is not an address of this machine") {
			t.Errorf("a foreign address gave %v", err)
		}
	}
}

func TestTheSourceAddressPicksANamesFamily(t *testing.T) {
	six, four := netip.MustParseAddr("2001:db8::1"), netip.MustParseAddr("192.0.2.1")
	onBench(t, grid(3, nil), snmpagent.Faults{}, poller.Config{Address: "r1.example", SourceAddress: "192.0.2.9"}, func(b *bench) {
		network := snmpagent.Network{Names: map[string][]netip.Addr{"r1.example": {six, four}}, Agents: map[netip.Addr]*snmpagent.Agent{four: b.Agent}}
		b.ctx = transport.With(b.t.Context(), network)
		if _, took := b.expectWhole(); took > 0 {
			b.t.Errorf("it waited %s for the IPv6 address", took)
		}
		network.Names["r1.example"] = []netip.Addr{six}
		b.expectError(smi.CauseUnreachable, "the name has no IPv4 address")
	})
}

func TestBadSourceAddresses(t *testing.T) {
	for source, want := range map[string]string{
		"eth0": "an IP address", "192.0.2.9:161": "with no port", "192.0.2.9/24": "an IP address", "224.0.0.1": "of this machine",
		"2001:db8::9": "is IPv6, so it cannot reach 192.0.2.1",
	} {
		_, err := poller.NewAgent(poller.Config{Address: "192.0.2.1", SourceAddress: source, Credentials: poller.Credentials{Community: "x"}})
		if !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s gave %v", source, err)
		}
	}
}
