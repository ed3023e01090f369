package events_test

import (
	"encoding/json"
	"fmt"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/pimgate/pimgate/internal/fleet/events"
	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testrig"
	"github.com/pimgate/pimgate/internal/yang/tree"
	"github.com/pimgate/pimgate/mibmap"
	"github.com/pimgate/pimgate/poller"
)

const (
	pim         = "1.3.6.1.2.1.157.1."
	neighborRow = ".139.1.4.192.0.2.2|"
)

// edit replaces lines of a walk by others with the same OID.
func edit(walk string, lines ...string) string {
	for _, line := range lines {
		oid, _, _ := strings.Cut(pim+line, "|")
		walk = testrig.Without(walk, oid+"|") + pim + line + "\n"
	}
	return walk
}

func bodies(t *testing.T, happened []events.Event) string {
	t.Helper()
	var all []string
	for _, e := range happened {
		data, err := json.Marshal(e.Body)
		if err != nil {
			t.Fatal(err)
		}
		all = append(all, strings.NewReplacer(`"event-type":`, "", `"`, "", "ietf-routing:", "").Replace(string(data)))
	}
	return strings.Join(all, " ")
}

func TestDifferencesBetweenPolls(t *testing.T) {
	base := edit(testrig.Section5(t), "32.0|65|5")
	const (
		neighbor = "interface-ref:ge-0/0/0.0,interface-af-ref:ipv4,neighbor-ipv4-ref:192.0.2.2,up-time:"
		link     = "interface-ref:ge-0/0/0.0,ipv4:{address:[192.0.2.1],dr-address:"
		mapping  = "instance-af-ref:ipv4,group:239.2.0.0,rp-address:198.18.0.3,mode:ietf-pim-base:pim-asm}"
	)
	groupRP := func(index string) string { return "1.3.6.1.3.61.1.1.5.1.6.239.0.0." + index + "|2|1\n" }
	for _, c := range []struct{ name, before, after, want string }{
		{"clocks", base, edit(base, "2.1.6"+neighborRow+"67|7549999", "2.1.7"+neighborRow+"67|10500"), ""},
		{"an up-time that wraps", edit(base, "2.1.6"+neighborRow+"67|4294967000"), edit(base, "2.1.6"+neighborRow+"67|5000"), ""},
		{"a counter that starts again", base, edit(base, "32.0|65|0"), ""},
		{"neighbor down", base, testrig.Without(base, neighborRow), "{down," + neighbor + "7541208}"},
		{"neighbor up", testrig.Without(base, neighborRow), base, "{up," + neighbor + "7541208}"},
		{"a flap", base, edit(base, "2.1.6"+neighborRow+"67|9"), "{down," + neighbor + "7541208} {up," + neighbor + "9}"},
		{"a new generation", base, edit(base, "2.1.5"+neighborRow+"66|9"), "{down," + neighbor + "7541208} {up," + neighbor + "7541208}"},
		{"interface down", base, edit(base, "1.1.27.139.1|2|2"), "{down," + link + "192.0.2.1}}"},
		{"interface up", edit(base, "1.1.27.139.1|2|2"), base, "{up," + link + "192.0.2.1}}"},
		{"a new DR", base, edit(base, "1.1.6.139.1|4x|c0000203"), "{new-dr," + link + "192.0.2.3}}"},
		{"a new DF", base, edit(base, "10.1.5.1.4.198.18.0.2.139|4x|c0000201"), "{new-df," + link + "192.0.2.1}}"},
		{"mapping deleted", base, testrig.Without(base, ".4.1.4.239.2.0.0.16."), "{mapping-deleted," + mapping},
		{"mapping created", testrig.Without(base, ".4.1.4.239.2.0.0.16."), base, "{mapping-created," + mapping},
		{"a renamed interface", base, strings.ReplaceAll(base, "ge-0/0/0.0", "xe-0/0/0.0"), ""},
		{"a group that goes idle", groupRP("1.203.0.113.1") + groupRP("2.203.0.113.1"), groupRP("1.203.0.113.1"), ""},
		{
			"a group that changes RP", groupRP("1.203.0.113.1"), groupRP("1.203.0.113.2"),
			"{mapping-deleted,instance-af-ref:ipv4,group:239.0.0.1,rp-address:203.0.113.1} {mapping-created,instance-af-ref:ipv4,group:239.0.0.1,rp-address:203.0.113.2}",
		},
		{
			"a neighbor without an interface row", testrig.Without(base, ".139.1|", ".139.1.4.192.0.2.3|"),
			testrig.Without(base, ".139.1|", ".139.1.4.192.0.2."), "{down," + neighbor + "7541208}",
		},
		{"invalid registers", base, edit(base, "32.0|65|7"), "{invalid-register}"},
		{"invalid registers on IOS", "1.3.6.1.4.1.9.9.184.1.1.1.0|65|500\n", "1.3.6.1.4.1.9.9.184.1.1.1.0|65|501\n", "{invalid-register}"},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			var tracker events.Tracker
			before, after := testrig.Tree(t, c.before), testrig.Tree(t, c.after)
			first, happened := tracker.Observe(multicast.Of(before), time.Now()), tracker.Observe(multicast.Of(after), time.Now())
			if got := bodies(t, happened); got != c.want || len(first)+len(tracker.Observe(multicast.Of(after), time.Now())) > 0 {
				t.Fatalf("got %s\nwant %s, once", got, c.want)
			}
			if len(happened) > 0 {
				expectValid(t, happened[0], testrig.Tree(t, base))
			}
		})
	}
}

// expectValid checks a notification against a tree that has what it refers to.
func expectValid(t *testing.T, e events.Event, operational *tree.Node) {
	t.Helper()
	data, err := json.Marshal(e)
	var envelope struct {
		Notification map[string]json.RawMessage `json:"ietf-restconf:notification"`
	}
	if err != nil || json.Unmarshal(data, &envelope) != nil || envelope.Notification["eventTime"] == nil {
		t.Fatalf("%s: %v", data, err)
	}
	document := fmt.Sprintf("{%q: %s}", e.Notification, envelope.Notification[e.Notification])
	state := testenv.Write(t, t.TempDir(), "state.json", testrig.JSON(operational))
	if complaint := testenv.Yanglint(t, document, "-t", "notif", "-O", state); complaint != "" {
		t.Errorf("%s: %s", document, complaint)
	}
}

func TestAnUnreadTableRaisesNothingAndLosesNothing(t *testing.T) {
	base := testrig.Section5(t)
	source, err := poller.ReadWalk(strings.NewReader(base+`PIM-STD-MIB::pimNeighborUpTime.7.1."...." = 1`+"\n"), poller.WalkOptions{})
	if err != nil {
		t.Fatal(err)
	}
	reader, err := mibmap.NewReader(source, mibmap.Options{})
	if err != nil {
		t.Fatal(err)
	}
	failed, err := reader.Poll(t.Context())
	if err == nil {
		t.Fatal("the neighbor table was read")
	}
	var tracker events.Tracker
	for i, root := range []*tree.Node{testrig.Root(failed), testrig.Tree(t, base), testrig.Root(failed)} {
		if got := tracker.Observe(multicast.Of(root), time.Now()); len(got) > 0 {
			t.Errorf("poll %d raised %s", i, bodies(t, got))
		}
	}
	if got := tracker.Observe(multicast.Of(testrig.Tree(t, testrig.Without(base, neighborRow))), time.Now()); len(got) != 1 || got[0].Body.Type != "down" {
		t.Errorf("a loss during the failure gave %s", bodies(t, got))
	}
}

// stale returns the tree of a router that was read once and then failed.
func stale(t *testing.T, walk string) *tree.Node {
	t.Helper()
	dir := t.TempDir()
	reader, err := mibmap.NewReader(poller.WalkFile(testenv.Write(t, dir, "walk", walk), poller.WalkOptions{}), mibmap.Options{})
	if err == nil {
		_, err = reader.Poll(t.Context())
	}
	if err != nil {
		t.Fatal(err)
	}
	testenv.Write(t, dir, "walk", "")
	result, _ := reader.Poll(t.Context())
	return testrig.Root(result)
}

func TestOneHappeningGivesOneEvent(t *testing.T) {
	base := edit(testrig.Section5(t), "32.0|65|0")
	polls := map[string]*tree.Node{
		"young": testrig.Tree(t, edit(base, "2.1.6"+neighborRow+"67|300")), "stale": stale(t, base),
		"there": testrig.Tree(t, base), "gone": testrig.Tree(t, testrig.Without(base, neighborRow)),
		"back": testrig.Tree(t, edit(base, "2.1.6"+neighborRow+"67|9")), "counted": testrig.Tree(t, edit(base, "32.0|65|1")),
	}
	for steps, want := range map[string]string{
		"loss gone":                  "down/trap",
		"loss loss there gone gone":  "down/trap",
		"gone loss gone":             "down/poll",
		"loss back":                  "down/trap up/poll",
		"back loss back":             "down/poll up/poll",
		"loss gone back loss gone":   "down/trap up/poll down/poll",
		"loss gone loss":             "down/trap",
		"loss wait there there":      "down/trap up/poll",
		"loss wait stale gone":       "down/trap",
		"back young":                 "down/poll up/poll",
		"back wait young":            "down/poll up/poll down/poll up/poll",
		"stranger there":             "",
		"elsewhere there":            "",
		"gone wait loss gone":        "down/poll",
		"unread loss there":          "",
		"unread loss there loss":     "down/trap",
		"stale loss gone":            "down/trap",
		"dated gone":                 "down/trap",
		"dated gone back wait dated": "down/trap up/poll",
		"stamped stamped counted":    "invalid-register/trap",
		"stamped invalid stamped":    "invalid-register/trap invalid-register/trap",
		"counted stamped stamped":    "invalid-register/poll",
		"stamped wait stamped":       "invalid-register/trap invalid-register/trap",
		"invalid invalid":            "invalid-register/trap invalid-register/trap",
		"invalid counted":            "invalid-register/trap",
		"counted invalid":            "invalid-register/poll",
		"invalid wait there counted": "invalid-register/trap invalid-register/poll",
	} {
		var tracker events.Tracker
		now := time.Now()
		tracker.Observe(multicast.Of(polls["there"]), now)
		var got []string
		for step := range strings.FieldsSeq(steps) {
			var happened []events.Event
			switch now = now.Add(time.Second); step {
			case "wait":
				now = now.Add(2 * time.Minute)
			case "loss":
				happened = tracker.NeighborLost(events.Loss{IfIndex: 139, Neighbor: netip.MustParseAddr("192.0.2.2")}, now)
			case "unread":
				tracker = events.Tracker{}
			case "stranger":
				happened = tracker.NeighborLost(events.Loss{IfIndex: 139, Neighbor: netip.MustParseAddr("203.0.113.1")}, now)
			case "elsewhere":
				happened = tracker.NeighborLost(events.Loss{IfIndex: 584, Neighbor: netip.MustParseAddr("192.0.2.2")}, now)
			case "dated":
				upTime := multicast.Optional[multicast.Ticks]{Value: 7541208 + 100, Known: true}
				happened = tracker.NeighborLost(events.Loss{IfIndex: 139, Neighbor: netip.MustParseAddr("192.0.2.2"), UpTime: upTime}, now)
			case "stamped":
				happened = tracker.InvalidMessage(events.Invalid{Type: "invalid-register", Stamp: 500}, now)
			case "invalid":
				happened = tracker.InvalidMessage(events.Invalid{Type: "invalid-register"}, now)
			default:
				happened = tracker.Observe(multicast.Of(polls[step]), now)
			}
			for _, e := range happened {
				got = append(got, e.Body.Type+"/"+e.Source())
			}
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%s gave %s, want %s", steps, got, want)
		}
	}
}

func TestAStoredTreeIsTheBaselineAfterARestart(t *testing.T) {
	upFor := func(ticks int) string {
		return edit(testrig.Section5(t), fmt.Sprint("2.1.6", neighborRow, "67|", ticks))
	}
	for name, c := range map[string]struct {
		stored *tree.Node
		now    string
		want   string
	}{
		"a stored up-time that is a little ahead": {testrig.Tree(t, upFor(100_000)), upFor(99_500), ""},
		"one that has started again":              {testrig.Tree(t, upFor(100_000)), upFor(50_000), "down up"},
		"a loss since rows that were stale":       {stale(t, upFor(100_000)), testrig.Without(upFor(0), neighborRow), "down"},
	} {
		var tracker events.Tracker
		tracker.Resume(multicast.Of(c.stored), time.Now().Add(-time.Second))
		var got []string
		for _, e := range tracker.Observe(multicast.Of(testrig.Tree(t, c.now)), time.Now()) {
			got = append(got, e.Body.Type)
		}
		if strings.Join(got, " ") != c.want {
			t.Errorf("%s gave %q, want %q", name, got, c.want)
		}
	}
}
