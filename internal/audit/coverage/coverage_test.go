package coverage

import (
	"slices"
	"strings"
	"testing"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/sim/demo"
	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testrig"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

func ofWalk(t *testing.T, walk string) *Router {
	t.Helper()
	return Of(audit.Router{Root: testrig.Tree(t, walk)})
}

func ofJSON(t *testing.T, text string) *Router {
	t.Helper()
	reader := tree.NewReader(nil)
	if err := reader.ReadInto(tree.NewDecoder([]byte(text)), reader.Root()); err != nil {
		t.Fatal(err)
	}
	return Of(audit.Router{Root: reader.Finish()})
}

func TestEachReason(t *testing.T) {
	const (
		onInterface = "interfaces/interface/address-family/"
		route       = "address-family/topology-tree-info/ipv4-route/"
		// The OIDs of pimInterfaceHelloInterval and pimNeighborTable.
		helloInterval, neighborTable = "1.3.6.1.2.1.157.1.1.1.9.", "1.3.6.1.2.1.157.1.2."
	)
	walk, edge2 := testrig.Section5(t), demo.Routers(0, true)[4]
	full, old := ofWalk(t, walk), ofWalk(t, testrig.Snmprec(edge2.Varbinds(demo.MIBs("edge2")...)))
	noNeighbors := testrig.JSON(testrig.Tree(t, testrig.Without(walk, neighborTable)))
	unread := ofJSON(t, strings.ReplaceAll(noNeighbors, `"rows": 0,`, `"error": "timeout",`))
	own := ofJSON(t, strings.Replace(noNeighbors, "pimgate-state:pimgate", "other:x", 1))
	for _, c := range []struct {
		router  *Router
		path    string
		status  Status
		objects string
	}{
		{full, onInterface + "hello-interval", Supplied, "PIM-STD-MIB::pimInterfaceHelloInterval"},
		{full, route + "rpf-neighbor", Supplied, "PIM-STD-MIB::pimStarGUpstreamNeighbor PIM-STD-MIB::pimSGUpstreamNeighbor"},
		{full, onInterface + "bfd/enabled", NoMIB, ""},
		{old, route + "rpf-neighbor", Supplied, "IPMROUTE-STD-MIB::ipMRouteUpstreamNeighbor"},
		{old, onInterface + "dr-priority", NotImplemented, "PIM-STD-MIB::pimInterfaceDRPriority"},
		{old, onInterface + "ipv6/address", NotImplemented, "PIM-STD-MIB::pimInterfaceAddress"},
		{old, onInterface + "dm", NoRows, "PIM-MIB::pimInterfaceTable"},
		{ofWalk(t, testrig.Without(walk, helloInterval)), onInterface + "hello-interval", NotImplemented, "PIM-STD-MIB::pimInterfaceHelloInterval"},
		{ofJSON(t, noNeighbors), onInterface + "neighbors/ipv4-neighbor/up-time", NoRows, "PIM-STD-MIB::pimNeighborUpTime"},
		{unread, onInterface + "neighbors/ipv4-neighbor/up-time", Unread, "PIM-STD-MIB::pimNeighborUpTime"},
		{own, onInterface + "hello-interval", Supplied, ""},
		{own, onInterface + "bfd/enabled", Absent, ""},
	} {
		node := c.router.Nodes[slices.IndexFunc(c.router.Nodes, func(n Node) bool { return n.Path == c.path })]
		if node.Status != c.status || strings.Join(node.Objects, " ") != c.objects {
			t.Errorf("got %+v, want %s from %q", node, c.status, c.objects)
		}
	}
	if !full.Decided() || unread.Decided() || ofJSON(t, `{"pimgate":{"poll":{"up":false}}}`).Decided() {
		t.Error("only a router that was read whole is decided")
	}
}

func TestWhatIsSuppliedNamesItsSource(t *testing.T) {
	requireSources := func(r *Router) {
		for _, n := range r.Nodes {
			if (n.Status == Supplied) != (n.Values > 0) || (n.Status == NoMIB) != (len(n.Objects) == 0) {
				t.Errorf("%s: %+v", r.MIBs, n)
			}
		}
	}
	requireSources(ofWalk(t, testrig.Section5(t)))
	for _, r := range demo.Routers(0, true) {
		requireSources(ofWalk(t, testrig.Snmprec(r.Varbinds(demo.MIBs(r.Name)...))))
	}
	for _, name := range testenv.Walks {
		requireSources(ofWalk(t, testenv.Read(t, testenv.Walk(t, name))))
	}
}
