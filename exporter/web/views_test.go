package web_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pimgate/pimgate/internal/sim/demo"
	"github.com/pimgate/pimgate/internal/sim/routermodel"
	"github.com/pimgate/pimgate/internal/sim/snmpagent"
	"github.com/pimgate/pimgate/internal/snmp/smi"
	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testfleet"
	"github.com/pimgate/pimgate/internal/testing/testgateway"
	"github.com/pimgate/pimgate/internal/testing/testrig"
)

func getView[T any](t *testing.T, g *testgateway.Gateway, route string) (view T) {
	t.Helper()
	code, body := g.Get(t, route)
	if err := json.Unmarshal([]byte(body), &view); code != http.StatusOK || err != nil {
		t.Fatalf("%s: %d %s (%v)", route, code, body, err)
	}
	return view
}

type findingsReply struct {
	Examined struct{ Routers int }
	Findings []struct{ Kind, Router string }
}

// startChecked waits until the fleet check has seen every router.
func startChecked(t *testing.T, routers []*routermodel.Router) *testgateway.Gateway {
	t.Helper()
	return awaitCheck(t, testgateway.Start(t, testfleet.AsTargets(t, routers)), len(routers))
}

func awaitCheck(t *testing.T, g *testgateway.Gateway, routers int) *testgateway.Gateway {
	t.Helper()
	testenv.Eventually(t, "the fleet check", func() bool {
		code, _ := g.Get(t, "/api/v1/findings")
		return code == http.StatusOK && getView[findingsReply](t, g, "/api/v1/findings").Examined.Routers == routers
	})
	return g
}

// wiresOf spells the wires of a picture with the names of their nodes.
func wiresOf(t *testing.T, g *testgateway.Gateway, route string) (wires []string) {
	t.Helper()
	picture := getView[struct {
		Picture struct {
			Nodes []struct{ ID, Name string }
			Wires []struct{ From, To, Style string }
		}
	}](t, g, route).Picture
	names := map[string]string{}
	for _, n := range picture.Nodes {
		names[n.ID] = n.Name
	}
	for _, w := range picture.Wires {
		wires = append(wires, names[w.From]+" "+w.Style+" "+names[w.To])
	}
	slices.Sort(wires)
	return wires
}

func expectWires(t *testing.T, g *testgateway.Gateway, route string, want ...string) {
	t.Helper()
	if got := wiresOf(t, g, route); !slices.Equal(got, want) {
		t.Errorf("%s:\n got %q\nwant %q", route, got, want)
	}
}

func TestFindingsRoute(t *testing.T) {
	t.Parallel()
	g := startChecked(t, testfleet.BrokenDemo())
	for target, want := range map[string]string{"": "[{join-without-state core2}]", "edge2": "[{join-without-state core2}]", "edge1": "[]"} {
		if got := fmt.Sprint(getView[findingsReply](t, g, "/api/v1/findings?target="+target).Findings); got != want {
			t.Errorf("the findings about %q are %s, want %s", target, got, want)
		}
	}
}

func TestARouterThatIsNotPolledIsOneBoxForEachLink(t *testing.T) {
	t.Parallel()
	routers := demo.Routers(0, true)
	g := startChecked(t, []*routermodel.Router{testfleet.Named(routers, "edge1"), testfleet.Named(routers, "edge2")})
	// edge1 hears core1 in both families.
	expectWires(t, g, "/ui/topology", "edge1 adjacency 192.0.2.13", "edge1 adjacency edge2", "edge2 adjacency 192.0.2.17")
	expectWires(t, g, "/ui/group?group=232.1.1.2",
		"192.0.2.13 source-tree edge1", "edge1 adjacency edge2", "edge1 source-tree receivers", "edge2 adjacency 192.0.2.17")
}

func TestALANIsOneBox(t *testing.T) {
	t.Parallel()
	routers := testfleet.Fan(3)
	// Put the source's router and both below it on one link, with a fourth that is not polled.
	routers[0].Interfaces, routers[0].Routes[0].Outgoing = routers[0].Interfaces[:2], routers[0].Routes[0].Outgoing[:1]
	address := func(host int) netip.Addr { return netip.AddrFrom4([4]byte{192, 0, 2, byte(host + 1)}) }
	for n, r := range routers {
		link := routermodel.Link{Address: address(n), DR: address(3)}
		for other := range 4 {
			if other != n {
				link.Neighbors = append(link.Neighbors, routermodel.Neighbor{Address: address(other), UpTime: time.Hour})
			}
		}
		if n == 0 {
			r.Interfaces[1].Links[0] = link
		} else {
			r.Interfaces[0].Links[0], r.Routes[0].Upstream = link, address(0)
		}
	}
	g := startChecked(t, routers)
	expectWires(t, g, "/ui/topology?around=r0001&hops=1", "192.0.2.4 adjacency r0000 Te0/1", "r0000 adjacency r0000 Te0/1", "r0001 adjacency r0000 Te0/1", "r0002 adjacency r0000 Te0/1")
	expectWires(t, g, "/ui/group?group="+testfleet.FanGroup, "192.0.2.4 adjacency r0000 Te0/1", "198.51.100.10 source-tree r0000",
		"r0000 Te0/1 source-tree r0001", "r0000 Te0/1 source-tree r0002", "r0000 source-tree r0000 Te0/1", "r0001 source-tree receivers", "r0002 source-tree receivers")
}

func TestFaultsAreDrawnWhereTheyAre(t *testing.T) {
	t.Parallel()
	routers := testfleet.Fan(3)
	routers[0].Interfaces[1].Links[0].Neighbors = nil
	testfleet.DropRoutes(routers[2], testfleet.FanGroup)
	g := startChecked(t, routers)
	expectWires(t, g, "/ui/topology", "r0000 adjacency r0002", "r0001 one-way r0000")
	expectWires(t, g, "/ui/group?group="+testfleet.FanGroup,
		"198.51.100.10 source-tree r0000", "r0000 adjacency r0002", "r0000 broken r0001", "r0001 source-tree receivers", "r0002 broken receivers")
}

func TestGroupList(t *testing.T) {
	t.Parallel()
	g := startChecked(t, testfleet.BrokenDemo())
	for query, want := range map[string]string{
		// By the demo's plan, less core2's lost route.
		"232.1.1.1":      "[{232.1.1.1 4 1 2 1}]",
		"239.200.0.0/16": "[{239.200.0.1 3 0 2 0}]",
		"FF3E":           "[{ff3e::8000:1 3 1 1 0}]",
		"225.":           "[]",
	} {
		page := getView[struct {
			Items []struct {
				Group                                 string
				Routers, Sources, Receivers, Findings int
			}
		}](t, g, "/ui/groups?q="+url.QueryEscape(query))
		if got := fmt.Sprint(page.Items); got != want {
			t.Errorf("%s finds %s, want %s", query, got, want)
		}
	}
}

type browserRow struct {
	Kind, Name, Path, Value string
	Origins                 []string
}

// browseAll follows every link of the tree browser, and returns the leaves by path.
func browseAll(t *testing.T, g *testgateway.Gateway, target string) map[string]browserRow {
	t.Helper()
	leaves, seen := map[string]browserRow{}, map[string]bool{}
	for queue := []string{"/"}; len(queue) > 0; queue = queue[1:] {
		view := getView[struct {
			Rows    []browserRow
			Entries struct{ Items []browserRow }
		}](t, g, "/ui/tree?"+url.Values{"target": {target}, "path": {queue[0]}}.Encode())
		for _, row := range append(view.Rows, view.Entries.Items...) {
			if row.Kind == "leaf" {
				leaves[row.Path] = row
			} else if !seen[row.Path] {
				seen[row.Path], queue = true, append(queue, row.Path)
			}
		}
	}
	return leaves
}

func TestTheBrowserReachesEveryLeafAndNamesItsOrigin(t *testing.T) {
	t.Parallel()
	routers := demo.Routers(0, true)
	for i, name := range []string{`a]b[c=d]/e`, `back\slash\`, "*"} {
		testfleet.Named(routers, "edge2").Interfaces[i].Name = name
	}
	g := startChecked(t, routers)
	// The objects are those of RFC 9128 section 5, RFC 2932 and RFC 2934.
	for target, origins := range map[string]map[string]string{
		"core2": {
			"[group=239.1.1.1][source-address=*][is-rpt=false]/up-time":                                   "PIM-STD-MIB::pimStarGUpTime",
			"[group=239.1.1.1][source-address=198.51.100.10][is-rpt=false]/up-time":                       "PIM-STD-MIB::pimSGUpTime",
			"[group=239.1.1.1][source-address=198.51.100.10][is-rpt=true]/up-time":                        "PIM-STD-MIB::pimSGRptUpTime",
			"[group=239.1.1.1][source-address=198.51.100.10][is-rpt=false]/pimgate-state:traffic/packets": "IPMCAST-MIB::ipMcastRoutePkts",
			"[name=Hu0/2]/oper-status": "IF-MIB::ifOperStatus",
		},
		"edge2": {
			"[group=239.1.1.1][source-address=*][is-rpt=false]/up-time": "IPMROUTE-STD-MIB::ipMRouteUpTime",
			"[address=192.0.2.17]/up-time":                              "PIM-MIB::pimNeighborUpTime",
		},
	} {
		shown := browseAll(t, g, target)
		for path, value := range testrig.Leaves(t, g.Store.Get(target).Root, "/") {
			if value != "" && shown[path].Value != value {
				t.Errorf("%s %s shows as %q, want %q", target, path, shown[path].Value, value)
			}
		}
		for ending, want := range origins {
			var got []string
			for path, row := range shown {
				if strings.HasSuffix(path, ending) {
					got = row.Origins
				}
			}
			if len(got) == 0 || got[0] != want {
				t.Errorf("%s %s is from %q, want %s first", target, ending, got, want)
			}
		}
	}
}

func TestViewsRefuseBadInput(t *testing.T) {
	t.Parallel()
	g := startChecked(t, testfleet.Fan(2))
	for route, want := range map[string]string{
		"/api/v1/findings?target=nope":                             `404 no target is named \"nope\"`,
		"/ui/targets?offset=-1":                                    "400 offset: expected a count",
		"/ui/targets?health=fine":                                  "400 health: expected one of down, unavailable, partial, pending, up",
		"/ui/topology?hops=0":                                      "400 hops: expected a count from 1",
		"/ui/topology?around=nope":                                 "404 no target is named",
		"/ui/topology?vrf=nope":                                    "404 no target is in a VRF named",
		"/ui/group?group=192.0.2.1":                                "400 expected a multicast address",
		"/ui/tree?target=nope":                                     "404 no target is named",
		"/ui/tree?target=r0000&path=/routing/nope":                 "400 /routing has no container or list",
		"/ui/tree?target=r0000&path=/interfaces/interface/type":    "400 needs a valid key name",
		"/ui/tree?target=r0000&path=/interfaces/interface[name=x]": "404 the latest poll has nothing at",
		"/assets/": "404 not found",
	} {
		status, text, _ := strings.Cut(want, " ")
		if code, body := g.Get(t, route); fmt.Sprint(code) != status || !strings.Contains(body, text) {
			t.Errorf("%s: %d %s, want %s", route, code, body, want)
		}
	}
}

func TestVRFsAreDrawnApart(t *testing.T) {
	t.Parallel()
	// Both routers have the same addresses in a VRF, and the group only there.
	yaml, bare := testfleet.AsTargets(t, nil), testfleet.Fan(2)
	for n, inVRF := range testfleet.Fan(2) {
		bare[n].Routes, bare[n].Members = nil, nil
		instances := map[string][]smi.Varbind{
			testrig.Community: bare[n].Varbinds("PIM-STD-MIB"), "video": inVRF.Varbinds("PIM-STD-MIB", "MGMD-STD-MIB"),
		}
		agent, err := snmpagent.Listen("127.0.0.1:0", func(community string) []smi.Varbind { return instances[community] })
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(agent.Close)
		yaml += fmt.Sprintf("  - {name: %s, address: %q, auth: lab, vrfs: [{name: video, community: video}]}\n", inVRF.Name, agent.Addr())
	}
	g := testgateway.Start(t, yaml)
	expectWires(t, g, "/ui/topology", "r0000 adjacency r0001")
	expectWires(t, g, "/ui/topology?vrf=video", "r0000@video adjacency r0001@video")
	expectWires(t, g, "/ui/topology?around=r0001@video", "r0000@video adjacency r0001@video")
	expectWires(t, g, "/ui/group?group="+testfleet.FanGroup,
		"198.51.100.10 source-tree r0000@video", "r0000@video source-tree r0001@video", "r0001@video source-tree receivers")
}

func TestABreakIsDrawnOnlyOnceAnotherPollConfirmsIt(t *testing.T) {
	t.Parallel()
	routers, yaml := testfleet.Fan(2), testfleet.AsTargets(t, nil)
	testfleet.DropRoutes(routers[0], testfleet.FanGroup)
	for _, r := range routers {
		yaml += fmt.Sprintf("  - {name: %s, address: %q, auth: lab}\n", r.Name, testrig.NewRouter(t, r.Varbinds("PIM-STD-MIB", "MGMD-STD-MIB")).Addr())
	}
	const route = "/ui/group?group=" + testfleet.FanGroup
	counts := func(g *testgateway.Gateway) [2]int {
		view := getView[struct{ Breaks, Suspected struct{ Total int } }](t, g, route)
		return [2]int{view.Breaks.Total, view.Suspected.Total}
	}
	once := testgateway.Start(t, yaml+"defaults: {interval: 24h}\n")
	if got := counts(once); got != [2]int{0, 1} {
		t.Errorf("one poll gives %d breaks and %d suspects, want 0 and 1", got[0], got[1])
	}
	expectWires(t, once, route, "r0000 source-tree r0001", "r0001 source-tree receivers")

	often := testgateway.Start(t, yaml+"defaults: {interval: 500ms}\n")
	testenv.Eventually(t, "the break to be confirmed", func() bool { return counts(often) == [2]int{1, 0} })
	expectWires(t, often, route, "r0000 broken r0001", "r0001 source-tree receivers")
}
