package web_test

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/sim/demo"
	"github.com/pimgate/pimgate/internal/sim/routermodel"
	"github.com/pimgate/pimgate/internal/testing/testfleet"
	"github.com/pimgate/pimgate/internal/testing/testrig"
)

func siteOf(t *testing.T, routers []*routermodel.Router) site {
	t.Helper()
	s := newSite(t)
	for _, r := range routers {
		s.publish(r.Name, testrig.Tree(t, testfleet.WalkOf(r)))
	}
	return s
}

// What is expected of the demo in this file is the plan in internal/sim/demo.
func TestSearchTakesAnythingThatAnEngineerHas(t *testing.T) {
	t.Parallel()
	s := siteOf(t, demo.Routers(0, true))
	for text, want := range map[string]string{
		" EDGE1 ":                    `"target": "edge1"`,
		"239.1.1.1":                  `"group": "239.1.1.1"`,
		"*,239.1.1.1":                `"group": "239.1.1.1"`,
		"(198.51.100.11, 232.1.1.1)": `"group": "232.1.1.1", "source": "198.51.100.11"`,
		"198.51.100.12":              `"group": "239.2.0.5", "source": "198.51.100.12"`,
		"232.1.0.0/16":               `"groups": {"items": ["232.1.1.1", "232.1.1.2"], "total": 2}`,
		"192.0.2.17":                 `"as": "own", "router": "core2", "interface": "Hu0/5"}, {"address": "192.0.2.17", "as": "neighbor", "router": "edge2"`,
		"203.0.113.1":                `"as": "rp", "router": "edge1"`,
		"core":                       `"name": "core2"`,
		"nothing like it":            `"routers": {"items": [], "total": 0}`,
	} {
		s.expect("/ui/search?q="+url.QueryEscape(text), http.StatusOK, want)
	}
}

func TestARoutersPage(t *testing.T) {
	t.Parallel()
	s := siteOf(t, demo.Routers(0, true))
	s.publish("switch", testrig.Tree(t, testrig.Snmprec((&routermodel.Router{Name: "switch", UpTime: time.Hour}).Varbinds())))
	s.publish("slow", testrig.AsPending(testrig.Tree(t, testfleet.WalkOf(oneRouter())), multicast.SubjectRoutes))
	s.expect("/ui/router?target=edge2", http.StatusOK, `"interface": "Gi0/5", "address": "192.0.2.17", "peer": "core2", "peer_interface": "Hu0/5"`)
	s.expect("/ui/router?target=edge2&show=routes&group=232.0.0.0/8", http.StatusOK, `"upstream_router": "core2"`, `"total": 1, "status"`)
	s.expect("/ui/router?target=switch", http.StatusOK, `"no_multicast": "no-mibs"`)
	s.expect("/ui/router?target=slow&show=routes", http.StatusOK, `"state": "pending"`)
	s.expect("/ui/router?target=edge3", http.StatusNotFound, "such as edge1")
	s.expect("/ui/router?target=edge2&interface=Vlan9", http.StatusNotFound, "such as Vlan100")
	s.expect("/ui/router?target=edge2&group=192.0.2.1", http.StatusBadRequest, "group:")
	s.expect("/ui/router?target=edge2&show=ospf", http.StatusBadRequest, "neighbors, interfaces")
}

func TestTheOverviewNamesTheBrokenStream(t *testing.T) {
	t.Parallel()
	v := getView[struct {
		Faults     int
		NotFlowing struct {
			Items []struct{ Source, Group, State, Cause string }
		} `json:"not_flowing"`
		Recent []struct{ Type, Target string }
	}](t, startChecked(t, testfleet.BrokenDemo()), "/ui/overview")
	if got, want := fmt.Sprint(v), "{1 {[{198.51.100.11 232.1.1.1 broken core2}]} [{finding core2}]}"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestABreakStartsAtTheRouterThatShouldFeedIt(t *testing.T) {
	t.Parallel()
	g := startChecked(t, demo.Routers(time.Minute, true, demo.Outage{Fault: demo.PIMOff, To: demo.Ongoing}))
	if wires := strings.Join(wiresOf(t, g, "/ui/group?group=232.1.1.1"), "; "); !strings.Contains(wires, "core2 broken edge2") {
		t.Errorf("got %s", wires)
	}
}

func TestALargeTopologyStartsFromAreas(t *testing.T) {
	t.Parallel()
	bySite, byName, byLinks := newSite(t), newSite(t), newSite(t)
	for n, r := range testfleet.Fan(85) {
		// The first router feeds four branches of 21, and goes with the first of them.
		branch := n
		for branch > 4 {
			branch = (branch - 1) / 4
		}
		place, root := []string{"ams", "ams", "fra", "lon", "par"}[branch], testrig.Tree(t, testfleet.WalkOf(r))
		if n == 84 {
			root = testrig.AsFailed(root, multicast.TableUnread, multicast.SubjectRoutes)
		}
		bySite.store.Publish(state.Sample{Target: state.Target{Name: r.Name, Labels: map[string]string{"site": place}}, Root: root})
		byName.publish(place+"-"+r.Name, root)
		byLinks.publish(r.Name, root)
	}
	bySite.expect("/ui/topology", http.StatusOK, `"by": "label:site"`, `"items": [{"name": "par", "routers": 21, "down": 0, "partial": 1`, `"beside": ["fra", "lon", "par"]`, "1 of 21 partly read")
	bySite.expect("/ui/topology?area=fra", http.StatusOK, `"id": "r0002"`, `"from": "r0002", "to": "area ams"`)
	bySite.expect("/ui/topology?area=rome", http.StatusNotFound, "try one such as")
	byName.expect("/ui/topology", http.StatusOK, `"by": "name"`, `"name": "ams", "routers": 22`)
	byLinks.expect("/ui/topology", http.StatusOK, `"by": "links"`, `"name": "near r0002", "routers": 21`)
}
