// Package testaudit gives the audits' tests a network to damage, and ways to say what must be found.
package testaudit

import (
	"fmt"
	"net/netip"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/sim/demo"
	"github.com/pimgate/pimgate/internal/sim/routermodel"
	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testrig"
	"github.com/pimgate/pimgate/internal/yang/schema"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

var (
	addr   = netip.MustParseAddr
	prefix = netip.MustParsePrefix
)

// Router lets the tests of lower layers use Edited and its kin.
type Router = audit.Router

// Network is the demo's routers, for a test to damage.
type Network map[string]*Device

// Device is one made-up router, and the MIBs that it serves.
type Device struct {
	*routermodel.Router
	MIBs []string
}

// DemoAt returns the demo some time after its start. Unless steady, neighbors and receivers come and go.
func DemoAt(elapsed time.Duration, steady bool) Network {
	n := Network{}
	for _, r := range demo.Routers(elapsed, steady) {
		n[r.Name] = &Device{r, demo.MIBs(r.Name)}
	}
	return n
}

// Healthy returns the demo with no fault.
func Healthy() Network { return DemoAt(0, true) }

// Walk returns the router as an snmprec file.
func (m *Device) Walk() string { return testrig.Snmprec(m.Varbinds(m.MIBs...)) }

// trees spares the tests from mapping the same untouched routers again and again.
var trees = map[string]*tree.Node{}

// Read maps the router to a tree.
func (m *Device) Read(t testing.TB) audit.Router {
	t.Helper()
	walk := m.Walk()
	if trees[walk] == nil {
		trees[walk] = testrig.Tree(t, walk)
	}
	_, vrf, _ := strings.Cut(m.Name, "@")
	return audit.Router{Name: m.Name, VRF: vrf, Root: trees[walk]}
}

// Read maps every router to a tree.
func (n Network) Read(t testing.TB) []audit.Router {
	t.Helper()
	var routers []audit.Router
	for _, m := range n {
		routers = append(routers, m.Read(t))
	}
	return routers
}

// Interface returns the interface of an ifIndex.
func (m *Device) Interface(index int) *routermodel.Interface {
	return &m.Interfaces[slices.IndexFunc(m.Interfaces, func(i routermodel.Interface) bool { return i.Index == index })]
}

// IPv4 returns the IPv4 side of an interface.
func (m *Device) IPv4(index int) *routermodel.Link { return &m.Interface(index).Links[0] }

func isRoute(source, group string) func(routermodel.Route) bool {
	return func(r routermodel.Route) bool {
		return r.Group == addr(group) && !r.RPT && multicast.Text(r.Source) == strings.Trim(source, "*")
	}
}

// Route returns a route to change. The source is * for (*,G).
func (m *Device) Route(source, group string) *routermodel.Route {
	return &m.Routes[slices.IndexFunc(m.Routes, isRoute(source, group))]
}

// DropRoute removes a route.
func (m *Device) DropRoute(source, group string) {
	m.Routes = slices.DeleteFunc(m.Routes, isRoute(source, group))
}

// Mapping returns a group range to change.
func (m *Device) Mapping(groups string) *routermodel.Mapping {
	return &m.Mappings[slices.IndexFunc(m.Mappings, func(r routermodel.Mapping) bool { return r.Groups == prefix(groups) })]
}

// DropMapping removes a group range.
func (m *Device) DropMapping(groups string) {
	m.Mappings = slices.DeleteFunc(m.Mappings, func(r routermodel.Mapping) bool { return r.Groups == prefix(groups) })
}

// AddMember adds receivers on the LAN.
func (m *Device) AddMember(group string, age time.Duration) {
	m.Members = append(m.Members, routermodel.Member{IfIndex: LAN, Group: addr(group), UpTime: age, Expiry: time.Minute})
}

// DeafenEdge2 stops edge2 from hearing edge1.
func (n Network) DeafenEdge2() {
	link := n["edge2"].IPv4(Edge1Edge2)
	link.Neighbors, link.DR = nil, link.Address
}

// LoopCores points core1's and core2's routes for a stream at each other.
func (n Network) LoopCores() {
	for name, upstream := range map[string]string{"core1": "192.0.2.10", "core2": "192.0.2.9"} {
		r := n[name].Route("198.51.100.11", "232.1.1.1")
		r.Incoming, r.Upstream = Core1Core2, addr(upstream)
	}
}

// RenameInterfaces gives every interface another name.
func (m *Device) RenameInterfaces() {
	for i := range m.Interfaces {
		m.Interfaces[i].Name = fmt.Sprint("xe-1/0/", m.Interfaces[i].Index)
	}
}

// DropMember removes the receivers of a group.
func (m *Device) DropMember(group string) {
	m.Members = slices.DeleteFunc(m.Members, func(member routermodel.Member) bool { return member.Group == addr(group) })
}

// AddMapping adds an any-source range.
func (m *Device) AddMapping(groups, rp, origin string) {
	m.Mappings = append(m.Mappings, routermodel.Mapping{Groups: prefix(groups), RP: addr(rp), Mode: routermodel.ASM, Origin: origin})
}

// Brief gives each finding as its kind, router and the fields that it has.
func Brief(findings []audit.Finding) []string {
	var lines []string
	for _, f := range findings {
		lines = append(lines, strings.Join(strings.Fields(strings.Join([]string{string(f.Kind), f.Router, f.Interface, f.Source, f.Group, f.Address}, " ")), " "))
	}
	return lines
}

// Expect fails unless the findings are exactly these, as Brief gives them.
func Expect(t *testing.T, result *audit.Result, want ...string) {
	t.Helper()
	if got := Brief(result.Findings); !slices.Equal(got, want) {
		t.Errorf("findings:\n  %s\nwant:\n  %s\nin full: %+v", strings.Join(got, "\n  "), strings.Join(want, "\n  "), result.Findings)
	}
}

// The demo's interfaces, by ifIndex.
const (
	DC1Core1   = 1
	DC1Core2   = 2
	Core1Core2 = 3
	Core1Edge1 = 4
	Core2Edge2 = 5
	Edge1Edge2 = 6
	LAN        = 100
)

// Scenario is a change to the healthy network, and all that must be found after it.
type Scenario = struct {
	Name   string
	Change func(n Network)
	Want   []string
}

// RequireEachKind fails unless every kind is planted, and has a near miss named after it.
func RequireEachKind(t *testing.T, kinds []audit.Kind, scenarios []Scenario) {
	t.Helper()
	for _, kind := range kinds {
		ofKind := func(line string) bool { return strings.HasPrefix(line, string(kind)+" ") }
		if !slices.ContainsFunc(scenarios, func(s Scenario) bool { return slices.ContainsFunc(s.Want, ofKind) }) {
			t.Errorf("nothing plants %s", kind)
		}
		if !slices.ContainsFunc(scenarios, func(s Scenario) bool {
			near, _, _ := strings.Cut(s.Name, ":")
			return slices.Contains(strings.Fields(near), string(kind)) && strings.HasPrefix(near, "no ") && !slices.ContainsFunc(s.Want, ofKind)
		}) {
			t.Errorf("%s has no near miss", kind)
		}
	}
}

// HasGap looks for a gap whose subject holds some text.
func HasGap(result *audit.Result, router, subject string, blocking bool) bool {
	return slices.ContainsFunc(result.Gaps, func(g audit.Gap) bool {
		return g.Router == router && strings.Contains(g.Subject, subject) && g.Blocking == blocking
	})
}

// Edited returns a router with every match of a pattern in its JSON replaced.
func Edited(t testing.TB, r audit.Router, pattern, replacement string) audit.Router {
	t.Helper()
	text, expression := string(tree.Format{}.AppendNode(nil, r.Root)), regexp.MustCompile(pattern)
	if !expression.MatchString(text) {
		t.Fatalf("%s has nothing like %s", r.Name, pattern)
	}
	r.Root = Parsed(t, expression.ReplaceAllString(text, replacement))
	return r
}

// Parsed reads a JSON tree.
func Parsed(t testing.TB, text string) *tree.Node {
	t.Helper()
	reader := tree.NewReader(func(leaf *schema.Node, why error) { t.Errorf("%s: %v", leaf.Path(), why) })
	if err := reader.ReadInto(tree.NewDecoder([]byte(text)), reader.Root()); err != nil {
		t.Fatal(err)
	}
	return reader.Finish()
}

// Native returns the tree as the router itself would serve it, without the gateway's module.
func Native(t testing.TB, r audit.Router) audit.Router {
	t.Helper()
	return Edited(t, r, `"pimgate-state:pimgate"`, `"other:pimgate"`)
}

// WithTable gives a fresh table another status.
func WithTable(t testing.TB, r audit.Router, table, status string) audit.Router {
	t.Helper()
	return Edited(t, r, `("name":"`+table+`",[^}]*"status":)"fresh"`, `$1"`+status+`","error":"timeout"`)
}

// PolledAt makes a router look like a live one, as a tree of revision 2026-12-20
// shows it: with one time for the whole poll, and none for its tables.
func PolledAt(t testing.TB, r audit.Router, elapsed time.Duration) audit.Router {
	t.Helper()
	r = Edited(t, r, `,"read-time":"[^"]*"`, "")
	return Edited(t, r, `"time":"[^"]*"`, `"duration":5,"time":"`+testrig.Recorded.Add(elapsed).Format(time.RFC3339)+`"`)
}

// Replacing returns the network's routers with one swapped for another of its name.
func (n Network) Replacing(t testing.TB, r audit.Router) []audit.Router {
	t.Helper()
	return append(slices.DeleteFunc(n.Read(t), func(old audit.Router) bool { return old.Name == r.Name }), r)
}

// Recorded returns a recording of a real router.
func Recorded(t *testing.T, name string) audit.Router {
	t.Helper()
	return audit.Router{Name: name, Root: testrig.Tree(t, testenv.Read(t, testenv.Walk(t, name)))}
}
