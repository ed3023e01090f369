package cluster

import (
	"context"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/fleet/livecheck"
	"github.com/pimgate/pimgate/internal/fleet/state"
)

// domainReport is one check of a domain. The domain is empty where the fleet is checked as one.
type domainReport struct {
	Domain string
	Report *livecheck.Report
	// Digest stands for the targets that were checked.
	Digest string
	// Rest is the time until the next report is due.
	Rest time.Duration
}

type heldReport struct {
	domainReport
	checker string
	at      time.Time
}

// checks runs those of this member's domains, and joins every domain's report into the fleet's.
type checks struct {
	member  *Member
	changed chan struct{}

	mu      sync.Mutex
	reports map[string]heldReport
	// early holds those of a member that is not the checker, but may have learnt before us that it is.
	early map[string]heldReport
}

func newChecks(m *Member) *checks {
	return &checks{member: m, changed: make(chan struct{}, 1), reports: map[string]heldReport{}, early: map[string]heldReport{}}
}

// take keeps a report only from the domain's checker, or from any member while there is no recent one.
func (c *checks) take(checker string, reports []domainReport) {
	if len(reports) == 0 {
		return
	}
	s := c.member.shares.Load()
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, r := range reports {
		switch {
		case r.Report == nil:
		case c.reports[r.Domain].isOverdue() || s.checkers[r.Domain] == checker:
			c.reports[r.Domain] = heldReport{r, checker, time.Now()}
		default:
			c.early[r.Domain] = heldReport{r, checker, time.Now()}
		}
	}
	select {
	case c.changed <- struct{}{}:
	default:
	}
}

// ownSince returns this member's reports that are newer than those sent, and notes them as sent.
func (c *checks) ownSince(sent map[string]time.Time) (reports []domainReport) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for domain, held := range c.reports {
		if held.checker == c.member.self.Member && held.at.After(sent[domain]) {
			reports, sent[domain] = append(reports, held.domainReport), held.at
		}
	}
	return reports
}

func (c *checks) run(ctx context.Context) {
	var checking sync.WaitGroup
	defer checking.Wait()
	checking.Go(func() { c.checkOwn(ctx) })
	for {
		select {
		case <-c.changed:
		case <-time.After(5 * beat): // A report can grow too old.
		case <-ctx.Done():
			return
		}
		started := time.Now()
		c.member.gateway.Guard(c.join)
		sleep(ctx, max(retryEvery, 19*time.Since(started)))
	}
}

// overdue is how much later than promised a report may come. It outlasts a takeover.
const overdue = time.Minute

func (r heldReport) isOverdue() bool { return time.Since(r.at) > overdue+2*r.Rest }

func (c *checks) join() {
	s := c.member.shares.Load()
	c.mu.Lock()
	maps.DeleteFunc(c.reports, func(domain string, _ heldReport) bool { return s.checkers[domain] == "" })
	for domain, r := range c.early {
		if s.checkers[domain] == r.checker && r.at.After(c.reports[domain].at) {
			c.reports[domain] = r
		}
	}
	maps.DeleteFunc(c.early, func(_ string, r heldReport) bool { return time.Since(r.at) > overdue })
	reports := maps.Clone(c.reports)
	c.mu.Unlock()
	if len(reports) == 0 && c.member.gateway.Surveyor.Latest() == nil {
		return // No findings would pass for a clean fleet.
	}
	var parts []*livecheck.Report
	var unchecked []audit.Gap
	for _, domain := range slices.Sorted(maps.Keys(s.domains)) {
		held, reason := reports[domain], "the member "+s.checkers[domain]+", which checks its domain, has sent no recent report"
		switch {
		case held.Report == nil || held.isOverdue():
		case held.Digest != s.domains[domain].digest:
			parts, reason = append(parts, held.Report), "the targets of its domain have changed since the last check"
		default:
			parts = append(parts, held.Report)
			continue
		}
		for _, name := range s.domains[domain].names {
			unchecked = append(unchecked, audit.Gap{Router: name, Subject: audit.Everything, Reason: reason, Blocking: true})
		}
	}
	c.member.gateway.Surveyor.Join(parts, unchecked)
}

// ownDomain is the state of one check that this member runs.
type ownDomain struct {
	part *livecheck.Part
	// lacking is since when some tree has been unavailable.
	lacking time.Time
}

// longestRest keeps a round that was held up from putting off the next for hours.
const longestRest = 5 * time.Minute

// checkOwn takes one domain at a time and then lets its trees go, so that a member holds only the largest.
func (c *checks) checkOwn(ctx context.Context) {
	own, period := map[string]*ownDomain{}, time.Duration(0)
	// A newcomer waits for the reports of those that checked before, whose findings it continues.
	for sleep(ctx, beat) {
		s, self, started := c.member.shares.Load(), c.member.self.Member, time.Now()
		maps.DeleteFunc(own, func(domain string, _ *ownDomain) bool { return s.checkers[domain] != self })
		var checked []domainReport
		var worked time.Duration
		for _, name := range s.checkedBy(self) {
			if own[name] == nil {
				own[name] = &ownDomain{part: c.member.gateway.Surveyor.NewPart(c.member.log, c.standing(s, name))}
			}
			began := time.Now()
			if report := c.check(ctx, own[name], s.domains[name].names); report != nil {
				checked = append(checked, domainReport{name, report, s.domains[name].digest, period})
				c.publish(checked[len(checked)-1:])
			}
			if own[name].lacking.IsZero() { // Waiting for a member is no work.
				worked += time.Since(began)
			}
		}
		rest := min(livecheck.Rest(worked), longestRest)
		if len(checked) < len(own) {
			rest = min(rest, 5*beat) // A takeover is under way.
		}
		// The reports promised too short a wait if this round was slower than the last.
		if promised := period; len(checked) > 0 {
			if period = time.Since(started) + rest; period > promised+overdue/2 {
				for i := range checked {
					checked[i].Rest = period
				}
				c.publish(checked)
			}
		}
		c.rest(ctx, s, rest-beat)
	}
}

func (c *checks) publish(reports []domainReport) {
	c.take(c.member.self.Member, reports)
	c.member.news.send()
}

// rest ends early once this member has other routers to check.
func (c *checks) rest(ctx context.Context, checked *shares, d time.Duration) {
	self, over := c.member.self.Member, time.After(d)
	for s := checked; ; {
		select {
		case <-s.replaced:
			s = c.member.shares.Load()
			if slices.ContainsFunc(s.checkedBy(self), func(name string) bool {
				return checked.checkers[name] != self || checked.domains[name].digest != s.domains[name].digest
			}) {
				return
			}
		case <-over:
			return
		case <-ctx.Done():
			return
		}
	}
}

// standing returns a domain's findings as this member last heard of them.
func (c *checks) standing(s *shares, domain string) []livecheck.Episode {
	c.mu.Lock()
	held := c.reports[domain].Report
	c.mu.Unlock()
	if held != nil {
		return slices.Concat(held.Episodes, held.Awaited)
	}
	return slices.DeleteFunc(slices.Clone(c.member.gateway.Surveyor.Standing()), func(e livecheck.Episode) bool {
		p, exists := s.targets[e.Router]
		return !exists || p.domain != domain
	})
}

// check returns nil while a takeover is to be expected, or nothing has been read yet.
func (c *checks) check(ctx context.Context, d *ownDomain, names []string) *livecheck.Report {
	if ctx.Err() != nil {
		return nil
	}
	reading, cancel := context.WithCancel(ctx)
	trees := c.member.Open(reading, state.Want{Targets: names})
	cancel()
	samples := trees.All()
	if !slices.ContainsFunc(samples, func(s *state.Sample) bool { return s.Unavailable != "" }) {
		d.lacking = time.Time{}
	} else if d.lacking.IsZero() {
		d.lacking = time.Now()
	}
	if ctx.Err() != nil || c.member.isStalled() || !d.lacking.IsZero() && time.Since(d.lacking) < lastPatience ||
		!slices.ContainsFunc(samples, func(s *state.Sample) bool { return s.Root != nil }) {
		return nil
	}
	return d.part.Check(trees)
}
