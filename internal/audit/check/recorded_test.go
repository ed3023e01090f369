package check

import (
	"encoding/json"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/testing/testaudit"
	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testrig"
)

// The ways in which a router of a recorded network may be seen.
const (
	unmonitored = iota
	readOnce
	countersStand
	readTwiceOver
	wayCount
)

// recordedRouter is one router in each MIB family and each way.
type recordedRouter [2][wayCount]audit.Router

func readRecorded(t *testing.T, network string) (routers []recordedRouter) {
	t.Helper()
	files, _ := filepath.Glob(network + "/a/2/*.snmprec")
	for _, file := range files {
		var seen recordedRouter
		for family, mibs := range []string{"a", "b"} {
			read := func(walk string) audit.Router {
				return audit.Router{Name: strings.TrimSuffix(filepath.Base(file), ".snmprec"), Root: testrig.Tree(t, walk)}
			}
			first, second := testenv.Read(t, filepath.Join(network, mibs, "1", filepath.Base(file))), testenv.Read(t, filepath.Join(network, mibs, "2", filepath.Base(file)))
			seen[family][readOnce] = read(second)
			for way, walk := range map[int]string{readTwiceOver: second, countersStand: withCountersOf(first, second)} {
				rated, err := read(walk).WithRates(read(first))
				if err != nil {
					t.Fatal(err)
				}
				seen[family][way] = rated
			}
		}
		routers = append(routers, seen)
	}
	return routers
}

// withCountersOf returns a walk as a router that updates its counters seldom would give it.
func withCountersOf(earlier, later string) string {
	counters := map[string]string{}
	for line := range strings.Lines(earlier) {
		if fields := strings.Split(line, "|"); len(fields) > 2 && (fields[1] == "65" || fields[1] == "70") {
			counters[fields[0]] = line
		}
	}
	var walk strings.Builder
	for line := range strings.Lines(later) {
		if oid, _, _ := strings.Cut(line, "|"); counters[oid] != "" {
			line = counters[oid]
		}
		walk.WriteString(line)
	}
	return walk.String()
}

// Whichever routers are left out, mixed or read in another way, a network that works has no fault.
func TestWorkingNetworksRaiseNoAlarmHoweverTheyAreSeen(t *testing.T) {
	truths, _ := filepath.Glob(testenv.Path("testdata/networks/*/*/truth.json"))
	random, tried := rand.New(rand.NewPCG(7761, 1)), 0
	for _, path := range truths {
		var truth struct{ Culprits []string }
		if err := json.Unmarshal([]byte(testenv.Read(t, path)), &truth); err != nil {
			t.Fatal(err)
		}
		if len(truth.Culprits) > 0 {
			continue
		}
		recorded := readRecorded(t, filepath.Dir(path))
		for range 100 {
			var routers []audit.Router
			var how []int
			for _, seen := range recorded {
				family, way := random.IntN(2), random.IntN(wayCount)
				if how = append(how, 10*family+way); way != unmonitored {
					routers = append(routers, seen[family][way])
				}
			}
			tried++
			if found := slices.DeleteFunc(checkOnce(routers).Findings, func(f audit.Finding) bool { return f.Severity == audit.Info }); len(found) > 0 {
				t.Errorf("%s, seen as %v: %q: %s", filepath.Dir(path), how, testaudit.Brief(found), found[0].Message)
				break
			}
		}
	}
	if tried == 0 {
		t.Error("there is no working network")
	}
}
