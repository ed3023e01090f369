package mibmap_test

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pimgate/pimgate/internal/sim/demo"
	"github.com/pimgate/pimgate/internal/testing/testrig"
	"github.com/pimgate/pimgate/internal/yang/tree"
	"github.com/pimgate/pimgate/mibmap"
)

func routeTable(root *tree.Node) *tree.Node {
	return root.At("routing/control-plane-protocols/pim/address-family").At("topology-tree-info")
}

const anySourceIndex = "239.1.1.1.0.0.0.0.0.0.0.0"

func TestRoutesThatWereNotReadAgainAreShared(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		routes := row(mroutes, anySourceIndex, "5|2|7", "11|2|8") + row(mroutes, "239.2.2.2.198.51.100.9.255.255.255.255", "5|2|7", "11|2|8")
		rps := func(expiry, activeRP string) string {
			return row(rpSet, "1.238.0.0.0.255.0.0.0.203.0.113.9", "5|67|"+expiry) + row(groupRPs, "239.1.1.1."+activeRP, "6|2|1")
		}
		small := []mibmap.Subject{mibmap.Interfaces, mibmap.Counters, mibmap.PIMInterfaces, mibmap.Neighbors, mibmap.RPs, mibmap.DFElections}
		router, reader := newFakeRouter(t, named+oneNeighbor+routes+rps("9000", "203.0.113.1"), mibmap.Options{})
		first := routeTable(pollAfter(t, reader, 0, ""))

		// A neighbor goes, a timer runs, a link fails and an interface comes.
		router.Set(named + row(ifTable, "7", "8|2|2") + row(ifXTable, "8", "1|4|eth8") + pimScalar + routes + rps("8000", "203.0.113.1"))
		root := pollAfter(t, reader, time.Second, "", small...)
		expect(t, root, want{"ipv4-neighbor": "", "rp-mappings/ipv4-rp/expiration": "80", "interface[name=eth7]/oper-status": "down"})
		if first == nil || routeTable(root) != first {
			t.Error("the routes were mapped again")
		}

		// These are part of the routes, whose own tables have not changed.
		router.Set(named + pimScalar + routes + rps("8000", "203.0.113.2"))
		expect(t, pollAfter(t, reader, time.Second, "", small...), want{"ipv4-route/rp-address": "203.0.113.2"})
		router.Set(named + pimScalar + routes + rps("8000", "203.0.113.2") + row(ranges, "3.1.4.239.2.0.0.16.0.0", "7|2|2"))
		expect(t, pollAfter(t, reader, time.Second, "", small...), want{"ipv4-route[group=239.2.2.2]/mode": "ietf-pim-base:pim-ssm"})
		if got := router.Reads()["ipMRouteTable"]; got != 1 {
			t.Errorf("the routes were read %d times", got)
		}
	})
}

func TestAnUnchangedRowStillAges(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		stamped := row(mcastRoutes, "1.4.239.1.1.1.32.1.4.198.51.100.9.32", "10|67|8000000")
		_, reader := newFakeRouter(t, named+stamped, mibmap.Options{})
		expect(t, pollAfter(t, reader, 0, ""), want{"ipv4-route/up-time": "640000"})
		expect(t, pollAfter(t, reader, time.Minute, ""), want{"ipv4-route/up-time": "646000"})
	})
}

// However a router has changed, and in whatever order its subjects were read, the
// tree must be the one that a reader with no memory makes.
func TestATreeDoesNotDependOnItsHistory(t *testing.T) {
	walks := []string{testrig.Section5(t)}
	for _, router := range demo.Routers(time.Second, true) {
		walks = append(walks, testrig.Snmprec(router.Varbinds(demo.MIBs(router.Name)...)))
	}
	subjects := []mibmap.Subject{
		mibmap.Addresses, mibmap.Counters, mibmap.PIMInterfaces, mibmap.Neighbors, mibmap.RPs, mibmap.DFElections, mibmap.Routes, mibmap.Memberships,
		mibmap.Traffic, mibmap.MSDPPeers, mibmap.MSDPSACache,
	}
	random := rand.New(rand.NewPCG(10, 3))
	for _, walk := range walks {
		synctest.Test(t, func(t *testing.T) {
			router, reader := newFakeRouter(t, walk, mibmap.Options{})
			pinned := mibmap.Options{MIBs: map[string]bool{}}
			for path, status := range testrig.Leaves(t, pollAfter(t, reader, 0, ""), "/pimgate/poll/mib/status") {
				pinned.MIBs[path[strings.Index(path, "=")+1:strings.Index(path, "]")]] = status == "found"
			}
			for range 12 {
				changed := damaged(random, walk) + mibmap.Placeholders()
				router.Set(changed)
				root := pollAfter(t, reader, 0, "", mibmap.Interfaces)
				for _, at := range random.Perm(len(subjects)) {
					root = pollAfter(t, reader, 0, "", subjects[at])
				}
				_, forgetful := newFakeRouter(t, changed, pinned)
				testrig.ExpectEqual(t, testrig.RouterState(t, pollAfter(t, forgetful, 0, "")), testrig.RouterState(t, root))
			}
		})
	}
}

// damaged drops the rows of a few tables' columns, and may rename an interface or take it down.
func damaged(random *rand.Rand, walk string) string {
	lines := slices.Collect(strings.Lines(walk))
	for range random.IntN(6) {
		if oid, _, _ := strings.Cut(lines[random.IntN(len(lines))], "|"); !strings.HasPrefix(oid, ifTable) && !strings.HasPrefix(oid, ifXTable) {
			walk = testrig.Without(walk, oid[:min(len(oid), 18+random.IntN(12))])
		}
	}
	lines = slices.Collect(strings.Lines(walk))
	for i, line := range lines {
		switch {
		case random.IntN(8) > 0:
		case strings.HasPrefix(line, ifXTable+".1.") && strings.Contains(line, "|4|"):
			lines[i] = strings.TrimSpace(line) + "x\n"
		case strings.HasPrefix(line, ifTable+".8."):
			lines[i] = strings.Replace(line, "|2|1", "|2|2", 1)
		}
	}
	return strings.Join(lines, "")
}

func TestAPIMInterfaceFollowsItsLink(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		pimOn := row(interfaces, "7.1", "27|2|1")
		router, reader := newFakeRouter(t, named+pimOn+row(ifTable, "7", "8|2|1"), mibmap.Options{})
		expect(t, pollAfter(t, reader, 0, ""), want{"address-family/oper-status": "up"})
		router.Set(named + pimOn + row(ifTable, "7", "8|2|2"))
		expect(t, pollAfter(t, reader, time.Second, "", mibmap.Interfaces), want{"address-family/oper-status": "down"})
	})
}
