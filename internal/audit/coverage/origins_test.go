package coverage

import (
	"slices"
	"strings"
	"testing"

	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testrig"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

// pimOnly reads a recording without its route MIB, so that forwarding has to be worked out.
func pimOnly(t *testing.T, file string, without ...string) string {
	t.Helper()
	return testrig.Without(testenv.Read(t, testenv.Path("testdata/mapping/"+file+".snmprec")), append(without, "1.3.6.1.2.1.168.")...)
}

// originsBelow lists the origins of each leaf below some nodes, as "PARENT/LEAF ORIGIN".
func originsBelow(nodes ...*tree.Node) (all []string) {
	last := nodes[len(nodes)-1]
	for leaf := range last.Leaves() {
		for _, origin := range Origins(tree.Path{Nodes: nodes, Leaf: leaf}) {
			all = append(all, last.Schema().Name+"/"+leaf.Name+" "+strings.TrimPrefix(origin, "PIM-STD-MIB::"))
		}
	}
	for _, child := range last.Children() {
		all = append(all, originsBelow(append(slices.Clip(nodes), child)...)...)
	}
	return all
}

const pimSGITable = "1.3.6.1.2.1.157.1.7."

func TestWorkedOutForwardingNamesItsOrigins(t *testing.T) {
	for file, wanted := range map[string][]string{
		"inherited": {"outgoing-interface/inherited pimStarGIJoinPruneState, pimStarGILocalMembership"},
		"dense":     {"outgoing-interface/name pimSGTable"},
		"non-dr/standby": {
			"non-forwarding-interface/name pimStarGIIfIndex", "non-forwarding-interface/local-membership pimStarGILocalMembership",
			"non-forwarding-interface/reason pimStarGITable",
		},
	} {
		got := originsBelow(testrig.Tree(t, pimOnly(t, file, pimSGITable)))
		for _, want := range wanted {
			if !slices.Contains(got, want) {
				t.Errorf("%s lacks the origin %q", file, want)
			}
		}
	}
}

func TestAFloodedInterfaceHasASource(t *testing.T) {
	nodes := ofWalk(t, pimOnly(t, "dense", pimSGITable)).Nodes
	node := nodes[slices.IndexFunc(nodes, func(n Node) bool { return strings.HasSuffix(n.Path, "ipv4-route/outgoing-interface/name") })]
	if node.Status != Supplied || !slices.Equal(node.Objects, []string{"PIM-STD-MIB::pimSGTable"}) {
		t.Errorf("got %+v", node)
	}
}
