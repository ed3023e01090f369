package check

import (
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/audit/delivery"
	"github.com/pimgate/pimgate/internal/audit/evidence"
	"github.com/pimgate/pimgate/internal/audit/topology"
	"github.com/pimgate/pimgate/internal/multicast"
)

// Watch tells a lasting fault from the time in which one table has been read
// since a change and another has not.
//
// A finding on live routers is provisional until each table that it rests on has
// had a read that began after all the reads in which it first showed had ended.
// It is then confirmed for as long as it lasts. Alert only on what is confirmed.
//
// A Watch follows either a network or one group. It is not safe for concurrent use.
type Watch struct {
	settle time.Duration
	// suspects keeps the order of the latest check, so that results do not shuffle.
	suspects []*suspect
}

// suspect is what a Watch remembers of the findings of one identity.
type suspect struct {
	// observation is the latest wording.
	observation
	reads []evidence.Read
	// seenBy is a time before which the fault, or the change that looks like one, had come.
	seenBy    time.Time
	confirmed bool
}

// NewWatch returns a watch that holds nothing against state younger than settle.
func NewWatch(settle time.Duration) *Watch { return &Watch{settle: settle} }

// Network checks everything. Call it at intervals with the latest trees.
func (w *Watch) Network(network *topology.Network) *audit.Result {
	return w.run(network, delivery.Scope{}, (*checker).checkNetwork).Sorted()
}

// GroupCheck is a check of one group, with what it takes to draw the trees.
type GroupCheck struct {
	// Result is not sorted. It has every fault of the domain's links and ranges, on the group's trees or not.
	*audit.Result
	Deliveries []audit.Delivery
	// Surveys has that of each router's domain.
	Surveys map[*multicast.RouterFamily]*delivery.Survey
}

// Group checks what may break one group, or with a valid source one stream. Unless it
// has a fault to explain, its time does not grow with other groups' routes.
func (w *Watch) Group(network *topology.Network, group, source netip.Addr) GroupCheck {
	c := w.run(network, delivery.Scope{Group: group, Source: source}, (*checker).checkGroup)
	return GroupCheck{c.Result, c.deliveries, c.surveys}
}

// run changes the watch only at its end, so a check that panics leaves it as it was.
func (w *Watch) run(network *topology.Network, scope delivery.Scope, check func(*checker)) *checker {
	c := &checker{
		Result: &audit.Result{}, network: network, settle: w.settle, scope: scope, surveys: map[*multicast.RouterFamily]*delivery.Survey{},
		earlier: make(map[audit.Identity]*suspect, len(w.suspects)), present: map[audit.Identity]*suspect{},
	}
	for _, s := range w.suspects {
		c.earlier[s.finding.Identity()] = s
	}
	c.noteRouters()
	check(c)
	for _, s := range w.suspects {
		if c.present[s.finding.Identity()] == nil && s.isOutOfView(network) {
			if c.suspects = append(c.suspects, s); s.confirmed {
				c.observed = append(c.observed, s.observation)
			}
		}
	}
	c.noteIfNothingIsVerified()
	c.Findings = c.causes()
	w.suspects = c.suspects
	return c
}

// isOutOfView reports whether a finding is missing only because its check could
// not run. That ends when failing tables are withdrawn, so nothing stays for ever.
func (s *suspect) isOutOfView(network *topology.Network) bool {
	hidden := false
	for _, r := range s.reads {
		router := network.Router(r.Router)
		if router == nil {
			return false
		}
		currency := router.Currency(r.Subject)
		if r.Required && currency == multicast.Lost {
			return false
		}
		hidden = hidden || currency == multicast.Pending || r.Required && currency == multicast.Stale
	}
	return hidden
}

// report adds a finding that stands by itself.
func (c *checker) report(f audit.Finding, e *evidence.Evidence) {
	c.observe(observation{finding: f}, e)
}

// observe adds an observation and returns true, or adds a gap if it cannot be judged yet.
func (c *checker) observe(o observation, e *evidence.Evidence) bool {
	f := o.finding
	s := suspect{observation: o, reads: e.Reads, seenBy: e.LastEnd()}
	if earlier := c.earlier[f.Identity()]; earlier != nil {
		s.confirmed = earlier.confirmed
		// A new witness may show a later change, so it starts the wait anew.
		if !slices.ContainsFunc(e.Reads, func(r evidence.Read) bool { return !earlier.restsOn(r.Source) }) {
			s.seenBy = earlier.seenBy
		}
	}
	settled := e.IsSettled(c.settle)
	s.confirmed = s.confirmed || settled && e.WasReadAfter(s.seenBy)
	if !s.confirmed {
		c.noteUnconfirmable(f, e)
	}
	switch {
	case s.confirmed:
		c.observed = append(c.observed, o)
	case e.IsPending():
		return false // It has not been seen whole.
	case settled:
		o.finding.Provisional = true
		c.observed = append(c.observed, o)
	default:
		c.Note(audit.Gap{Router: f.Router, Subject: "new state", Reason: fmt.Sprintf("a possible %s rests on state that is too new to judge", f.Kind)})
	}
	c.remember(s)
	return s.confirmed || settled
}

// noteUnconfirmable keeps a finding that waits for a failing or pending table from passing in silence.
func (c *checker) noteUnconfirmable(f audit.Finding, e *evidence.Evidence) {
	for _, r := range e.Reads {
		if r.Currency != multicast.Current {
			c.Note(audit.Gap{Router: r.Router, Subject: "a possible " + string(f.Kind), Reason: c.network.Router(r.Router).Problem(r.Subject), Blocking: true})
			return
		}
	}
}

// remember joins findings of one identity, as when several neighbors witness one fault.
func (c *checker) remember(s suspect) {
	twin := c.present[s.finding.Identity()]
	if twin == nil {
		c.present[s.finding.Identity()], c.suspects = &s, append(c.suspects, &s)
		return
	}
	twin.confirmed = twin.confirmed || s.confirmed
	for _, r := range s.reads {
		if !twin.restsOn(r.Source) {
			twin.reads = append(twin.reads, r)
		}
	}
	if s.seenBy.After(twin.seenBy) {
		twin.seenBy = s.seenBy
	}
}

func (s *suspect) restsOn(wanted evidence.Source) bool {
	return slices.ContainsFunc(s.reads, func(r evidence.Read) bool { return r.Source == wanted })
}
