package audit_test

import (
	"net/netip"
	"strings"
	"testing"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/audit/check"
	"github.com/pimgate/pimgate/internal/audit/diff"
	"github.com/pimgate/pimgate/internal/audit/topology"
	"github.com/pimgate/pimgate/internal/testing/testaudit"
	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testrig"
)

func checkAll(routers ...audit.Router) *audit.Result {
	return check.NewWatch(0).Network(topology.New(routers))
}

func expectNoDifference(t *testing.T, a, b audit.Router) {
	t.Helper()
	testaudit.Expect(t, diff.Routers([]audit.Router{a}, []audit.Router{b}, nil))
	testaudit.Expect(t, diff.Routers([]audit.Router{b}, []audit.Router{a}, nil))
}

// edge2 serves IGMP-STD-MIB, which has neither filter modes nor sources.
func TestAnSSMMembershipWithHiddenSourcesIsNoSharedTree(t *testing.T) {
	n := testaudit.Healthy()
	edge2 := n["edge2"]
	stray := *edge2.Route("198.51.100.11", "232.1.1.1")
	stray.Source, stray.Outgoing = netip.Addr{}, nil
	edge2.Routes = append(edge2.Routes, stray)
	testaudit.Expect(t, checkAll(edge2.Read(t)))

	edge2.DropRoute("", "232.1.1.1")
	edge2.DropRoute("198.51.100.11", "232.1.1.1")
	result := checkAll(edge2.Read(t))
	testaudit.Expect(t, result, "receivers-without-route edge2 Vlan100 232.1.1.1")
	if !strings.Contains(result.Findings[0].Message, "unknown sources of 232.1.1.1") {
		t.Errorf("the finding says %q", result.Findings[0].Message)
	}
}

func TestAMIBThatHidesSourcesLosesNoReceivers(t *testing.T) {
	edge1 := testaudit.Healthy()["edge1"]
	hidden := edge1.Read(t)
	hidden.Root = testrig.Tree(t, testrig.Without(edge1.Walk(), "1.3.6.1.2.1.185.1.8.", "1.3.6.1.2.1.185.1.4.1.10."))
	expectNoDifference(t, edge1.Read(t), hidden)
}

func TestTheRoutersOwnGroupInAnOlderTreeIsNoLostReceiver(t *testing.T) {
	walk := testenv.Read(t, testenv.Path("testdata/mapping/igmp-self.snmprec"))
	read := func(walk string) audit.Router { return audit.Router{Name: "r", Root: testrig.Tree(t, walk)} }
	unmarked := testrig.Without(walk, "1.3.6.1.2.1.85.1.2.1.3.")
	expectNoDifference(t, read(unmarked), read(walk))

	withHosts := read(strings.Replace(unmarked, "250.1|67|0", "250.1|67|900", 1))
	testaudit.Expect(t, diff.Routers([]audit.Router{withHosts}, []audit.Router{read(walk)}, nil), "receivers-lost r e1 239.255.255.250")
}
