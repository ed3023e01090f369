package topology

import (
	"fmt"
	"testing"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/testing/testaudit"
)

func TestOnlyForwardingMIBsAreDoubtedForHavingNoNextHop(t *testing.T) {
	for shown, mibs := range map[bool][]string{true: testaudit.StandardMIBs, false: testaudit.OldMIBs} {
		n := testaudit.Network{}
		addRoute(n.Sketch("a", mibs, "10.0.0.1"), "239.1.1.1", "0.0.0.0")
		if rf := New(n.Read(t)).Router("a").In(multicast.IPv4); rf.Shows(multicast.TopicOutgoing) != shown {
			t.Errorf("an idle router with %s: %+v", mibs, rf.Visibility(multicast.TopicOutgoing))
		}
	}
}

// BenchmarkIndexIslands takes every step of dividing: no router has a neighbor, and all use one RP.
func BenchmarkIndexIslands(b *testing.B) {
	var routers []audit.Router
	for i := range 4000 {
		own := fmt.Sprintf("10.%d.%d.", i/250, i%250)
		d := testaudit.Network{}.Sketch(fmt.Sprint("r", i), testaudit.StandardMIBs, own+"1", "10.255.0.1")
		d.AddMapping("239.0.0.0/8", "10.255.0.1", "configRp")
		addRoute(d, "232.1.1.1", own+"2")
		routers = append(routers, d.Read(b))
	}
	for _, size := range []int{1000, 4000} {
		b.Run(fmt.Sprint(size), func(b *testing.B) {
			for b.Loop() {
				New(routers[:size])
			}
		})
	}
}
