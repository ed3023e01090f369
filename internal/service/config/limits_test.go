package config

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/pimgate/pimgate/internal/testing/testenv"
)

// numbered repeats a pattern with %[1]d counting from 1, and %[2]d from 0.
func numbered(count int, pattern string) string {
	var text strings.Builder
	for i := range count {
		fmt.Fprintf(&text, pattern+"%.0[3]s", i+1, i, "")
	}
	return text.String()
}

// readTargets reads text as a target file.
func readTargets(t testing.TB, text string) (routers []Router, warnings []string, err error) {
	t.Helper()
	dir := t.TempDir()
	testenv.Write(t, dir, "t.json", text)
	c, err := Parse([]byte(auth+"defaults: {auth: a}\ntarget_files: [t.json]"), dir+"/pimgate.yaml", nil)
	if err != nil {
		t.Fatal(err)
	}
	routers, err = c.AllRouters(func(warning string) { warnings = append(warnings, warning) })
	return routers, warnings, err
}

func expectError(t *testing.T, name string, err error, want string) {
	t.Helper()
	if got := fmt.Sprint(err); !strings.Contains(got, want) {
		t.Errorf("%s gave %.300q, want %q", name, got, want)
	}
}

func TestFilesThatExpandAreRefused(t *testing.T) {
	const tooMany, tooDeep = "more than the limit of 10000000 values", "deeper than the limit of 100 levels"
	for name, c := range map[string]struct{ text, want string }{
		"merges":         {testenv.Read(t, "testdata/merge-bomb.yaml"), ":9: aliases, merges and defaults expand to " + tooMany},
		"aliases":        {"- &a0 [x]\n" + numbered(70, "- &a%d [*a%[2]d, *a%[2]d]\n"), tooMany},
		"a long text":    {"- &a " + strings.Repeat("x", 60_000) + "\n" + strings.Repeat("- *a\n", 6000), tooMany},
		"its own alias":  {"&a {<<: *a}", tooDeep},
		"a chain":        {"- &a0 {}\n" + numbered(200, "- &a%d {<<: *a%d}\n"), tooDeep},
		"nested JSON":    {strings.Repeat("[", 101) + strings.Repeat("]", 101), tooDeep},
		"nested YAML":    {strings.Repeat("- ", 101) + "x", tooDeep},
		"never closed":   {strings.Repeat("[", 20_000), "depth"},
		"too many items": {"[" + strings.Repeat("1,", maxEntries) + "1]", "limit of 2000000 keys and list items"},
	} {
		_, err := Parse([]byte(c.text), "pimgate.yaml", nil)
		expectError(t, name, err, c.want)
		_, _, err = readTargets(t, c.text)
		expectError(t, name+" in a target file", err, c.want)
	}
}

func TestWhatAFileBringsAboutIsLimited(t *testing.T) {
	t.Setenv("LONG", strings.Repeat("x", 40_000))
	for name, c := range map[string]struct{ text, want string }{
		"inherited credentials": {
			auth + "defaults: {auth: a, trap_auths: [" + strings.Repeat("a,", 20_000) + "]}\ntargets:\n" + numbered(200, "- {name: r%d, address: r}\n"), "10000000 values",
		},
		"VRFs": {
			"auths: {a: {username: u}}\ntargets:\n- &r {name: r, address: r, auth: a, vrfs: [" + numbered(1000, "v%d,") + "]}\n" + numbered(300, "- {<<: *r, name: r%d}\n"),
			"limit of 250000 targets",
		},
		"variables": {auth + target + "defaults: {domain: '${LONG}${LONG}'}", "limit of 64 KiB"},
		"a value":   {auth + target + "defaults: {domain: " + strings.Repeat("x", 70_000) + "}", "limit of 64 KiB"},
		"mistakes":  {"targets: [" + strings.Repeat("x,", 5000) + "]", "and at least 80 more mistakes"},
	} {
		_, err := Parse([]byte(c.text), "pimgate.yaml", nil)
		expectError(t, name, err, c.want)
	}
}

func TestLargeFilesAreRefused(t *testing.T) {
	dir := t.TempDir()
	huge := testenv.Write(t, dir, "huge", "")
	if err := os.Truncate(huge, 65<<20); err != nil {
		t.Fatal(err)
	}
	testenv.Write(t, dir, "web.yaml", "tls_server_config: {cert_file: huge, key_file: huge}")
	_, err := Load(huge, nil)
	expectError(t, "the configuration", err, "huge is larger than the limit of 64 MiB")
	for text, limit := range map[string]string{
		"target_files: [huge]":                           "64 MiB",
		"auths: {a: {community_file: huge}}":             "64 KiB",
		"gnmi: {tls: {cert_file: huge, key_file: huge}}": "4 MiB",
		"http: {web_config_file: huge}":                  "1 MiB",
		"http: {web_config_file: web.yaml}":              "4 MiB",
		"checks: {ignore_file: huge}":                    "16 MiB",
	} {
		c, err := Parse([]byte(text), filepath.Join(dir, "pimgate.yaml"), nil)
		if err == nil {
			_, err = c.AllRouters(nil)
		}
		expectError(t, text, err, "larger than the limit of "+limit)
	}
}

func anchoredFleet(targets int) []byte {
	return []byte(auth + "targets:\n- &core {name: r0, address: r0.invalid, auth: a, interval: 30s, retries: 1, intervals: {routes: 5m},\n" +
		"    group_series: {enabled: true, groups: [232.0.0.0/8, 239.0.0.0/8]}, labels: &labels {site: ams, role: core, vendor: acme}}\n" +
		numbered(targets-1, "- {<<: *core, name: r%d, address: r%[1]d.invalid, labels: {<<: *labels, rack: k%[1]d}}\n"))
}

func TestAHundredThousandAnchoredTargetsAreWithinTheLimits(t *testing.T) {
	const share = 100
	text := anchoredFleet(100_000 / share)
	if c := parse(t, string(text)); len(c.Routers) != 1000 || c.Routers[999].Labels["site"] != "ams" || len(c.Warnings) > 0 {
		t.Errorf("got %d routers and %q", len(c.Routers), c.Warnings)
	}
	d := &decoder{}
	if _, err := d.parse(text); err != nil || d.spent*share > maxValues || countEntries(text)*share > maxEntries {
		t.Errorf("a hundredth takes %d values and %d entries: %v", d.spent, countEntries(text), err)
	}
}

func BenchmarkAnchoredTargets(b *testing.B) {
	for _, targets := range []int{1000, 10_000, 100_000} {
		b.Run(fmt.Sprint(targets), func(b *testing.B) {
			text := anchoredFleet(targets)
			for b.Loop() {
				if _, err := Parse(text, "pimgate.yaml", nil); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

func countNodes(node *yaml.Node) int {
	count := 1
	for _, child := range node.Content {
		count += countNodes(child)
	}
	return count
}

func addSeeds(f *testing.F, pattern string) {
	f.Helper()
	files, err := filepath.Glob(pattern)
	if err != nil || len(files) == 0 {
		f.Fatalf("no seeds in %s: %v", pattern, err)
	}
	for _, file := range files {
		f.Add(testenv.Read(f, file))
	}
}

func FuzzParse(f *testing.F) {
	addSeeds(f, "testdata/*.yaml")
	f.Add(string(anchoredFleet(3)))
	f.Add("auths: {a: {username: u, security_level: authNoPriv, password: 12345678, context_name: c}}\n" +
		"defaults: {stale_after: 3 intervals}\ntargets: [{name: r, address: 'udp:r:1', auth: a, vrfs: [b, {name: c}]}]")
	f.Fuzz(func(t *testing.T, text string) {
		if strings.Contains(text, "_file") {
			t.Skip("it could name any file of this machine")
		}
		if root, err := new(decoder).parse([]byte(text)); err == nil && !strings.Contains(text, "\x00") && countNodes(root.node) > 3*countEntries([]byte(text))+1 {
			t.Errorf("%d nodes were estimated as %d entries", countNodes(root.node), countEntries([]byte(text)))
		}
		c, err := Parse([]byte(text), "pimgate.yaml", nil)
		if err != nil {
			return
		}
		for _, r := range c.Routers {
			if _, err := r.Sources(); err != nil {
				t.Errorf("an accepted target cannot be polled: %v", err)
			}
		}
	})
}

func FuzzTargetFile(f *testing.F) {
	addSeeds(f, "testdata/*.json")
	f.Add("- &g {targets: [a, b], labels: {__param_auth: a, x: ~}}\n- {<<: *g, targets: ['udp:c:1']}")
	f.Fuzz(func(t *testing.T, text string) {
		routers, _, _ := readTargets(t, text)
		for _, r := range routers {
			if _, err := r.Sources(); err != nil || checkName(r.Instances[0].Name) != nil {
				t.Errorf("the accepted target %q cannot be polled: %v", r.Instances[0].Name, err)
			}
		}
	})
}
