// Package testrig builds the routers and trees that tests run against.
package testrig

import (
	"bytes"
	"maps"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/pimgate/pimgate/internal/sim/snmpagent"
	"github.com/pimgate/pimgate/internal/snmp/smi"
	"github.com/pimgate/pimgate/internal/snmp/walkfile"
	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/yang/tree"
	"github.com/pimgate/pimgate/mibmap"
	"github.com/pimgate/pimgate/poller"
)

// Section5 returns the walk of a router that fills every table of RFC 9128 section 5.
func Section5(t testing.TB) string {
	t.Helper()
	return testenv.Read(t, testenv.Path("testdata/section5.snmprec"))
}

// Varbinds parses a walk that has no faults.
func Varbinds(t testing.TB, walk string) []smi.Varbind {
	t.Helper()
	parsed, err := walkfile.Parse(strings.NewReader(walk), walkfile.Limits{})
	if err != nil {
		t.Fatal(err)
	}
	if len(parsed.Warnings) > 0 {
		t.Fatalf("the walk has faults: %q", parsed.Warnings)
	}
	return parsed.Varbinds
}

// Snmprec writes varbinds as a walk.
func Snmprec(varbinds []smi.Varbind) string {
	var text strings.Builder
	_ = walkfile.Write(&text, varbinds) // A Builder does not fail.
	return text.String()
}

// Without returns a walk less the lines that hold any of the fragments.
func Without(walk string, fragments ...string) string {
	return strings.Join(slices.DeleteFunc(slices.Collect(strings.Lines(walk)), func(line string) bool {
		return slices.ContainsFunc(fragments, func(fragment string) bool { return strings.Contains(line, fragment) })
	}), "")
}

// Recorded is when every walk of Translate was made.
var Recorded = time.Date(2026, 3, 1, 12, 0, 0, 0, time.UTC)

// Translate maps a walk, which must be readable.
func Translate(t testing.TB, walk string, options mibmap.Options) *mibmap.Result {
	t.Helper()
	source, err := poller.ReadWalk(strings.NewReader(walk), poller.WalkOptions{Recorded: Recorded})
	if err != nil {
		t.Fatal(err)
	}
	return Poll(t, source, options)
}

// Poll reads a source once, which must succeed.
func Poll(t testing.TB, source poller.Source, options mibmap.Options) *mibmap.Result {
	t.Helper()
	reader, err := mibmap.NewReader(source, options)
	if err != nil {
		t.Fatal(err)
	}
	result, err := reader.Poll(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// Root returns a result's tree.
func Root(result *mibmap.Result) *tree.Node { return (*tree.Node)(result.Snapshot) }

// Tree maps a walk with the default options.
func Tree(t testing.TB, walk string) *tree.Node {
	t.Helper()
	return Root(Translate(t, walk, mibmap.Options{}))
}

// JSON returns a tree as RFC 7951 JSON.
func JSON(root *tree.Node) string {
	var text bytes.Buffer
	_ = tree.Format{Indent: true}.WriteJSON(&text, root) // A Buffer does not fail.
	return text.String()
}

// Leaves returns the leaves that match a path, by full path. An empty presence container is "".
func Leaves(t testing.TB, root *tree.Node, path string) map[string]string {
	t.Helper()
	pattern, err := tree.ParsePattern(path)
	if err != nil {
		t.Fatal(err)
	}
	leaves := map[string]string{}
	for change := range tree.Diff(nil, root, pattern, tree.DiffOptions{}) {
		leaves[change.String()] = change.New.String()
	}
	return leaves
}

// Values returns the values of the leaves that match a path, sorted and joined by spaces.
func Values(t testing.TB, root *tree.Node, path string) string {
	t.Helper()
	return strings.Join(slices.Sorted(maps.Values(Leaves(t, root, path))), " ")
}

// RouterState returns a tree's leaves but for those that depend on when and how it was read.
func RouterState(t testing.TB, root *tree.Node) map[string]string {
	t.Helper()
	leaves := Leaves(t, root, "/")
	maps.DeleteFunc(leaves, func(path, _ string) bool {
		return strings.Contains(path, "pimgate/poll/") || strings.HasSuffix(path, "/discontinuity-time") || strings.HasSuffix(path, "/boot-time")
	})
	return leaves
}

// ExpectEqual reports the first few paths at which two sets of leaves differ.
func ExpectEqual(t testing.TB, want, got map[string]string) {
	t.Helper()
	paths := slices.AppendSeq(slices.Collect(maps.Keys(want)), maps.Keys(got))
	slices.Sort(paths)
	paths = slices.DeleteFunc(slices.Compact(paths), func(path string) bool {
		a, inWant := want[path]
		b, inGot := got[path]
		return a == b && inWant == inGot
	})
	for _, path := range paths[:min(3, len(paths))] {
		t.Errorf("%s is %q, want %q (%d paths differ)", path, got[path], want[path], len(paths))
	}
}

// Community is what a Router answers to.
const Community = "s3cret-community"

// Router is a simulated agent whose data a test can replace.
type Router struct {
	*snmpagent.Agent
	varbinds atomic.Pointer[[]smi.Varbind]
}

// NewRouter serves varbinds on loopback until the test ends.
func NewRouter(t testing.TB, varbinds []smi.Varbind) *Router {
	t.Helper()
	r := &Router{}
	r.Set(varbinds)
	var err error
	r.Agent, err = snmpagent.Listen("127.0.0.1:0", r.data)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(r.Close)
	return r
}

// NewRouterInMemory is NewRouter without a socket, for a synctest bubble. Make it
// inside the bubble, and poll it with a context from its Context method.
func NewRouterInMemory(t testing.TB, varbinds []smi.Varbind) *Router {
	t.Helper()
	r := &Router{}
	r.Set(varbinds)
	r.Agent = snmpagent.InMemory(r.data)
	t.Cleanup(r.Close)
	return r
}

func (r *Router) data(community string) []smi.Varbind {
	return snmpagent.Fixed(Community, *r.varbinds.Load())(community)
}

// Set replaces what the router serves. With nil it stops answering.
func (r *Router) Set(varbinds []smi.Varbind) { r.varbinds.Store(&varbinds) }

// Source returns an agent for the router. config needs no address or community.
func (r *Router) Source(t testing.TB, config poller.Config) *poller.Agent {
	t.Helper()
	config.Address, config.Credentials.Community = r.Addr(), Community
	agent, err := poller.NewAgent(config)
	if err != nil {
		t.Fatal(err)
	}
	return agent
}
