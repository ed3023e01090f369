package diff

import (
	"fmt"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/sim/routermodel"
	"github.com/pimgate/pimgate/internal/testing/testrig"
	"github.com/pimgate/pimgate/internal/yang/tree"
	"github.com/pimgate/pimgate/mibmap"
)

// speaker has one peer, unless state is empty, and SAs from one RP for the groups from first to before end.
func speaker(mib, state, rp string, first, end int) string {
	r := routermodel.Sized("r", 2, 1)
	if state != "" {
		r.MSDP.Peers = []routermodel.MSDPPeer{{Address: addr("192.0.2.99"), State: state}}
	}
	for i := first; i < end; i++ {
		group := netip.AddrFrom4([4]byte{239, 9, 9, byte(i)})
		r.MSDP.SAs = append(r.MSDP.SAs, routermodel.SA{Group: group, Source: addr("198.51.100.9"), RP: addr(rp), Peer: addr("192.0.2.99")})
	}
	return testrig.Snmprec(r.Varbinds("PIM-STD-MIB", mib))
}

func TestMSDPDiff(t *testing.T) {
	const rp, peerLost = "203.0.113.7", "msdp-peer-lost 192.0.2.99"
	with := func(state string, first, end int) *tree.Node {
		return testrig.Tree(t, speaker("MSDP-MIB", state, rp, first, end))
	}
	walk := speaker("MSDP-MIB", "established", rp, 0, 10)
	whole, noMIB := testrig.Tree(t, walk), testrig.Tree(t, testrig.Without(walk, ".3.92."))
	notAsked := testrig.Root(testrig.Translate(t, walk, mibmap.Options{MIBs: map[string]bool{"MSDP-MIB": false}}))
	slow := testrig.AsPending(whole, multicast.SubjectMSDPSACache)
	for name, c := range map[string]struct {
		before, after *tree.Node
		want          string
	}{
		"another MIB":             {whole, testrig.Tree(t, speaker("CISCO-IETF-MSDP-MIB", "established", rp, 0, 10)), ""},
		"no longer established":   {whole, with("listen", 0, 10), peerLost},
		"unconfigured":            {whole, with("", 0, 0), peerLost + ", msdp-sa-lost " + rp},
		"a dead peer is removed":  {with("connecting", 0, 0), with("", 0, 0), ""},
		"a peer comes up":         {with("connecting", 0, 0), whole, "msdp-peer-added 192.0.2.99"},
		"half the sources stop":   {whole, with("established", 0, 5), "msdp-sa-expired " + rp},
		"most of them are gone":   {whole, with("established", 0, 4), "msdp-sa-lost " + rp},
		"others take their place": {whole, with("established", 10, 20), "msdp-sa-expired " + rp},
		"two sources stop":        {with("established", 0, 2), with("established", 0, 0), "msdp-sa-expired " + rp},
		"another originator":      {whole, testrig.Tree(t, speaker("MSDP-MIB", "established", "203.0.113.8", 0, 10)), ""},
		"the MIB is gone":         {whole, noMIB, "MSDP peers blocks, MSDP SA cache blocks"},
		"after is not asked":      {whole, notAsked, "MSDP peers, MSDP SA cache"},
		"before is not asked":     {notAsked, whole, "MSDP peers, MSDP SA cache"},
		"neither has any":         {notAsked, with("", 0, 0), ""},
		"a slow cache after":      {whole, slow, "MSDP SA cache blocks"},
		"a slow cache before":     {slow, whole, "MSDP SA cache blocks"},
		"nothing to lose":         {notAsked, slow, "MSDP peers, MSDP SA cache, MSDP SA cache"},
		"a hidden cache":          {whole, testrig.Tree(t, testrig.Without(walk, ".3.92.1.1.6.")), "MSDP SA cache"},
		"no state":                {whole, testrig.Tree(t, testrig.Without(walk, ".3.92.1.1.5.1.3.")), "MSDP peer 192.0.2.99 blocks"},
		"a cache not read again": {
			testrig.AsRead(whole, testrig.Recorded, time.Second, multicast.SubjectMSDPPeers, multicast.SubjectMSDPSACache),
			testrig.AsRead(testrig.AsRead(whole, testrig.Recorded, time.Second, multicast.SubjectMSDPSACache), testrig.Recorded.Add(time.Minute), time.Second, multicast.SubjectMSDPPeers),
			"MSDP SA cache blocks",
		},
	} {
		result := diffOne(audit.Router{Name: "r", Root: c.before}, audit.Router{Name: "r", Root: c.after})
		var got []string
		for _, f := range result.Findings {
			got = append(got, fmt.Sprint(f.Kind, " ", f.Address))
		}
		for _, g := range result.Gaps {
			if strings.HasPrefix(g.Subject, "MSDP") {
				got = append(got, g.Subject+map[bool]string{true: " blocks"}[g.Blocking])
			}
		}
		if strings.Join(got, ", ") != c.want {
			t.Errorf("%s: got %q, want %s", name, got, c.want)
		}
	}
}
