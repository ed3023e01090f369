package multicast_test

import (
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/sim/demo"
	"github.com/pimgate/pimgate/internal/sim/routermodel"
	"github.com/pimgate/pimgate/internal/testing/testrig"
	"github.com/pimgate/pimgate/internal/yang/tree"
	"github.com/pimgate/pimgate/mibmap"
)

func msdpWalk(mib string) string {
	ip := netip.MustParseAddr
	r := demo.Routers(0, true)[3]
	r.MSDP = routermodel.MSDP{
		Peers: []routermodel.MSDPPeer{
			{Address: ip("192.0.2.2"), Local: ip("192.0.2.1"), State: "established", Transitions: 3, Elapsed: time.Minute},
			{Address: ip("192.0.2.3"), State: "disabled"},
		},
		SAs: []routermodel.SA{
			{Group: ip("239.1.1.1"), Source: ip("198.51.100.1"), RP: ip("203.0.113.2"), Peer: ip("192.0.2.2")},
			{Group: ip("239.1.1.1"), Source: ip("198.51.100.2"), RP: ip("203.0.113.1")},
			{Group: ip("239.1.1.2"), Source: ip("198.51.100.1"), RP: ip("203.0.113.2"), Peer: ip("192.0.2.2")},
		},
	}
	return testrig.Snmprec(r.Varbinds("MGMD-STD-MIB", mib))
}

func TestMSDPReadsAlikeFromEveryMIB(t *testing.T) {
	ip := netip.MustParseAddr
	for _, mib := range []string{"MSDP-MIB", "DRAFT-MSDP-MIB", "CISCO-IETF-MSDP-MIB"} {
		m := multicast.Of(testrig.Tree(t, msdpWalk(mib))).MSDP()
		up, shut := m.Peer(ip("192.0.2.2")), m.Peer(ip("192.0.2.3"))
		if !up.Established().Value || up.Disabled() || up.ElapsedSeconds().Value != 60 || up.Transitions().Value != 3 || up.LocalAddress() != ip("192.0.2.1") {
			t.Errorf("%s: the established peer is misread", mib)
		}
		if shut.Established().Value || !shut.Disabled() || shut.ElapsedSeconds().Known || m.Peer(ip("192.0.2.4")).Established().Known {
			t.Errorf("%s: the disabled or the absent peer is misread", mib)
		}
		own := m.SA(ip("239.1.1.1"), ip("198.51.100.2"))
		if !own.IsLocal() || own.RPs()[0] != ip("203.0.113.1") || m.SA(ip("239.1.1.2"), ip("198.51.100.2")).Exists() || m.SAsOf(ip("239.1.1.1")).Len() != 2 {
			t.Errorf("%s: the SAs are misread", mib)
		}
		if counts := m.SAsByPeer(); len(counts) != 1 || counts[up.Address()] != 2 {
			t.Errorf("%s: the peers' SAs are %v", mib, counts)
		}
	}
}

func TestMSDPVisibility(t *testing.T) {
	walk := msdpWalk("MSDP-MIB")
	whole := testrig.Tree(t, walk)
	for name, c := range map[string]struct {
		root         *tree.Node
		peers, cache string
	}{
		"all there":      {whole, "", ""},
		"no MIB":         {testrig.Tree(t, testrig.Without(walk, ".3.92.")), "no MIB", "no MIB"},
		"switched off":   {testrig.Root(testrig.Translate(t, walk, mibmap.Options{MIBs: map[string]bool{"MSDP-MIB": false}})), "not asked", "not asked"},
		"a hidden cache": {testrig.Tree(t, testrig.Without(walk, ".3.92.1.1.6.")), "", "lists none"},
		"a slow cache":   {testrig.AsPending(whole, multicast.SubjectMSDPSACache), "", "still being read"},
	} {
		r := multicast.Index("r", "", multicast.Of(c.root), multicast.Reading{}, nil)
		for got, want := range map[*multicast.Visibility]string{new(r.MSDPPeersVisibility()): c.peers, new(r.SACacheVisibility()): c.cache} {
			if !strings.Contains(got.Why, want) || (got.Why == "") != (want == "") {
				t.Errorf("%s: got %q, want %q", name, got.Why, want)
			}
		}
	}
}

func TestWhatAnMSDPPathRestsOn(t *testing.T) {
	root := testrig.Tree(t, msdpWalk("MSDP-MIB"))
	for path, want := range map[string]string{
		"/.../control-plane-protocol":            "memberships msdp-peers msdp-sa-cache",
		"/.../control-plane-protocol[type=igmp]": "memberships",
		"/.../control-plane-protocol[type=msdp]": "msdp-peers msdp-sa-cache",
		"/.../igmp":                              "memberships",
		"/.../msdp/peers":                        "msdp-peers",
		"/.../sa-cache":                          "msdp-sa-cache",
		"/pimgate/msdp":                          "msdp-peers",
	} {
		pattern, err := tree.ParsePattern(path)
		if err != nil {
			t.Fatal(err)
		}
		var got []string
		for _, subject := range []multicast.Subject{"memberships", "msdp-peers", "msdp-sa-cache"} {
			if multicast.NewQuery(pattern, nil).Missing(multicast.Of(testrig.AsPending(root, subject))).Pending != "" {
				got = append(got, string(subject))
			}
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%s rests on %q, want %s", path, got, want)
		}
	}
}
