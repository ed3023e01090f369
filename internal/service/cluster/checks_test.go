package cluster

import (
	"fmt"
	"log/slog"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/fleet/livecheck"
	"github.com/pimgate/pimgate/internal/service/config"
	"github.com/pimgate/pimgate/internal/service/scheduler"
)

func TestADomainThatIsNotCheckedNeverPassesForClean(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		log := slog.New(slog.DiscardHandler)
		polls := scheduler.New(log, nil, 1, nil)
		surveyor := livecheck.New(polls.Store, nil)
		m := New(config.Cluster{Member: "self"}, Gateway{Scheduler: polls, Surveyor: surveyor}, log)
		defer m.Close()
		s := sharesAmong(fleetOf(2, func(i int) string { return fmt.Sprint("site", i) }), "checker")
		m.shares.Store(s)
		send := func(sender, domain, digest string, findings ...audit.Finding) {
			report := &livecheck.Report{Time: time.Now()}
			for _, f := range findings {
				report.Episodes = append(report.Episodes, livecheck.Episode{Finding: f, Start: time.Now()})
			}
			m.checks.take(sender, []domainReport{{Domain: domain, Report: report, Digest: digest, Rest: time.Second}})
		}
		expect := func(when string, gaps, findings int, age time.Duration) {
			t.Helper()
			m.checks.join()
			if r := surveyor.Latest(); len(r.Gaps) != gaps || len(r.Findings) != findings || time.Since(r.Time) != age {
				t.Errorf("%s: %d gaps, %d findings, and an age of %s", when, len(r.Gaps), len(r.Findings), time.Since(r.Time))
			}
		}
		first, second := s.domains["site0"].digest, s.domains["site1"].digest
		send("checker", "site0", first)
		expect("one domain has no report", 2, 0, 0)
		send("checker", "site1", second, audit.Finding{Kind: audit.RPMissing, Router: "r1"})
		expect("both have one", 0, 1, 0)
		send("former checker", "site1", second)
		expect("after a late report", 0, 1, 0)
		time.Sleep(10 * time.Minute)
		send("checker", "site0", first)
		expect("one is overdue", 2, 1, 10*time.Minute)
		send("checker", "site1", "of other routers")
		expect("its routers have changed", 2, 1, 10*time.Minute)
		time.Sleep(time.Second)
		send("next checker", "site1", second)
		send("next checker", "site0", first)
		m.shares.Store(sharesAmong(fleetOf(2, func(i int) string { return fmt.Sprint("site", i) }), "next checker"))
		expect("the fault is mended, by a report that came before the move", 0, 0, 0)
	})
}
