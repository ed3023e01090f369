package events_test

import (
	"fmt"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/pimgate/pimgate/internal/fleet/events"
	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/testing/testrig"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

// msdpTree has one peer, unless its state is "removed". A negative number is not served.
func msdpTree(t *testing.T, state string, transitions, elapsed int, read time.Time) *tree.Node {
	t.Helper()
	walk := "1.3.6.1.3.92.1.1.1.0|2|1\n"
	states := map[string]int{"connecting": 3, "established": 4, "disabled": 5, "garbled": 9}
	for column, value := range map[string]int{"3.192.0.2.2|2": states[state], "15.192.0.2.2|65": transitions, "16.192.0.2.2|66": elapsed} {
		if value >= 0 && states[state] > 0 {
			walk += fmt.Sprintf("1.3.6.1.3.92.1.1.5.1.%s|%d\n", column, value)
		}
	}
	root := testrig.AsRead(testrig.Tree(t, walk), read, 0, multicast.SubjectMSDPPeers)
	if state == "failing" {
		return testrig.AsFailed(root, multicast.TableWithdrawn, multicast.SubjectMSDPPeers)
	}
	return root
}

// Each step is SECOND poll|old|trap STATE TRANSITIONS ELAPSED, then the events. An old poll's rows were read five seconds earlier.
func TestEachMSDPHappeningIsToldOnce(t *testing.T) {
	const up = "0 poll established 1 500;"
	for name, script := range map[string]string{
		"lost and back":            up + "60 poll established 1 560; 120 poll connecting 1 9 down; 180 poll connecting 1 69; 240 poll established 2 5 up",
		"shut down":                up + "60 poll disabled 1 9 down",
		"removed and added":        up + "60 poll removed 0 0 down; 120 poll connecting 0 0; 180 poll established 1 3 up",
		"a flap by the counter":    "0 poll established 1 -1; 60 poll established 2 -1 down up; 120 poll established 2 -1",
		"a flap by the clock":      up + "60 poll established 1 20 down up; 600 poll established 1 100 down up; 660 poll established 1 160",
		"a brief session":          "0 poll connecting 1 9; 60 poll connecting 2 9 up down",
		"cleared counters":         "0 poll established 5 500; 60 poll established 0 560",
		"a clock that wraps":       "0 poll established 1 42949660; 60 poll established 1 48",
		"no word of the state":     up + "60 poll failing 0 0; 120 poll garbled 1 620; 180 poll established 1 680",
		"traps first":              up + "9 trap connecting -1 0 down; 10 poll connecting 1 1; 40 trap established 2 0 up; 41 poll established 2 1; 99 poll established 2 59",
		"a flap that traps tell":   up + "9 trap inactive -1 0 down; 10 trap established 2 0 up; 12 old established 1 507; 60 poll established 2 50",
		"polls first":              up + "60 poll connecting 1 1 down; 61 trap connecting -1 0; 90 poll established 2 1 up; 91 trap established 2 0",
		"traps after a whole flap": up + "60 poll established 2 1 down up; 61 trap connecting -1 0; 61 trap established 2 0; 62 poll established 2 3",
		"a lost trap":              up + "40 trap established 2 0 down up; 41 poll established 2 1",
		"lost again without one":   up + "40 trap established 2 0 down up; 45 poll connecting 2 1 down",
		"a table that lags":        up + "9 trap connecting -1 0 down; 10 poll established 1 510; 20 poll connecting 1 11",
		"a trap that was wrong":    up + "9 trap connecting -1 0 down; 10 poll established 1 510; 80 poll established 1 580 up",
		"rows from before a trap":  "0 poll connecting 1 9; 9 trap established 2 0 up; 10 trap listen -1 0 down; 11 old connecting 1 15; 12 poll connecting 2 2",
		"never established":        "0 trap inactive -1 0; 1 poll connecting 0 0; 30 trap inactive -1 0; 90 trap inactive -1 0; 91 poll connecting 0 0",
		"retries after a loss":     up + "9 trap inactive -1 0 down; 39 trap inactive -1 0; 99 trap inactive -1 0",
		"traps alone":              "0 trap established 7 0; 9 trap listen -1 0; 900 poll established 8 5",
		"another VRF's peer":       "0 poll removed 0 0; 9 trap established 1 0; 10 trap listen -1 0; 99 poll removed 0 0",
		"a new peer":               "0 poll removed 0 0; 9 trap established 1 0; 10 poll established 1 1 up",
		"a trap twice":             up + "9 trap listen -1 0 down; 9 trap listen -1 0; 40 trap established 2 0 up; 41 trap established 2 0",
	} {
		t.Run(name, func(t *testing.T) {
			var tracker events.Tracker
			for step := range strings.SplitSeq(script, ";") {
				var second, transitions, elapsed int
				var source, state string
				if _, err := fmt.Sscan(step, &second, &source, &state, &transitions, &elapsed); err != nil {
					t.Fatal(err)
				}
				now := testrig.Recorded.Add(time.Duration(second) * time.Second)
				var happened []events.Event
				if source == "trap" {
					count := multicast.Optional[uint64]{Value: uint64(max(0, transitions)), Known: transitions >= 0}
					happened = tracker.PeerChanged(events.PeerChange{Peer: netip.MustParseAddr("192.0.2.2"), State: multicast.SessionState(state), Transitions: count}, now)
				} else {
					read := now.Add(map[string]time.Duration{"old": -5 * time.Second}[source])
					happened = tracker.Observe(multicast.Of(msdpTree(t, state, transitions, elapsed, read)), now)
				}
				var got []string
				for _, e := range happened {
					if got = append(got, e.Body.Type); e.FromTrap != (source == "trap") || e.Body.Peer != "192.0.2.2" {
						t.Errorf("%s: %+v", step, e)
					}
				}
				if strings.Join(got, " ") != strings.Join(strings.Fields(step)[5:], " ") {
					t.Errorf("%s: got %v", step, got)
				}
			}
		})
	}
}

func TestMSDPEventsAreValid(t *testing.T) {
	var tracker events.Tracker
	var happened []events.Event
	for _, state := range []string{"established", "disabled", "established", "removed"} {
		happened = append(happened, tracker.Observe(multicast.Of(msdpTree(t, state, -1, -1, testrig.Recorded)), testrig.Recorded)...)
	}
	if got := bodies(t, happened); got != "{down,peer-address:192.0.2.2,session-state:disabled} {up,peer-address:192.0.2.2} {down,peer-address:192.0.2.2}" {
		t.Fatal(got)
	}
	for _, e := range happened {
		expectValid(t, e, testrig.Tree(t, testrig.Section5(t)))
	}
}
