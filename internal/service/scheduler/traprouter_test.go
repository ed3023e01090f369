package scheduler

import (
	"fmt"
	"net/netip"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pimgate/pimgate/internal/fleet/events"
	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/service/config"
	"github.com/pimgate/pimgate/internal/service/trap"
	"github.com/pimgate/pimgate/internal/testing/testrig"
	"github.com/pimgate/pimgate/mibmap"
	"github.com/pimgate/pimgate/poller"
)

var instances = []string{"r", "r@blue", "r@red"}

// newVRFBench gives all of r's instances the neighbor 192.0.2.2, each on the interfaces
// listed for it, and an MSDP peer 192.0.2.N for each such ifIndex N.
func newVRFBench(t *testing.T, ifIndexes ...[]int) *bench {
	t.Helper()
	b := newBench(t)
	var sources []poller.Source
	for _, own := range ifIndexes {
		walk := "1.3.6.1.2.1.1.3.0|67|900000\n1.3.6.1.3.92.1.1.1.0|2|1\n"
		for _, i := range own {
			walk += fmt.Sprintf("1.3.6.1.2.1.2.2.1.2.%[1]d|4|eth%[1]d\n1.3.6.1.2.1.157.1.2.1.6.%[1]d.1.4.192.0.2.2|67|500\n1.3.6.1.3.92.1.1.5.1.3.192.0.2.%[1]d|2|4\n", i)
		}
		sources = append(sources, testrig.NewMemoryRouter(walk))
	}
	b.sourcesOf = func(*config.Router) ([]poller.Source, error) { return sources, nil }
	b.apply("interval: 1h, vrf_community_template: '{vrf}', vrfs: [blue, red]")
	b.after(5 * time.Second)
	return b
}

func TestATrapIsToldOnlyOfTheTargetThatItMustBeAbout(t *testing.T) {
	router := trap.Audience{Likely: instances[:1], Others: instances[1:]}
	blue := trap.Audience{Likely: instances[1:2], Others: []string{"r", "r@red"}, VRF: true}
	neighbor := func(ifIndex uint64) trap.Notice {
		return trap.Notice{Loss: &events.Loss{IfIndex: ifIndex, Neighbor: netip.MustParseAddr("192.0.2.2")}}
	}
	peer := func(host byte, state multicast.SessionState) trap.Notice {
		return trap.Notice{Peer: &events.PeerChange{Peer: netip.AddrFrom4([4]byte{192, 0, 2, host}), State: state}}
	}
	for name, c := range map[string]struct {
		notice         trap.Notice
		audience       trap.Audience
		events, polled string
	}{
		"the router's neighbor":      {neighbor(1), router, "r/down/trap", "r"},
		"a VRF's, as the router":     {neighbor(2), router, "", "r r@blue"},
		"a VRF's, as the VRF":        {neighbor(2), blue, "r@blue/down/trap", "r@blue"},
		"another VRF's":              {neighbor(3), blue, "", "r@blue r@red"},
		"nobody's":                   {neighbor(4), router, "", "r r@blue r@red"},
		"of both, as the router":     {neighbor(9), router, "", "r r@blue"},
		"of both, as the VRF":        {neighbor(9), blue, "r@blue/down/trap", "r@blue"},
		"the router's peer":          {peer(1, "listen"), router, "r/down/trap", "r"},
		"a VRF's peer":               {peer(2, multicast.SessionEstablished), router, "", "r r@blue"},
		"a peer of both":             {peer(9, "listen"), router, "", "r r@blue"},
		"a new peer":                 {peer(4, multicast.SessionEstablished), router, "", "r r@blue r@red"},
		"no subject, as the router":  {trap.Notice{}, router, "", "r r@blue r@red"},
		"no subject, as the VRF":     {trap.Notice{}, blue, "", "r@blue"},
		"a target that was reloaded": {neighbor(1), trap.Audience{Likely: []string{"gone", "r"}}, "", "r"},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				b := newVRFBench(t, []int{1, 9}, []int{2, 9}, []int{3})
				c.notice.Subjects = []mibmap.Subject{mibmap.Neighbors}
				b.traps.Deliver(c.notice, c.audience)
				b.after(time.Second)
				b.expectEvents(c.events)
				var polled []string
				for _, name := range instances {
					if b.Store.Get(name).Totals.Polls > 1 {
						polled = append(polled, name)
					}
				}
				if strings.Join(polled, " ") != c.polled {
					t.Errorf("%v were polled, want %s", polled, c.polled)
				}
			})
		})
	}
}

func TestAStormDoesNotHaveEveryVRFPolledAllTheTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := newVRFBench(t, []int{1}, []int{2}, []int{3})
		for range 300 {
			b.traps.Deliver(trap.Notice{Subjects: []mibmap.Subject{mibmap.Neighbors}}, trap.Audience{Likely: instances[:1], Others: instances[1:]})
			b.after(time.Second)
		}
		if polls := b.Store.Get("r@red").Totals.Polls; polls < 30 || polls > 41 {
			t.Errorf("five minutes of traps had a VRF polled %d times", polls)
		}
	})
}

func TestTheReceiverLearnsOfARestart(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := newBench(t)
		b.apply("interval: 1m")
		b.after(time.Hour)
		restart := time.Now()
		b.router.Boot(restart)
		b.after(2 * time.Minute)
		if got := b.traps.Booted("r"); got.Sub(restart).Abs() > time.Second || !b.traps.Booted("gone").IsZero() {
			t.Errorf("it booted at %s, want %s", got, restart)
		}
	})
}

func TestAFloodOfOneRefusalHidesNoOther(t *testing.T) {
	b := newBench(t)
	from := netip.MustParseAddr("192.0.2.1")
	for range 1000 {
		b.traps.Count(trap.Malformed, from, "")
		b.traps.Count(trap.Duplicate, from, "")
	}
	b.traps.Count(trap.UnknownRouter, from, "why")
	if log := b.log.String(); strings.Count(log, "\n") != 11 || !strings.Contains(log, "reason=unknown_router from=192.0.2.1 detail=why") {
		t.Error(log)
	}
}
