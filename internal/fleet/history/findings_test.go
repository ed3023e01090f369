package history_test

import (
	"errors"
	"fmt"
	"reflect"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/fleet/history"
	"github.com/pimgate/pimgate/internal/fleet/livecheck"
)

func finding(router string, starved ...string) audit.Finding {
	f := audit.Finding{Kind: audit.RPMissing, Severity: audit.Critical, Router: router, Group: "239.1.1.1", Message: "has no RP"}
	for _, name := range starved {
		f.Starved = append(f.Starved, audit.Receiver{Router: router, Interface: name, Group: f.Group})
	}
	return f
}

func TestFindingsAsTheyStoodAndByPeriod(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		// A new file is begun every 20 s.
		r, began := newRig(t, func(o *history.Options) { o.Retention = 160 * time.Second }), time.Now().UTC()
		second := func(n int) time.Time { return began.Add(time.Duration(n) * time.Second) }
		unread := audit.Gap{Router: "c", Subject: audit.Everything, Reason: "it did not answer", Blocking: true}
		starts := map[audit.Identity]time.Time{finding("a").Identity(): second(20), finding("b").Identity(): second(50)}
		var reports []*livecheck.Report
		check := func(report livecheck.Report, findings ...audit.Finding) {
			time.Sleep(15 * time.Second)
			report.Time, report.Examined.Routers = time.Now().UTC(), len(reports)
			report.SetFindings(findings, starts)
			reports = append(reports, &report)
			r.RecordCheck(&report)
		}
		check(livecheck.Report{Unconfirmed: []audit.Finding{finding("a")}})
		check(livecheck.Report{Gaps: []audit.Gap{unread}}, finding("a", "e1"))
		check(livecheck.Report{Waived: []audit.Waiver{{Line: 3, Rule: "* c", Findings: []audit.Finding{finding("c")}, Gaps: []audit.Gap{unread}}}}, finding("a", "e1", "e2"))
		check(livecheck.Report{Memberships: audit.Outcomes{Broken: 2}}, finding("a", "e1", "e2"), finding("b"))
		check(livecheck.Report{Ended: []livecheck.Episode{{Finding: finding("a", "e1", "e2"), Start: second(20), End: second(75)}}}, finding("b"))
		time.Sleep(15 * time.Second)
		r.restart(time.Second)

		if _, err := r.Report(second(14)); !errors.Is(err, history.ErrNotRecorded) {
			t.Errorf("before the first check: got %v, where no findings would pass for a clean fleet", err)
		}
		for _, want := range reports {
			want.Ended = nil
			for _, later := range []time.Duration{0, 14 * time.Second} {
				if got, err := r.Report(want.Time.Add(later)); err != nil || !reflect.DeepEqual(got, want) {
					t.Errorf("got %+v (%v)\nwant %+v", got, err, want)
				}
			}
		}
		spell := func(episodes []livecheck.Episode, err error) string {
			var all []string
			for _, e := range episodes {
				all = append(all, fmt.Sprint(e.Router, " ", e.Start.Format("04:05"), "-", e.End.Format("04:05"), " ", len(e.Starved)))
			}
			return fmt.Sprint(strings.Join(all, ", "), " ", err)
		}
		const a, b = "a 00:20-01:15 2", "b 00:50-00:00 0"
		for _, c := range [][2]string{
			{spell(r.Episodes(began, time.Now())), a + ", " + b},
			{spell(r.Episodes(began, second(19))), ""},
			{spell(r.Episodes(second(21), second(22))), a},
			{spell(r.Episodes(second(76), second(80))), b},
			{spell(r.OpenEpisodes(), nil), b},
		} {
			if c[0] != c[1]+" <nil>" {
				t.Errorf("got %s, want %s", c[0], c[1])
			}
		}
	})
}

// check records a check whose findings have just begun.
func (r *rig) check(findings ...audit.Finding) {
	report, starts := &livecheck.Report{Time: time.Now()}, map[audit.Identity]time.Time{}
	for _, f := range findings {
		starts[f.Identity()] = report.Time
	}
	report.SetFindings(findings, starts)
	r.RecordCheck(report)
}

func TestAFindingThatEndedWhileHistoryHadStoppedDoesNotStandForEver(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		r, began := newRig(t), time.Now()
		r.check(finding("a"))
		r.restart(time.Minute)
		if found, err := r.Episodes(began, time.Now()); err != nil || len(found) != 1 || !found[0].End.IsZero() {
			t.Errorf("before the next check: got %+v (%v), want no end", found, err)
		}
		for range 2 {
			time.Sleep(5 * time.Second)
			r.check()
			r.restart(time.Second)
		}
		if found, err := r.Episodes(began, time.Now()); err != nil || len(found) != 1 || found[0].End.Sub(began) != 65*time.Second {
			t.Errorf("got %+v (%v), want it to end at the first check that lacks it", found, err)
		}
	})
}
