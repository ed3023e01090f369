package delivery

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/multicast"
)

// verdict is whether a flow's traffic gets to a router.
type verdict struct {
	outcome  audit.Outcome
	reason   string
	dangling bool
	// fault breaks the way, or is a silent source.
	fault *Fault
	// last is the nearest router above that the packets are seen to pass, and dry the first below it that counts none.
	last, dry *reach
}

// leastPackets is how many must pass one router before their absence at the next is more than timing.
const leastPackets = 5

// markWaysOfPackets tells the routers above each rising counter that the traffic passes them, whatever they count.
func (s *Survey) markWaysOfPackets() {
	for _, r := range slices.Backward(s.climbed) {
		own := s.countedAt(r)
		if r.mostCounted = max(r.mostCounted, own.total()); own.rises() {
			r.witness = r
		}
		if above := r.above; above != nil {
			above.witness, above.mostCounted = cmp.Or(above.witness, r.witness), max(above.mostCounted, r.mostCounted)
		}
	}
}

func (s *Survey) judge(r *reach) verdict {
	if r.verdict.outcome == "" {
		r.verdict = s.weigh(r)
	}
	return r.verdict
}

func (s *Survey) weigh(r *reach) verdict {
	switch {
	case r.witness != nil && (r.wanted.Source.IsValid() || r.blocked == nil):
		return verdict{outcome: audit.ByPackets, last: r}
	case r.fault != nil:
		return brokenBy(r.fault)
	case r.above == nil:
		return s.weighRoot(r)
	}
	above := s.judge(r.above)
	if !r.wanted.Source.IsValid() && above.outcome == audit.ByPackets {
		above = s.weighRoot(r.root) // A shared tree's counters cannot tell whose packets they are.
	}
	switch {
	case above.outcome == audit.Broken, above.outcome == audit.Waiting && r.wanted.Source.IsValid():
		return above
	case r.doubt != "":
		above.outcome, above.reason = audit.Unknown, r.doubt
	case above.outcome == audit.ByPackets:
		above.outcome = audit.ByState
	}
	if own := s.countedAt(r); own.isFlat() && r.wanted.Source.IsValid() {
		return s.weighFlat(r, own, above)
	}
	return above
}

func brokenBy(f *Fault) verdict {
	return verdict{outcome: audit.Broken, fault: f, reason: f.Cause.Router + " " + f.Cause.Message}
}

func (s *Survey) weighRoot(r *reach) verdict {
	own := counted(r.router, r.route)
	switch {
	case r.top == RP && r.route.Mode() == multicast.ModeBidir:
		return verdict{outcome: audit.ByState}
	case r.top == RP:
		return verdict{outcome: audit.Waiting, reason: "no source is known"}
	case r.top != FirstHop:
		return verdict{outcome: audit.Unknown, reason: r.doubt, dangling: r.top == Presumed || r.top == CutOff}
	case r.route.Packets().Value == 0 && r.route.OnSourceTree() == multicast.Optional[bool]{Known: true} && (own.isFlat() || s.habitsOf(r.router).working):
		return verdict{outcome: audit.Waiting, reason: fmt.Sprintf("%s has had no packet from %s", r.router.Name, r.wanted.Source)}
	case !own.isFlat() || !s.habitsOf(r.router).working:
		return verdict{outcome: audit.ByState}
	case s.isSending(r.wanted):
		return verdict{outcome: audit.Unknown, reason: fmt.Sprintf("%s counts no packets from %s, though another router does", r.router.Name, r.wanted.Source)}
	case r.router.IsLive() && own.flatFor() < multicast.CounterLag:
		return s.tooEarly(r, own, verdict{})
	}
	cause := audit.Finding{Kind: audit.SourceSilent, Router: r.router.Name, Interface: r.route.Incoming(), Address: r.wanted.Source.String(),
		Message: fmt.Sprintf("counts no packets from %s on %s", r.wanted.Source, r.route.Incoming())}
	f := faultOf(cause, cause.Address, r.route, fmt.Sprintf("has counted no packets of %s on %s for %s", r.route, r.route.Incoming(), own.flatFor().Round(time.Second)))
	f.Key.Router = s.domain[0].Name // Two routers on the source's LAN tell of one source.
	f.Evidence.Settling(r.router.Router, multicast.SubjectRoutes, r.route.Age())
	return verdict{outcome: audit.Waiting, fault: f, reason: fmt.Sprintf("%s is silent at %s", r.wanted.Source, r.router.Name)}
}

// tooEarly is for a counter that may only be slow.
func (s *Survey) tooEarly(r *reach, own counter, so verdict) verdict {
	if r.router.IsLive() {
		s.LookAgainAfter = max(s.LookAgainAfter, multicast.CounterLag-own.flatFor())
	}
	so.outcome, so.reason = audit.Unknown, fmt.Sprintf("%s counts no packets of %s, but its counters may only be slow", r.router.Name, r.wanted)
	return so
}

// weighFlat is for a router that counts nothing, below one that has or should have the traffic.
func (s *Survey) weighFlat(r *reach, own counter, above verdict) verdict {
	if above.last == nil {
		if above.outcome == audit.ByState && own.route.Source.IsValid() && s.habitsOf(r.router).working {
			return verdict{outcome: audit.Unknown, reason: fmt.Sprintf("%s counts no packets of %s, and no counter above it tells whether any are sent", r.router.Name, r.wanted)}
		}
		return above
	}
	seen := s.countedAt(above.last.witness)
	if seen.perSecond.Value*min(seen.rate.Interval, own.flatFor()).Seconds() < leastPackets && seen.perSecond.Value*own.flatFor().Seconds() < 2*leastPackets {
		return above
	}
	wasDry := above.dry
	if above.dry == nil {
		above.dry = r
	}
	switch {
	case s.provesLoss(r, own, seen), wasDry != nil && s.confirmsLoss(wasDry, seen):
		return brokenBy(s.packetsLost(above.last, above.dry, r, seen))
	case s.habitsOf(r.router).working || neverArrived(own, seen):
		return s.tooEarly(r, own, above)
	}
	return above // Its counters say nothing.
}

// neverArrived holds where the router's own state agrees with a count of zero: the first packet sets the SPT bit.
func neverArrived(own, seen counter) bool {
	return own.route.Packets().Value == 0 && own.route.OnSourceTree() == multicast.Optional[bool]{Known: true} && seen.route.OnSourceTree().Value
}

// provesLoss reports whether a flat counter cannot be put down to a router that updates it late or never.
func (s *Survey) provesLoss(r *reach, own, seen counter) bool {
	habits := s.habitsOf(r.router)
	switch {
	case !habits.working && !neverArrived(own, seen):
		return false
	case own.flatFor() >= multicast.CounterLag:
		return true
	case r.router.IsLive():
		return false // It can be read again.
	}
	return habits.moving || isFarBehind(r, own, seen)
}

// confirmsLoss is for a router that has counted a few packets in all, above another that counts none either.
func (s *Survey) confirmsLoss(dry *reach, seen counter) bool {
	own := s.countedAt(dry)
	return !dry.router.IsLive() && own.route.Source.IsValid() && own.route.Packets().Value > 0 && isFarBehind(dry, own, seen) &&
		own.route.Packets().Value < fewPackets && !s.habitsOf(dry.router).working
}

// isFarBehind reports whether a route and those below it lack more of another's packets than a late update explains.
func isFarBehind(r *reach, own, seen counter) bool {
	before := max(0, seen.route.Age()-own.route.Age())
	return seen.total()-r.mostCounted > seen.perSecond.Value*(before+multicast.CounterLag).Seconds()
}

func (s *Survey) packetsLost(last, dry, proof *reach, seen counter) *Fault {
	var others []string
	for r := dry.above; r != last.above; r = r.above {
		others = append(others, r.router.Name)
	}
	if slices.Reverse(others); proof != dry {
		others = append(others, proof.router.Name)
	}
	incoming := dry.route.Incoming()
	cause := audit.Finding{Kind: audit.PacketsLost, Router: dry.router.Name, Interface: incoming, Others: audit.FirstFew(others),
		Message: fmt.Sprintf("takes in nothing on %s of streams that pass %s", incoming, last.router.Name)}
	f := faultOf(cause, incoming, dry.wanted, fmt.Sprintf("takes in nothing of %s on %s, while %s packets a second pass %s",
		dry.wanted, incoming, rounded(seen.perSecond.Value), last.router.Name))
	if wrong := s.countedAt(dry).rate.WrongInterface.Value; wrong > 0 {
		f.Symptom.Message += fmt.Sprintf(", and it drops %s a second from other interfaces", rounded(wrong))
	}
	return f.restsOnRoute(last.router, last.route).restsOnRoute(dry.router, dry.route)
}

// rounded keeps three digits of a small rate, and all of a large one.
func rounded(rate float64) string {
	if rate >= 100 {
		return strconv.FormatFloat(rate, 'f', 0, 64)
	}
	return strconv.FormatFloat(rate, 'g', 3, 64)
}
