package source

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"strings"
	"testing"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/testing/testrig"
	"github.com/pimgate/pimgate/poller"
)

func readText(t *testing.T, text string, limits poller.WalkOptions) (routers []audit.Router, warnings string, err error) {
	t.Helper()
	l := &Loader{Walk: limits, Warn: func(text string) { warnings += text + "\n" }}
	routers, err = l.readFile(t.Context(), "file", strings.NewReader(text))
	return routers, warnings, err
}

func notify(target, members string) string {
	return fmt.Sprintf(`{"source":"192.0.2.9:9339","subscription-name":"s","timestamp":1,"target":%q,%s}`+"\n", target, members)
}

func updates(path, value string) string {
	return fmt.Sprintf(`"updates":[{"Path":%q,"values":{"x":%s}}]`, path, value)
}

func deletes(path string) string { return fmt.Sprintf(`"deletes":[%q]`, path) }

const (
	syncResponse = `{"sync-response":true}` + "\n"
	ietfPIM      = "routing/control-plane-protocols/pim"
)

func TestRecordedGnmicOutput(t *testing.T) {
	values := func(file, path string) string {
		return testrig.Values(t, mustLoad(t, newLoader(t), "testdata/subscribe-"+file+".json.gz")[0].Root, path)
	}
	const neighbor = "/.../ipv4-neighbor[address=192.0.2.22]/address"
	if before, after := values("stream-before", neighbor), values("stream-with-delete", neighbor); before == "" || after != "" {
		t.Errorf("the deleted neighbor is %q before and %q after", before, after)
	}
	if feeds := values("once-proto-leaflists", "/.../feeds"); !strings.Contains(feeds, "ipv6") {
		t.Errorf("the leaf-lists are %q", feeds)
	}
}

func TestUpdatesAndDeletesApplyInOrder(t *testing.T) {
	for model, m := range map[string]struct{ pim, inInterface, neighbor, key, hello string }{
		"IETF": {
			ietfPIM, "/interfaces/interface[name=%s]/address-family[address-family=ipv4]", "/neighbors/ipv4-neighbor", "address", "/hello-interval",
		},
		"OpenConfig": {
			"network-instances/network-instance[name=default]/protocols/protocol[identifier=PIM][name=PIM]/pim",
			"/interfaces/interface[interface-id=%s]", "/neighbors/neighbor", "neighbor-address", "/state/hello-interval",
		},
	} {
		on := func(name string) string { return m.pim + fmt.Sprintf(m.inInterface, name) }
		neighbor := func(name, address string) string { return on(name) + m.neighbor + "[" + m.key + "=" + address + "]" }
		one, two, three := neighbor("e0/1", "192.0.2.1"), neighbor("e0/1", "192.0.2.2"), neighbor("e0/2", "192.0.2.3")
		start := notify("a", updates(on("e0/1")+m.hello, "30")) + notify("a", updates(one, "{}")) + notify("a", updates(three, "{}")) +
			notify("a", updates(on("e0/1")+m.neighbor, `[{"`+m.key+`":"192.0.2.2"}]`)) + notify("b", updates(one, "{}")) + syncResponse
		for name, c := range map[string]struct {
			then []string
			want string
		}{
			"nothing":                {nil, "1 2 3; 30"},
			"a new value":            {[]string{updates(on("e0/1")+m.hello, "5")}, "1 2 3; 5"},
			"an entry":               {[]string{deletes(one)}, "2 3; 30"},
			"an entry given as JSON": {[]string{deletes(two)}, "1 3; 30"},
			"an unknown entry":       {[]string{deletes(neighbor("e0/1", "192.0.2.3"))}, "1 2 3; 30"},
			"a leaf":                 {[]string{deletes(on("e0/1") + m.hello)}, "1 2 3; "},
			"a key":                  {[]string{deletes(one + "/" + m.key)}, "2 3; 30"},
			"a list":                 {[]string{deletes(on("e0/1") + m.neighbor)}, "3; 30"},
			"an ancestor":            {[]string{deletes(on("e0/1"))}, "3; "},
			"a wildcard key":         {[]string{deletes(neighbor("*", "192.0.2.3"))}, "1 2; 30"},
			"a wildcard name":        {[]string{deletes(on("e0/1") + "/neighbors/*")}, "3; 30"},
			"any depth":              {[]string{deletes(".../neighbors")}, "; 30"},
			"the root, then more":    {[]string{deletes(""), updates(two, "{}")}, "2; "},
			"gone and back":          {[]string{deletes(on("e0/1")), updates(one, "{}")}, "1 3; "},
			"back and gone again":    {[]string{deletes(one), updates(one, "{}"), deletes(one)}, "2 3; 30"},
			"deletes come first":     {[]string{updates(one, "{}") + "," + deletes(on("e0/1"))}, "1 3; "},
			"under a prefix":         {[]string{fmt.Sprintf(`"prefix":%q,`, on("e0/1")) + deletes("neighbors")}, "3; 30"},
		} {
			text := start
			for _, members := range c.then {
				text += notify("a", members)
			}
			routers, warnings, err := readText(t, text, poller.WalkOptions{})
			if err != nil || warnings != "" || namesOf(routers) != "a/ b/" {
				t.Fatalf("%s, %s: %s, %v, %s", model, name, namesOf(routers), err, warnings)
			}
			state := func(r audit.Router) string {
				return strings.ReplaceAll(testrig.Values(t, r.Root, "/.../ipv4-neighbor/address"), "192.0.2.", "") + "; " + testrig.Values(t, r.Root, "/.../hello-interval")
			}
			if a, b := state(routers[0]), state(routers[1]); a != c.want || b != "1; " {
				t.Errorf("%s, %s: got %q and %q, want %q and the other router untouched", model, name, a, b, c.want)
			}
		}
	}
}

func route(source string, group int) string {
	return fmt.Sprintf(ietfPIM+"/address-family[address-family=ipv4]/topology-tree-info/ipv4-route[group=239.0.0.%d][is-rpt=false][source-address=%s]", group, source)
}

func TestDeleteOfASharedTreeKeepsItsSources(t *testing.T) {
	var text string
	for group := range 20 {
		text += notify("a", updates(route("*", group), "{}")) + notify("a", updates(route("192.0.2.1", group), "{}"))
	}
	routers, _, err := readText(t, text+syncResponse+notify("a", deletes(route("*", 7))), poller.WalkOptions{})
	if err != nil {
		t.Fatal(err)
	}
	if got := testrig.Values(t, routers[0].Root, "/.../ipv4-route[group=239.0.0.7]/source-address"); got != "192.0.2.1" {
		t.Errorf("got %q", got)
	}
}

func TestStreamsThatEndBadly(t *testing.T) {
	const goodbye = "\nreceived signal 'interrupt'. terminating...\n"
	first, gone := notify("a", updates(route("192.0.2.1", 1), "{}")), notify("a", deletes(route("192.0.2.1", 1)))
	for name, c := range map[string]struct{ text, warning, err string }{
		"Ctrl-C":                    {text: first + syncResponse + "^C" + goodbye},
		"cut after the sync":        {text: first + syncResponse + gone[:len(gone)-2], warning: "cut off, and was left out"},
		"cut by Ctrl-C":             {text: first + syncResponse + gone[:len(gone)-9] + goodbye, warning: "cut off, and was left out"},
		"cut before the sync":       {text: first + gone[:50], err: "before gnmic had the whole state"},
		"stopped before the sync":   {text: first + goodbye, err: "stopped before its sync-response"},
		"no sync":                   {text: first, warning: "no sync-response"},
		"subscribed again":          {text: first + syncResponse + first + syncResponse, warning: "started again"},
		"damaged in the middle":     {text: first + syncResponse + "oops\n" + gone + goodbye, err: "bad JSON"},
		"one target at two sources": {text: first + strings.Replace(first, ".9:", ".8:", 1) + syncResponse + syncResponse, warning: "named 192.0.2.8:9339/a"},
	} {
		routers, warnings, err := readText(t, c.text, poller.WalkOptions{})
		switch {
		case (err != nil) != (c.err != ""), err != nil && !strings.Contains(err.Error(), c.err):
			t.Errorf("%s: got %v, want %q", name, err, c.err)
		case !strings.Contains(warnings, c.warning), c.warning == "" && warnings != "":
			t.Errorf("%s: got the warnings %q, want %q", name, warnings, c.warning)
		case err == nil && testrig.Values(t, routers[0].Root, "/.../ipv4-route/group") != "239.0.0.1":
			t.Errorf("%s: the route is lost", name)
		}
	}
}

func TestJSONRefusals(t *testing.T) {
	var bomb bytes.Buffer
	zipper := gzip.NewWriter(&bomb)
	fmt.Fprint(zipper, `{"a":[`+strings.Repeat("0,", 3<<20))
	zipper.Close()
	for text, want := range map[string]string{
		"//ietf-interfaces:interfaces/interface.0/name: e1\n//ietf-interfaces:interfaces/interface.0/if-index: 4\n": "flat format, which is not read; run gnmic with --format json",
		`{"notification":[{"timestamp":"1"}]}`:       "protojson format",
		`{"update":{"timestamp":"1"}}`:               "protojson format",
		`[{"name":"s","tags":{},"values":{"/a":1}}]`: "event format",
		"notification: {\n  timestamp: 1\n}\n":       "prototext format",
		"[192.0.2.1:9339] [\n[192.0.2.1:9339]   {\n": "--no-prefix",
		bomb.String(): "larger than 4194304 bytes",
		`{"a":"` + strings.Repeat(`\",`, 2000) + `"}`: "longer than 1000 bytes",
		`{"a":1` + strings.Repeat(" ", 2000) + `}`:    "longer than 1000 bytes",
		`{"a":` + strings.Repeat("[", 2000):           "nested more than 1000 deep",
		notify("a", updates(ietfPIM+"/interfaces/interface[name=e]/address-family[address-family=ipv4]/ipv4/address", "["+strings.Repeat(`"1.1.1.1",`, 100_001)+"1]")): "more than 100000 values",
		`{"interfaces":[` + strings.Repeat("0,", 3<<19): "one notification or object is larger than 1048576 bytes",
	} {
		if _, _, err := readText(t, text, poller.WalkOptions{MaxBytes: 4 << 20, MaxLineBytes: 1000}); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%.60q: got %v, want %q", text, err, want)
		}
	}
}

func TestAJunosPromptIsNotJSON(t *testing.T) {
	if _, _, err := readText(t, "{master:0}\nnoc@r1> show snmp mib walk 1\npimNeighborIfIndex.192.0.2.2 = 5\n", poller.WalkOptions{}); err != nil {
		t.Error(err)
	}
}

func FuzzReadJSON(f *testing.F) {
	const openConfig = "network-instances/network-instance[name=default]/protocols/protocol[identifier=PIM][name=PIM]/pim/interfaces"
	f.Add(notify("a", updates(route("*", 1), `{"up-time":5}`)) + syncResponse + notify("a", deletes(".../ipv4-route[group=*]/up-time")) + "^C")
	f.Add(notify("a", updates(openConfig, `{"interface":[{"interface-id":"e","state":{"enabled":true}}]}`)) + notify("a", deletes(openConfig+"/interface[interface-id=e]")))
	f.Add(notify("", updates("pimgate/poll/table[name=a][mib=b]/feeds", `{"element":[{"Value":{"StringVal":"ipv4"}}]}`)))
	f.Add(`{"ietf-restconf:data":{"ietf-pim-base:pim":{"interfaces":{"interface":[{"name":"e"}]}}}}`)
	f.Fuzz(func(t *testing.T, text string) {
		routers, _, _ := readText(t, text, poller.WalkOptions{MaxBytes: 1 << 20})
		for _, router := range routers {
			// What was read must survive being saved.
			saved := testrig.JSON(router.Root)
			if again, _, err := readText(t, saved, poller.WalkOptions{}); err != nil || testrig.JSON(again[0].Root) != saved {
				t.Errorf("%s was read back as %v, %v", saved, again, err)
			}
		}
	})
}
