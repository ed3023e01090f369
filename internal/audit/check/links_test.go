package check

import (
	"slices"
	"testing"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/audit/topology"
	"github.com/pimgate/pimgate/internal/testing/testaudit"
)

func linkFindings(routers []audit.Router) *audit.Result {
	result := NewWatch(DefaultSettle).Network(topology.New(routers))
	result.Findings = slices.DeleteFunc(result.Findings, func(f audit.Finding) bool { return f.Kind != audit.OneWayAdjacency && f.Kind != audit.DRDisagreement })
	return result
}

func TestUnnumberedAndParallelLinks(t *testing.T) {
	old, standard, cisco := testaudit.OldMIBs, testaudit.StandardMIBs, testaudit.CiscoMIBs
	const a, b, toA, toB = "10.0.0.1", "10.0.0.2", "10.0.0.2 10.0.0.1", "10.0.0.1 10.0.0.2"
	for name, c := range map[string]struct {
		mibsA, mibsB []string
		a, b, want   []string
	}{
		"each end lists another link":     {old, old, []string{toB, a}, []string{b, toA}, nil},
		"one end lists both":              {standard, old, []string{toB, toB}, []string{b, toA}, nil},
		"both list both":                  {standard, cisco, []string{toB, toB}, []string{toA, toA}, nil},
		"each link has its own DR":        {standard, cisco, []string{toB + " dr=" + a, toB}, []string{toA, toA + " dr=" + a}, nil},
		"the listed links' DRs differ":    {old, old, []string{toB + " dr=" + a, a + " dr=" + b}, []string{b + " dr=" + a, toA}, nil},
		"one end is numbered":             {old, old, []string{"10.1.0.1 " + b, "10.2.0.1"}, []string{b + " 10.1.0.1", b + " 10.2.0.1"}, nil},
		"a link gives no address":         {old, old, []string{toB}, []string{b, "0.0.0.0 " + a + " dr=" + b}, nil},
		"two ports on one LAN":            {old, old, []string{"10.0.0.3 " + a + " " + b}, []string{b + " 10.0.0.3 " + a, a + " " + b + " dr=10.0.0.3"}, nil},
		"deaf on every link":              {old, old, []string{toB, a}, []string{b, b}, []string{"one-way-adjacency a e1 " + b}},
		"deaf on the second numbered":     {old, old, []string{toB, "10.0.1.1 10.0.1.2"}, []string{toA, "10.0.1.2"}, []string{"one-way-adjacency a e2 10.0.1.2"}},
		"no link agrees on the DR":        {standard, standard, []string{toB + " dr=" + a}, []string{toA, toA}, []string{"dr-disagreement a e1 " + a}},
		"a loopback does not hide the DR": {standard, old, []string{toB + " dr=" + a}, []string{b, toA}, []string{"dr-disagreement a e1 " + a}},
	} {
		t.Run(name, func(t *testing.T) {
			n := testaudit.Network{}
			n.Sketch("a", c.mibsA, c.a...)
			n.Sketch("b", c.mibsB, c.b...)
			testaudit.Expect(t, linkFindings(n.Read(t)), c.want...)
		})
	}
}

func TestMIBsThatNameOneEndDifferently(t *testing.T) {
	t.Run("a global address for an IPv6 interface", func(t *testing.T) {
		n := testaudit.Network{}
		a := n.Sketch("a", testaudit.CiscoMIBs, "10.0.0.1 10.0.0.2", "2001:db8::1 fe80::2 dr=2001:db8::1")
		b := n.Sketch("b", testaudit.StandardMIBs, "10.0.0.2 10.0.0.1", "fe80::2 fe80::9")
		for _, d := range []*testaudit.Device{a, b} {
			d.Interfaces[0].Links, d.Interfaces = append(d.Interfaces[0].Links, d.Interfaces[1].Links...), d.Interfaces[:1]
		}
		testaudit.Expect(t, linkFindings(n.Read(t)))
	})
	t.Run("a secondary address, with the generation ID", func(t *testing.T) {
		n := testaudit.Network{}
		n.Sketch("a", testaudit.StandardMIBs, "198.51.100.9 192.0.2.2")
		n.Sketch("b", testaudit.CiscoMIBs, "192.0.2.2 192.0.2.3").IPv4(1).Neighbors[0].GenID = 77
		a := testaudit.Edited(t, n["a"].Read(t), `"gen-id":\d+`, `"gen-id":77`)
		testaudit.Expect(t, linkFindings(n.Replacing(t, a)))
	})
	t.Run("a secondary address that IP-MIB gives", func(t *testing.T) {
		n := testaudit.Network{}
		n.Sketch("a", testaudit.OldMIBs, "192.0.2.1 192.0.2.9")
		n.Sketch("b", testaudit.CiscoMIBs, "192.0.2.9 192.0.2.3")
		a := testaudit.Edited(t, n["a"].Read(t), `"ietf-ip:ipv4":\{[^}]*\}(\]\})?`, `"ietf-ip:ipv4":{"address":[{"ip":"192.0.2.3","prefix-length":24}]}`)
		testaudit.Expect(t, linkFindings(n.Replacing(t, a)))
	})
	t.Run("a neighbor under another ifIndex than its interface", func(t *testing.T) {
		n := testaudit.Network{}
		n.Sketch("a", testaudit.StandardMIBs, "10.0.0.1 10.0.0.2")
		n.Sketch("b", testaudit.OldMIBs, "10.0.0.2 10.0.0.1")
		b := testaudit.Edited(t, n["b"].Read(t), `"neighbors":\{"ipv4-neighbor":\[[^\]]*\]\}`, `"unknown":0`)
		b = testaudit.Edited(t, b, `("interface":\[)(\{"name":"e1","address-family")`,
			`$1{"name":"e1.0","address-family":[{"address-family":"ietf-routing:ipv4","neighbors":{"ipv4-neighbor":[{"address":"10.0.0.1"}]}}]},$2`)
		testaudit.Expect(t, linkFindings(n.Replacing(t, b)))
	})
	t.Run("generation IDs from before a restart", func(t *testing.T) {
		n := testaudit.Network{}
		n.Sketch("a", testaudit.StandardMIBs, "10.0.0.1 10.0.0.2").IPv4(1).Neighbors[0].GenID = 5
		n.Sketch("b", slices.Concat(testaudit.OldMIBs, testaudit.StandardMIBs), "10.0.0.2 10.0.0.1").IPv4(1).Neighbors[0].GenID = 6
		testaudit.Expect(t, linkFindings(n.Read(t)))
		if links := topology.New(n.Read(t)).Links(); len(links) != 1 || !links[0].Mutual {
			t.Errorf("links: %+v", links)
		}
	})
}
