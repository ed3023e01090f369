package audit

import (
	"net/netip"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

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

// network is the demo's routers, for a test to damage.
type network map[string]*madeUp

type madeUp struct {
	*routermodel.Router
	mibs []string
}

func demoAt(elapsed time.Duration, steady bool) network {
	n := network{}
	for _, r := range demo.Routers(elapsed, steady) {
		n[r.Name] = &madeUp{r, demo.MIBs(r.Name)}
	}
	return n
}

func healthy() network { return demoAt(0, true) }

func (m *madeUp) walk() string { return testrig.Snmprec(m.Varbinds(m.mibs...)) }

// trees spares the tests from mapping the same untouched routers again and again.
var trees = map[string]*tree.Node{}

func (m *madeUp) router(t testing.TB) Router {
	t.Helper()
	walk := m.walk()
	if trees[walk] == nil {
		trees[walk] = testrig.Tree(t, walk)
	}
	_, vrf, _ := strings.Cut(m.Name, "@")
	return Router{Name: m.Name, VRF: vrf, Root: trees[walk]}
}

func (n network) routers(t testing.TB) []Router {
	t.Helper()
	var routers []Router
	for _, m := range n {
		routers = append(routers, m.router(t))
	}
	return routers
}

func (m *madeUp) port(index int) *routermodel.Interface {
	return &m.Interfaces[slices.IndexFunc(m.Interfaces, func(i routermodel.Interface) bool { return i.Index == index })]
}

// ipv4 returns the IPv4 side of an interface.
func (m *madeUp) ipv4(index int) *routermodel.Link { return &m.port(index).Links[0] }

func isRoute(source, group string) func(routermodel.Route) bool {
	return func(r routermodel.Route) bool {
		return r.Group == addr(group) && !r.RPT && textOf(r.Source) == strings.Trim(source, "*")
	}
}

func (m *madeUp) route(source, group string) *routermodel.Route {
	return &m.Routes[slices.IndexFunc(m.Routes, isRoute(source, group))]
}

func (m *madeUp) dropRoute(source, group string) {
	m.Routes = slices.DeleteFunc(m.Routes, isRoute(source, group))
}

func (m *madeUp) mapping(groups string) *routermodel.Mapping {
	return &m.Mappings[slices.IndexFunc(m.Mappings, func(r routermodel.Mapping) bool { return r.Groups == prefix(groups) })]
}

func (m *madeUp) dropMapping(groups string) {
	m.Mappings = slices.DeleteFunc(m.Mappings, func(r routermodel.Mapping) bool { return r.Groups == prefix(groups) })
}

func (m *madeUp) addMember(group string, age time.Duration) {
	m.Members = append(m.Members, routermodel.Member{IfIndex: lan, Group: addr(group), UpTime: age, Expiry: time.Minute})
}

// brief gives each finding as its kind, router and the fields that it has.
func brief(findings []Finding) []string {
	var lines []string
	for _, f := range findings {
		lines = append(lines, strings.Join(strings.Fields(strings.Join([]string{string(f.Kind), f.Router, f.Interface, f.Source, f.Group, f.Address}, " ")), " "))
	}
	return lines
}

func expect(t *testing.T, result *Result, want ...string) {
	t.Helper()
	if got := brief(result.Findings); !slices.Equal(got, want) {
		t.Errorf("findings:\n  %s\nwant:\n  %s\nin full: %+v", strings.Join(got, "\n  "), strings.Join(want, "\n  "), result.Findings)
	}
}

// The demo's interfaces, by ifIndex.
const (
	dc1Core1   = 1
	dc1Core2   = 2
	core1Core2 = 3
	core1Edge1 = 4
	core2Edge2 = 5
	edge1Edge2 = 6
	lan        = 100
)

// scenario is a change to the healthy network, and all that must be found after it.
type scenario struct {
	name   string
	change func(n network)
	want   []string
}

// requireEachKind fails unless every kind is planted, and has a near miss named after it.
func requireEachKind(t *testing.T, kinds []Kind, scenarios []scenario) {
	t.Helper()
	for _, kind := range kinds {
		ofKind := func(line string) bool { return strings.HasPrefix(line, string(kind)+" ") }
		if !slices.ContainsFunc(scenarios, func(s scenario) bool { return slices.ContainsFunc(s.want, ofKind) }) {
			t.Errorf("nothing plants %s", kind)
		}
		if !slices.ContainsFunc(scenarios, func(s scenario) bool {
			near, _, _ := strings.Cut(s.name, ":")
			return slices.Contains(strings.Fields(near), string(kind)) && strings.HasPrefix(near, "no ") && !slices.ContainsFunc(s.want, ofKind)
		}) {
			t.Errorf("%s has no near miss", kind)
		}
	}
}

func hasGap(result *Result, router, subject string, blocking bool) bool {
	return slices.ContainsFunc(result.Gaps, func(g Gap) bool {
		return g.Router == router && strings.Contains(g.Subject, subject) && g.Blocking == blocking
	})
}

// edited returns a router with every match of a pattern in its JSON replaced.
func edited(t testing.TB, r Router, pattern, replacement string) Router {
	t.Helper()
	text, expression := string(tree.Format{}.AppendNode(nil, r.Root)), regexp.MustCompile(pattern)
	if !expression.MatchString(text) {
		t.Fatalf("%s has nothing like %s", r.Name, pattern)
	}
	r.Root = parsed(t, expression.ReplaceAllString(text, replacement))
	return r
}

func parsed(t testing.TB, text string) *tree.Node {
	t.Helper()
	reader := tree.NewReader(func(leaf *schema.Node, why error) { t.Errorf("%s: %v", leaf.Path(), why) })
	if err := reader.ReadInto(tree.NewDecoder([]byte(text)), reader.Root()); err != nil {
		t.Fatal(err)
	}
	return reader.Finish()
}

// native returns the tree as the router itself would serve it, without the gateway's module.
func native(t testing.TB, r Router) Router {
	t.Helper()
	return edited(t, r, `"pimgate-state:pimgate"`, `"other:pimgate"`)
}

func withTable(t testing.TB, r Router, table, status string) Router {
	t.Helper()
	return edited(t, r, `("name":"`+table+`",[^}]*"status":)"fresh"`, `$1"`+status+`","error":"timeout"`)
}

// polledAt makes a router look like a live one.
func polledAt(t testing.TB, r Router, elapsed time.Duration) Router {
	t.Helper()
	return edited(t, r, `"time":"[^"]*"`, `"duration":5,"time":"`+testrig.Recorded.Add(elapsed).Format(time.RFC3339)+`"`)
}

// replacing returns the network's routers with one swapped for another of its name.
func (n network) replacing(t testing.TB, r Router) []Router {
	t.Helper()
	return append(slices.DeleteFunc(n.routers(t), func(old Router) bool { return old.Name == r.Name }), r)
}

func recorded(t *testing.T, name string) Router {
	t.Helper()
	return Router{Name: name, Root: testrig.Tree(t, testenv.Read(t, testenv.Walk(t, name)))}
}
