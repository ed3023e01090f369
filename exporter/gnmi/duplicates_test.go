package gnmi_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pimgate/pimgate/exporter/gnmi"
	"github.com/pimgate/pimgate/internal/testing/testrig"
)

// ofNeighbor keeps what r1's lines say of the neighbor.
func ofNeighbor(all []string) (kept []string) {
	for _, line := range all {
		if rest, found := strings.CutPrefix(line, "r1 "+neighbor+"/"); found {
			kept = append(kept, rest)
		} else if line == "r1 -"+neighbor {
			kept = append(kept, "deleted")
		}
	}
	return kept
}

func TestDuplicatesCountTheTransitionsThatALeafSkipped(t *testing.T) {
	big, walk := bigTree(t), testrig.Section5(t)
	gone := testrig.Without(walk, neighborRow)
	for name, c := range map[string]struct {
		mode  string
		polls []string
		want  []string
	}{
		"one poll": {"ON_CHANGE", []string{with(walk, "9|66|8")}, []string{"dr-priority=8"}},
		"each leaf has its own count": {
			"ON_CHANGE", []string{with(walk, "9|66|8"), with(walk, "9|66|9", "5|66|1"), with(walk, "9|66|9", "5|66|1"), with(walk, "9|66|10", "5|66|1")},
			[]string{"dr-priority=10 (2 duplicates)", "gen-id=1"},
		},
		"there and back":   {"ON_CHANGE", []string{with(walk, "9|66|8"), walk}, []string{"dr-priority=7 (1 duplicates)"}},
		"gone and back":    {"TARGET_DEFINED", []string{gone, with(walk, "5|66|1")}, []string{"gen-id=1 (1 duplicates)", "dr-priority=7 (1 duplicates)"}},
		"changed and gone": {"ON_CHANGE", []string{with(walk, "9|66|8"), gone}, []string{"deleted"}},
		"nothing happens":  {"ON_CHANGE", []string{walk, walk, walk}, nil},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				r := bubbleRig(t, gnmi.Limits{})
				r.poll("r1", walk)
				slow := r.subscribe(everyTarget, "mode: "+c.mode, "/routing")
				slow.untilSync()
				prompt := r.subscribe(`prefix: {target: "r1"}`, "mode: "+c.mode, "/routing").listen()
				r.publish("big", big)
				for _, poll := range c.polls {
					synctest.Wait()
					r.poll("r1", poll)
				}
				if got := strings.Join(prompt.take(), "\n"); strings.Contains(got, "duplicates") {
					t.Errorf("one that kept up got %s", got)
				}
				in := slow.listen()
				expectLines(t, slices.DeleteFunc(ofNeighbor(in.take()), func(line string) bool {
					return !strings.HasPrefix(line, "dr-priority") && !strings.HasPrefix(line, "gen-id") && line != "deleted"
				}), c.want...)
				r.poll("r1", with(walk, "9|66|99"))
				if got := ofNeighbor(in.take()); !slices.Contains(got, "dr-priority=99") {
					t.Errorf("once it had caught up it got %q", got)
				}
			})
		})
	}
}

func TestATickIsADuplicateOnlyWhereItWouldHaveBeenSent(t *testing.T) {
	big := bigTree(t)
	for mode, want := range map[string][]string{"ON_CHANGE": {`up-time=118000 (2 duplicates)`}, "TARGET_DEFINED": nil} {
		synctest.Test(t, func(t *testing.T) {
			r := bubbleRig(t, gnmi.Limits{})
			pollAt := func(minute int) {
				r.poll("r1", with(testrig.Section5(t), fmt.Sprint("6|67|", 100000+6000*minute)))
				synctest.Wait()
			}
			pollAt(0)
			slow := r.subscribe(everyTarget, "mode: "+mode, "/routing")
			slow.untilSync()
			r.publish("big", big)
			synctest.Wait()
			for minute := range 3 {
				pollAt(1 + minute)
			}
			expectLines(t, ofNeighbor(slow.listen().take()), want...)
		})
	}
}

func TestDuplicatesOfSamples(t *testing.T) {
	big := bigTree(t)
	synctest.Test(t, func(t *testing.T) {
		r := bubbleRig(t, gnmi.Limits{})
		r.poll("r1", testrig.Section5(t))
		slow := r.subscribe(everyTarget, "mode: SAMPLE sample_interval: 10000000000", "/routing")
		slow.untilSync()
		r.publish("z", big)
		time.Sleep(45 * time.Second) // It blocks in the sample at 10 s, and the one of 40 s stands for those of 20 and 30.
		in := slow.listen()
		priorities := func() []string {
			return slices.DeleteFunc(ofNeighbor(in.take()), func(line string) bool { return !strings.HasPrefix(line, "dr-priority") })
		}
		r.store.Remove("z")
		expectLines(t, priorities(), "dr-priority=7", "dr-priority=7 (2 duplicates)")
		for i := range 3 { // It did not ask for what lies between two samples.
			r.poll("r1", with(testrig.Section5(t), fmt.Sprint("9|66|", i)))
			synctest.Wait()
		}
		time.Sleep(5 * time.Second)
		expectLines(t, priorities(), "dr-priority=2")
	})
}

func TestDuplicatesOfAPathThatWaitedForAnother(t *testing.T) {
	big, walk := bigTree(t), testrig.Section5(t)
	synctest.Test(t, func(t *testing.T) {
		r := bubbleRig(t, gnmi.Limits{})
		r.poll("r1", walk)
		slow := r.subscribe(everyTarget, "mode: ON_CHANGE", "/.../topology-tree-info", priority)
		slow.untilSync()
		r.publish("r1", big) // It has no such neighbor.
		for _, cell := range []string{"9|66|8", "9|66|9"} {
			synctest.Wait()
			r.poll("r1", with(walk, cell))
		}
		synctest.Wait()
		expectLines(t, ofNeighbor(slow.listen().take()), "dr-priority=9 (2 duplicates)")
	})
}
