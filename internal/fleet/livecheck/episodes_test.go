package livecheck

import (
	"cmp"
	"fmt"
	"log/slog"
	"strings"
	"testing"
	"time"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/testing/testrig"
	"github.com/pimgate/pimgate/internal/yang/tree"
	"github.com/pimgate/pimgate/mibmap"
)

func TestEpisodes(t *testing.T) {
	fault := []audit.Finding{{Kind: audit.RPMissing, Router: "r", Message: "has no RP"}}
	read, router := testrig.Tree(t, testrig.Section5(t)), testrig.NewMemoryRouter(testrig.Section5(t))
	router.SetHabit("system", testrig.Habit{Fails: true})
	reader, _ := mibmap.NewReader(router, mibmap.Options{})
	failed, _ := reader.Poll(t.Context()) // The failure is in the tree.
	unread := map[rune]*tree.Node{'d': testrig.Root(failed), 'p': testrig.AsPending(read, multicast.SubjectRoutes)}
	for name, c := range map[string]struct {
		stood bool
		// checks has a letter for each check, 20 s apart, with a poll before each but the first: clean, suspected or confirmed,
		// or with the router down, its routes pending, or its name removed. Before an = there is no poll.
		checks, want string
		logged       int
	}{
		"a blip":                                   {false, ".s..", "", 0},
		"an outage":                                {false, ".ssCC.", "20-100", 2},
		"a blip and then an outage":                {false, "s.sC", "40-", 1},
		"two outages":                              {false, "sC.sC.", "0-40 60-100", 4},
		"one that outlasts a restart":              {true, "..sC", "-3600-", 0},
		"one that is slow to confirm":              {true, "..ssssC.", "-3600-140", 1},
		"one that was mended unseen":               {true, ".....", "-3600-20", 1},
		"one on a router that is down":             {true, ".ddddd", "-3600-?", 0},
		"one whose routes take long":               {true, ".ppppp..sC", "-3600-", 0},
		"one that is gone when the router is back": {true, ".ddd....", "-3600-80", 1},
		"one whose router was removed":             {true, "rrrr", "-3600-0", 1},
		"one whose router is seldom polled":        {true, "..====", "-3600-?", 0},
		"one that may yet show":                    {true, "...", "-3600-?", 0},
	} {
		t.Run(name, func(t *testing.T) {
			store, log, stood := state.NewStore(), &testenv.Buffer{}, []Episode{}
			s, began := New(store, nil), time.Now()
			if c.stood {
				stood = append(stood, Episode{Finding: fault[0], Start: began.Add(-time.Hour)})
			}
			s.Chronicle(slog.New(slog.NewTextHandler(log, nil)), stood, nil)
			var told []string
			tell := func(episodes []Episode, end func(Episode) string) {
				for _, e := range episodes {
					told = append(told, fmt.Sprint(e.Start.Sub(began).Seconds(), "-", end(e)))
				}
			}
			var report *Report
			for i, letter := range c.checks {
				store.Publish(state.Sample{Target: state.Target{Name: "r"}, Root: cmp.Or(unread[letter], read), Totals: state.Totals{Polls: uint64(i - strings.Count(c.checks[:i+1], "="))}})
				if letter == 'r' {
					store.Remove("r")
				}
				report = &Report{Time: began.Add(time.Duration(i) * 20 * time.Second), Unconfirmed: map[rune][]audit.Finding{'s': fault}[letter]}
				s.episodes.note(report, map[rune][]audit.Finding{'C': fault}[letter], store)
				tell(report.Ended, func(e Episode) string { return fmt.Sprint(e.End.Sub(began).Seconds()) })
			}
			tell(report.Episodes, func(Episode) string { return "" })
			tell(report.Awaited, func(Episode) string { return "?" })
			if got := strings.Join(told, " "); got != c.want || strings.Count(log.String(), "has no RP") != c.logged {
				t.Errorf("got %q, want %q, and %d lines in:\n%s", got, c.want, c.logged, log)
			}
		})
	}
}
