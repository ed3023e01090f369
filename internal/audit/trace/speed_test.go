package trace

import (
	"fmt"
	"net/netip"
	"testing"
	"time"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/audit/check"
	"github.com/pimgate/pimgate/internal/audit/topology"
	"github.com/pimgate/pimgate/internal/sim/routermodel"
	"github.com/pimgate/pimgate/internal/testing/testaudit"
)

// chain returns routers in a row that all carry the same streams from the first to the last.
func chain(b *testing.B, length, streams int) []audit.Router {
	b.Helper()
	end := func(link, side int) netip.Addr {
		return netip.AddrFrom4([4]byte{10, byte(link >> 8), byte(link), byte(side)})
	}
	var routers []audit.Router
	for at := range length {
		m := &testaudit.Device{Router: routermodel.Sized(fmt.Sprint("r", at), 3, streams), MIBs: []string{"PIM-STD-MIB"}}
		*m.IPv4(1) = routermodel.Link{Address: end(at, 2), Neighbors: []routermodel.Neighbor{{Address: end(at, 1), UpTime: time.Hour}}}
		*m.IPv4(2) = routermodel.Link{Address: end(at+1, 1), Neighbors: []routermodel.Neighbor{{Address: end(at+1, 2), UpTime: time.Hour}}}
		*m.IPv4(3) = routermodel.Link{Address: end(at, 3)}
		for i := range m.Routes {
			r := &m.Routes[i]
			r.Incoming, r.Upstream, r.Outgoing = 1, end(at, 1), []routermodel.Outgoing{{IfIndex: 2, Joined: true, UpTime: time.Hour}}
		}
		routers = append(routers, m.Read(b))
	}
	return routers
}

func BenchmarkThousandRouters(b *testing.B) {
	routers := chain(b, 1000, 100)
	b.Run("check", func(b *testing.B) {
		for b.Loop() {
			if result := check.NewWatch(check.DefaultSettle).Network(topology.New(routers)); len(result.Findings) > 0 || result.Examined.Routes != 100_000 {
				b.Fatalf("examined %+v, found %d", result.Examined, len(result.Findings))
			}
		}
	})
	b.Run("trace", func(b *testing.B) {
		for b.Loop() {
			if trees := Group(topology.New(routers), addr("232.0.0.1"), netip.Addr{}, check.NewWatch(check.DefaultSettle)).Trees; len(trees) != 1 || len(trees[0].Roots) != 1 {
				b.Fatal("the chain is not one tree")
			}
		}
	})
}

// The routers are those of the fleet in `make bench`: every neighbor is unmonitored.
func BenchmarkThousandRoutersAtTheEdgeOfView(b *testing.B) {
	one := (&testaudit.Device{Router: routermodel.Sized("r", 20, 200), MIBs: []string{"PIM-STD-MIB"}}).Read(b)
	var routers []audit.Router
	for at := range 1000 {
		routers = append(routers, audit.Router{Name: fmt.Sprint("r", at), Root: one.Root})
	}
	b.ReportAllocs()
	for b.Loop() {
		if result := check.NewWatch(check.DefaultSettle).Network(topology.New(routers)); len(result.Findings) > 0 || result.Examined.Routes != 200_000 {
			b.Fatalf("examined %+v, found %d", result.Examined, len(result.Findings))
		}
	}
}
