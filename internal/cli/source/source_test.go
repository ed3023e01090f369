package source

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/audit/diff"
	"github.com/pimgate/pimgate/internal/sim/routermodel"
	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testrig"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

func newLoader(t testing.TB) *Loader {
	t.Helper()
	return &Loader{Parallel: 2, Warn: func(text string) { t.Errorf("warning: %s", text) }}
}

func load(t testing.TB, l *Loader, sources ...string) (*Reading, error) {
	t.Helper()
	specs, err := Parse(sources...)
	if err != nil {
		return nil, err
	}
	return l.Load(t.Context(), specs...)
}

func mustLoad(t testing.TB, l *Loader, sources ...string) []audit.Router {
	t.Helper()
	reading, err := load(t, l, sources...)
	if err != nil {
		t.Fatal(err)
	}
	return reading.Routers
}

func loadText(t *testing.T, text string) []audit.Router {
	t.Helper()
	return mustLoad(t, newLoader(t), testenv.Write(t, t.TempDir(), "r1.json", text))
}

func namesOf(routers []audit.Router) string {
	var names []string
	for _, r := range routers {
		names = append(names, r.Name+"/"+r.VRF)
	}
	return strings.Join(names, " ")
}

func TestEveryWrappingGivesTheSameTree(t *testing.T) {
	root := testrig.Tree(t, testrig.Section5(t))
	part := func(path string) string { return string(tree.Format{}.AppendNode(nil, root.At(path))) }
	whole, pim := testrig.JSON(root), part("routing/control-plane-protocols/pim")
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(whole, "\n", "\r\n"))
	var zipped bytes.Buffer
	zipper := gzip.NewWriter(&zipped)
	fmt.Fprint(zipper, whole)
	zipper.Close()
	for name, text := range map[string]string{
		"a walk": testrig.Section5(t), "RFC 7951": whole, "PowerShell": wide, "a BOM": "\ufeff\n" + whole, "gzip": zipped.String(),
		"RESTCONF datastore": `{"ietf-restconf:data":` + whole + `}`,
		"RESTCONF resource":  `{"acme-system:system":{"pim":1},"ietf-pim-base:pim":` + pim + `}`,
		"no modules":         `{"pim":` + pim + `}`,
		"gnmic get": `[{"source":"192.0.2.1:9339","timestamp":1,"updates":[{"Path":"ietf-routing:routing/control-plane-protocols",` +
			`"values":{"routing/control-plane-protocols":` + part("routing/control-plane-protocols") + `}}]}]`,
		"gnmic get of the root": `[{"updates":[{"Path":"","values":{"":{"ietf-routing:routing":` + part("routing") + `}}}]}]`,
		"gnmic subscribe": `{"prefix":"rfc7951:/routing","target":"x","updates":[{"Path":"control-plane-protocols/pim","values":{"pim":` + pim + `}}]}` +
			"\n" + `{"sync-response":true}`,
	} {
		routers := loadText(t, text)
		if got := (tree.Format{}).AppendNode(nil, routers[0].Root.At("routing/control-plane-protocols/pim")); len(routers) != 1 || string(got) != pim {
			t.Errorf("%s gave %s with another tree", name, namesOf(routers))
		}
	}
}

func TestBadSources(t *testing.T) {
	dir := t.TempDir()
	whole := testrig.JSON(testrig.Tree(t, testrig.Section5(t)))
	good := testenv.Write(t, dir, "good.json", whole)
	for source, want := range map[string]string{
		testenv.Write(t, dir, "cut.json", whole[:len(whole)/2]):                          "cut.json: the JSON is cut off",
		testenv.Write(t, dir, "comma.json", `{"a":1,}`):                                  "bad JSON at byte",
		testenv.Write(t, dir, "tail.json", whole+"r1#"):                                  "bad JSON at byte",
		testenv.Write(t, dir, "pasted.json", "r1# show pim\n"+whole):                     "other text before the JSON",
		testenv.Write(t, dir, "empty.json", ""):                                          "the file is empty",
		testenv.Write(t, dir, "error.json", `{"ietf-restconf:errors":{"error":[{}]}}`):   "found no data of ietf-pim-base",
		testenv.Write(t, dir, "reply.xml", "<data/>"):                                    "XML",
		testenv.Write(t, dir, "notes.txt", "hello"):                                      "no varbinds",
		testenv.Write(t, dir, "config.yaml", "targets: [{name: a, file: nowhere.walk}]"): "nowhere.walk",
		testenv.Write(t, t.TempDir(), "good.snmprec", testrig.Section5(t)):               `both give a router named "good"`,
		t.TempDir():                "holds no walks or trees",
		"router1":                  "a live router is snmp://",
		"gnmi://127.0.0.1":         "expected snmp://HOST[:PORT] or gnmi://HOST:PORT",
		"snmp://s3c/ret@127.0.0.1": "cannot hold credentials",
		"one=" + dir:               "cannot take one name",
	} {
		if _, err := load(t, newLoader(t), good, source); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "s3c") {
			t.Errorf("%s: got %v, want %q", source, err, want)
		}
	}
}

func TestRoutersAreNamedByTheirFiles(t *testing.T) {
	dir, walk := t.TempDir(), testrig.Section5(t)
	for _, name := range []string{"192.0.2.1.snmprec", "pe1@red.walk", "core1.example.net", ".hidden", "README.md", FileName("../a:b")} {
		testenv.Write(t, dir, name, walk)
	}
	l := newLoader(t)
	if got := namesOf(mustLoad(t, l, dir, "pe2@blue="+filepath.Join(dir, ".hidden"))); got != "../a:b/ 192.0.2.1/ core1.example.net/ pe1@red/red pe2@blue/blue" {
		t.Errorf("got %s", got)
	}
	if l.Only = []string{"pe1@red"}; namesOf(mustLoad(t, l, dir)) != "pe1@red/red" {
		t.Error("other routers were kept")
	}
	if got := l.Progress(); got != "read 9 of 9 sources" {
		t.Errorf("progress is %q", got)
	}
}

func TestBadValueIsNamed(t *testing.T) {
	var warnings []string
	l := &Loader{Warn: func(text string) { warnings = append(warnings, text) }}
	l.Stdin = strings.NewReader(strings.ReplaceAll(testrig.JSON(testrig.Tree(t, testrig.Section5(t))), `"hello-interval": 30`, `"hello-interval": "soon"`))
	mustLoad(t, l, "-")
	if len(warnings) != 1 || !strings.Contains(warnings[0], `hello-interval: "soon"`) {
		t.Errorf("warnings %q", warnings)
	}
}

func kindsOf(result *audit.Result) string {
	var kinds []string
	for _, f := range result.Findings {
		kinds = append(kinds, string(f.Kind))
	}
	return strings.Join(slices.Compact(kinds), " ")
}

func TestOpenConfigAgainstTheMIBs(t *testing.T) {
	old := mustLoad(t, newLoader(t), testenv.Path("testdata/migration/before/edge1.snmprec"))
	var compact bytes.Buffer
	if err := json.Compact(&compact, []byte(testenv.Read(t, testenv.Path("testdata/migration/fixed/edge1.json")))); err != nil {
		t.Fatal(err)
	}
	fixed := strings.ReplaceAll(compact.String(), `"hello-interval":10`, `"hello-interval":30`)
	acl := func(prefix, action string) string {
		return `{"openconfig-acl:acl":{"acl-sets":{"acl-set":[{"name":"GROUPS","acl-entries":{"acl-entry":[{"ipv4":{"config":{"source-address":"` +
			prefix + `"}},"actions":{"config":{"forwarding-action":"openconfig-acl:` + action + `"}}}]}}]}},"openconfig-interfaces:`
	}
	const top, byName = `{"openconfig-interfaces:`, "GROUPS"
	for _, c := range []struct {
		name       string
		edits      []string
		kinds, gap string
		verdict    audit.Verdict
	}{
		{"the same", nil, "", "IPv4 routes", audit.Clean},
		{"no modules", []string{"openconfig-interfaces:", "", "openconfig-network-instance:", ""}, "", "", audit.Clean},
		{"numbers with points", []string{`:30`, `:30.0`, `"index":100`, `"index":100.0`}, "", "", audit.Clean},
		{"a default is left out", []string{`,"hello-interval":30`, ""}, "", "", audit.Clean},
		{"an RP for all groups", []string{`"multicast-groups":"239.1.0.0/16"`, ""}, "", "RP ranges", audit.Clean},
		{"another RP for all groups", []string{`"multicast-groups":"239.1.0.0/16"`, "", "203.0.113.1", "203.0.113.9"}, "rp-changed", "", audit.Faulty},
		{"an ACL", []string{"239.1.0.0/16", byName, top, acl("239.1.0.0/16", "ACCEPT"), "203.0.113.1", "203.0.113.9"}, "rp-changed", "", audit.Faulty},
		{"an ACL that denies", []string{"239.1.0.0/16", byName, top, acl("239.1.0.0/16", "DROP")}, "", "RP ranges", audit.Clean},
		{"an unknown ACL", []string{"239.1.0.0/16", byName}, "", "RP ranges", audit.Clean},
		{"an unknown ACL and another RP", []string{"239.1.0.0/16", byName, "203.0.113.1", "203.0.113.9"}, "rp-changed", "", audit.Faulty},
		{"a priority", []string{`"hello-interval":30},"neighbors"`, `"dr-priority":9},"neighbors"`}, "", "DR priority", audit.Clean},
		{"another DR", []string{`"dr-address":"192.0.2.6"`, `"dr-address":"192.0.2.5"`}, "dr-moved", "", audit.Faulty},
		{"another upstream", []string{`"upstream-interface-id":"et-0/0/1.0"`, `"upstream-interface-id":"et-0/0/2.0"`}, "incoming-moved", "", audit.Faulty},
		{"a source is not joined", []string{`"address":"198.51.100.11"`, `"address":"198.51.100.12"`}, "route-lost route-added", "", audit.Faulty},
		{"PIM is disabled", []string{`"irb.100","state":{"enabled":true,"mode"`, `"irb.100","state":{"enabled":false,"mode"`}, "interface-lost", "", audit.Faulty},
		{"no IGMP", []string{`"igmp":`, `"x":`}, "", "receivers", audit.Undecided},
		{"no addresses", []string{"openconfig-interfaces:", "other:"}, "", "interface Vl100", audit.Undecided},
		{"only configuration", []string{`"state"`, `"config"`, `"neighbors"`, `"x"`, `"membership-groups"`, `"x"`}, "", "neighbors", audit.Undecided},
	} {
		now := loadText(t, strings.NewReplacer(c.edits...).Replace(fixed))
		saved := loadText(t, testrig.JSON(now[0].Root))
		for _, result := range []*audit.Result{diff.Routers(old, now, nil), diff.Routers(old, saved, nil)} {
			listed := slices.ContainsFunc(result.Gaps, func(g audit.Gap) bool { return strings.Contains(g.Subject, c.gap) })
			if kindsOf(result) != c.kinds || !listed || result.Verdict(audit.Minor, false) != c.verdict {
				t.Errorf("%s: %+v", c.name, result)
			}
		}
	}
}

func TestOpenConfigInstancesAndSSM(t *testing.T) {
	document := func(ssm string) string {
		pim := `"protocols":{"protocol":[{"pim":{"global":{"ssm":{"state":{"ssm-ranges":"` + ssm + `"}}}}}]}`
		return `{"network-instances":{"network-instance":[{"name":"default",` + pim + `},{"name":"mgmt"},{"name":"red",` + pim + `}]}}`
	}
	before := loadText(t, document("232.0.0.0/8 238.0.0.0/8"))
	if got := namesOf(before); got != "r1/ r1@red/red" {
		t.Errorf("got %s", got)
	}
	if result := diff.Routers(before, loadText(t, document("232.0.0.0/8")), nil); kindsOf(result) != "ssm-changed" || len(result.Findings) != 2 {
		t.Errorf("%+v", result)
	}
}

// BenchmarkDiffOfLargeTrees compares two saved trees of 100,000 routes, in which
// every interface has been renamed and one route in a hundred lost.
func BenchmarkDiffOfLargeTrees(b *testing.B) {
	const routes = 100_000
	dir, router := b.TempDir(), routermodel.Sized("big", 48, routes)
	save := func(name string) {
		text := testrig.JSON(testrig.Tree(b, testrig.Snmprec(router.Varbinds("PIM-STD-MIB"))))
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			b.Fatal(err)
		}
	}
	save("a.json")
	router.Routes = router.Routes[routes/100:]
	for i := range router.Interfaces {
		router.Interfaces[i].Name = fmt.Sprint("et-0/0/", i)
	}
	save("b.json")
	router = nil
	compare := func(b *testing.B, sides []audit.Router) {
		b.Helper()
		if result := diff.Routers(sides[:1], sides[1:], nil); len(result.Findings) != routes/100 || kindsOf(result) != "route-lost" {
			b.Fatalf("found %d of %s", len(result.Findings), kindsOf(result))
		}
	}
	b.Run("from files", func(b *testing.B) {
		for b.Loop() {
			compare(b, mustLoad(b, newLoader(b), dir))
		}
	})
	b.Run("in memory", func(b *testing.B) {
		sides := mustLoad(b, newLoader(b), dir)
		for b.Loop() {
			compare(b, sides)
		}
	})
}
