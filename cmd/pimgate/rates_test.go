package main

import (
	"context"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/spf13/cobra"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/testing/testaudit"
	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testrig"
)

// walks returns a folder with a walk of each router, whose one route has counted some packets.
func walks(t *testing.T, upTime time.Duration, packets uint64, routers ...string) string {
	t.Helper()
	folder := t.TempDir()
	for _, name := range routers {
		testenv.Write(t, folder, name+".snmprec", testrig.Streams(upTime, testrig.Stream{Packets: packets, Octets: 100 * packets}))
	}
	return folder
}

func savedRates(t *testing.T, folder, router string) string {
	t.Helper()
	return testrig.Rates(testaudit.Parsed(t, testenv.Read(t, filepath.Join(folder, router+".json"))))
}

func TestRatesFromFilesAreSavedAndCompared(t *testing.T) {
	// The later walks are the older files.
	third, second, first := walks(t, 3*time.Minute, 601, "a", "b"), walks(t, 2*time.Minute, 601, "a", "b"), walks(t, time.Minute, 1, "a", "b")
	before, after := t.TempDir(), t.TempDir()
	runCommand(t, "", "audit", "save", "-o", before, second, "--earlier", first+"/a.snmprec", "--earlier", first+"/b.snmprec").expect(t, 0, "b.json", "")
	if got := savedRates(t, before, "b"); got != "10 pps 8000 bps 0 wrong over 1m0s idle 0s" {
		t.Errorf("got %s", got)
	}
	runCommand(t, "", "audit", "save", "-o", after, third, "--earlier", before).expect(t, 0, "b.json", "")
	runCommand(t, "", "audit", "diff", before, after).expect(t, 1, "had 10 packets a second, and has now had none for 1m0s", "")
	runCommand(t, "", "audit", "diff", before, third).expect(t, 0, "a, b: packets (after: it has no rates", "")
}

func TestEarlierReadingsThatDoNotFit(t *testing.T) {
	now := walks(t, time.Hour, 9, "a", "b")
	save := func(earlier ...string) outcome {
		args := []string{"audit", "save", "-o", t.TempDir(), now}
		for _, source := range earlier {
			args = append(args, "--earlier", source)
		}
		return runCommand(t, "", args...)
	}
	save(now).expect(t, 2, "", "--earlier: a: no rates: the two readings are the same")
	save(walks(t, 2*time.Hour, 99, "a", "b")).expect(t, 2, "", "the wrong way round")
	save(walks(t, time.Minute, 1, "x")).expect(t, 2, "", "has no router of this name")
	save(filepath.Join(now, "missing")).expect(t, 2, "", "--earlier: ")
	save(walks(t, time.Minute, 1, "a")).expect(t, 0, "b.json", "warning: b: no rates: the earlier reading has no router")
	save(walks(t, time.Minute, 1, "a", "b", "c")).expect(t, 0, "b.json", "warning: c: it is only in the earlier reading")
	save(walks(t, time.Minute, 1, "a"), walks(t, day, 1, "b")).expect(t, 0, "b.json", "warning: b: no rates: its up-time fell")
	runCommand(t, "", "trace", "--group=232.1.1.0", "-", "--earlier=-").expect(t, 2, "", "only one of the two readings")
}

const day = 24 * time.Hour

func TestLiveRoutersAreReadTwiceForRates(t *testing.T) {
	router := testrig.NewRouter(t, testrig.Varbinds(t, testrig.Streams(day, testrig.Stream{Packets: 5})))
	for recheck, want := range map[string]string{"0": "none", "20ms": "0 pps 0 bps 0 wrong over "} {
		folder := t.TempDir()
		runCommand(t, "", "audit", "save", "-o", folder, "r=snmp://"+router.Addr(), "--community", testrig.Community, "--recheck", recheck).expect(t, 0, "r.json", "")
		if got := savedRates(t, folder, "r"); !strings.HasPrefix(got, want) {
			t.Errorf("--recheck %s: got %s", recheck, got)
		}
	}
}

func TestADiffReadsALiveAfterTwice(t *testing.T) {
	router, before := testrig.NewRouter(t, testrig.Varbinds(t, testrig.Streams(day, testrig.Stream{Packets: 5}))), t.TempDir()
	runCommand(t, "", "audit", "save", "-o", before, walks(t, time.Hour, 2, "r"), "--earlier", walks(t, time.Minute, 1, "r")).expect(t, 0, "r.json", "")
	for recheck, want := range map[string]string{"0": "after: it has no rates", "20ms": "after: some counters stand still"} {
		runCommand(t, "", "audit", "diff", before, "snmp://"+router.Addr(), "--community", testrig.Community, "--recheck", recheck).expect(t, 0, want, "")
	}
}

// script is a live source that changes only in what the looks at it find.
type script struct{ lacksRates bool }

func (script) IsLive() bool                  { return true }
func (s script) LacksRates() bool            { return s.lacksRates }
func (script) Refresh(context.Context) error { return nil }

func TestWhenLiveSourcesAreReadAgain(t *testing.T) {
	doubt := func(router string) audit.Result {
		return audit.Result{Findings: []audit.Finding{{Router: router, Provisional: true}}}
	}
	clean, flat := audit.Result{}, audit.Result{LookAgainAfter: 30 * time.Second}
	for name, c := range map[string]struct {
		recheck    time.Duration
		lacksRates bool
		looks      []audit.Result
		seconds    []int
	}{
		"a gateway":                 {5 * time.Second, false, []audit.Result{clean}, []int{0}},
		"routers":                   {5 * time.Second, true, []audit.Result{clean}, []int{0, 5}},
		"once":                      {0, true, []audit.Result{flat}, []int{0}},
		"a finding of the second":   {5 * time.Second, true, []audit.Result{clean, doubt("a"), clean}, []int{0, 5, 10}},
		"one that stays in doubt":   {5 * time.Second, true, []audit.Result{doubt("a")}, []int{0, 5}},
		"a new one each time":       {5 * time.Second, true, []audit.Result{doubt("a"), doubt("b"), doubt("c"), doubt("d")}, []int{0, 5, 10}},
		"a counter that stays flat": {5 * time.Second, true, []audit.Result{clean, flat}, []int{0, 5, 36}},
		"and then a finding":        {5 * time.Second, true, []audit.Result{clean, flat, doubt("a"), doubt("b")}, []int{0, 5, 36, 41}},
		"a wait that is too long":   {5 * time.Second, false, []audit.Result{{LookAgainAfter: time.Hour}}, []int{0, 36}},
	} {
		synctest.Test(t, func(t *testing.T) {
			var said strings.Builder
			var seconds []int
			cmd, start := &cobra.Command{}, time.Now()
			cmd.SetContext(t.Context())
			cmd.SetErr(&said)
			err := (&rateFlags{recheck: c.recheck}).lookUntilSure(cmd, script{c.lacksRates}, func() *audit.Result {
				seconds = append(seconds, int(time.Since(start).Seconds()))
				return &c.looks[min(len(seconds), len(c.looks))-1]
			})
			if err != nil || !slices.Equal(seconds, c.seconds) || strings.Contains(said.String(), "Reading again in") != slices.Contains(c.seconds, 36) {
				t.Errorf("%s: read at %v, want %v; said %q, %v", name, seconds, c.seconds, said.String(), err)
			}
		})
	}
}
