package diff

import (
	"fmt"
	"time"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/multicast"
)

const (
	subjectPackets = "packets"
	// fewestMissed is how many packets must have failed to come, at the old rate, for a stream to count as stopped.
	fewestMissed = 10
)

// stop is a route whose counters moved before the change, and stand still after it.
type stop struct {
	// name is the router's from before, and router its state afterwards.
	name   string
	router *multicast.RouterFamily
	// incoming has its name from before.
	incoming  string
	flow      multicast.Flow
	was, is   multicast.Rate
	forwarded bool
	// othersMove is whether the router has shown, on other routes, that it updates its counters.
	othersMove bool
}

// findStops compares the packets of the routes that both sides have.
func (d *differ) findStops() (stops []*stop) {
	if d.before.Visibility(multicast.TopicRoutes).Unread || d.after.Visibility(multicast.TopicRoutes).Unread || !d.canComparePackets() {
		return nil
	}
	othersMove := d.after.HasFlow(multicast.AllGroups, func(f multicast.Flow) bool { return isMoving(f.Rate()) })
	for old := range d.before.Flows(multicast.AllGroups) {
		was := old.Rate()
		if !was.IsFlowing() {
			continue
		}
		now := d.after.Flow(old.Group, old.Source)
		if old.IsPrune() || !now.Exists() {
			continue // A lost route has its own finding.
		}
		switch is := now.Rate(); {
		case is.IsFlowing(), d.flowsOnOtherTree(now):
		case is.Interval == 0:
			if now.Packets().Known || now.Octets().Known || now.Source.IsValid() {
				d.gap(subjectPackets, "after: some routes that flowed have no rate, as they are new, were reset or have no counters")
			}
		case forwardsNowhere(d.after, now) && !forwardsNowhere(d.before, old) && !d.after.IsRootOf(now):
			// The router has left the tree, and its outgoing interfaces have their own finding.
		case !othersMove && d.before.Tree.ObjectID() != d.after.Tree.ObjectID():
			d.gap(subjectPackets, "after: it is another kind of router, and none of its counters has been seen to move")
		case was.Packets.Value*max(is.Idle, multicast.CounterLag).Seconds() < fewestMissed:
			d.gap(subjectPackets, "after: some counters stand still, but their streams were too slow for that to tell")
		default:
			stops = append(stops, &stop{d.before.Name, d.after, old.Incoming(), now, was, is, !forwardsNowhere(d.before, old), othersMove})
		}
	}
	return stops
}

// canComparePackets says so if a side has no rates, unless the routes' own gap or findings cover that.
func (d *differ) canComparePackets() bool {
	for i, rf := range []*multicast.RouterFamily{d.before, d.after} {
		switch {
		case !rf.HasFlow(multicast.AllGroups, func(multicast.Flow) bool { return true }):
			return false
		case !rf.HasFlow(multicast.AllGroups, func(f multicast.Flow) bool { return f.Rate().Interval > 0 }):
			if d.bothSee(multicast.TopicRoutes) {
				d.Note(audit.Gap{
					Router: d.before.Name, Subject: subjectPackets, Aside: i == 0,
					Reason: sideNames[i] + "it has no rates, which take two readings of routes with counters",
				})
			}
			return false
		}
	}
	return true
}

func isMoving(rate multicast.Rate) bool { return rate.Interval > 0 && rate.Idle == 0 }

// flowsOnOtherTree allows for a router that has moved between the shared tree and a source's.
func (d *differ) flowsOnOtherTree(f multicast.Flow) bool {
	if !f.Source.IsValid() {
		return d.after.HasFlow(f.Group, func(other multicast.Flow) bool { return other.Rate().IsFlowing() })
	}
	// A shared tree that flowed before too may carry only other sources.
	return d.after.SharedTree(f.Group).Rate().IsFlowing() && !d.before.SharedTree(f.Group).Rate().IsFlowing() || d.after.PIM.Prune(f.Group, f.Source).Rate().IsFlowing()
}

// forwardsNowhere holds only where the router shows its outgoing interfaces.
func forwardsNowhere(rf *multicast.RouterFamily, f multicast.Flow) bool {
	return rf.Shows(multicast.TopicOutgoing) && f.Outgoing().Len() == 0 && len(rf.InheritedBy(f).Downstream()) == 0
}

// isSure reports whether the counter has stood for too long to be waiting for an update.
func (s *stop) isSure() bool { return s.is.Idle >= multicast.CounterLag }

// isTelling reports whether a shorter pause is still out of keeping with how the route counted before.
func (s *stop) isTelling() bool {
	return s.is.Idle >= s.was.Interval*3/4 && s.was.Packets.Value*s.is.Idle.Seconds() >= fewestMissed
}

func (s *stop) finding(below []string) audit.Finding {
	f := audit.OnFlow(audit.StreamStopped, s.name, s.incoming, s.flow, fmt.Sprintf("%s had %s packets a second, and has now had none for %s",
		s.flow, spellRate(s.was.Packets.Value), s.is.Idle.Round(time.Second)))
	if f.Others = below; len(below) > 0 {
		f.Message += "; nor has " + audit.SomeOf(below)
	}
	return f
}

func spellRate(perSecond float64) string {
	if perSecond >= 10 {
		return fmt.Sprintf("%.0f", perSecond)
	}
	return fmt.Sprintf("%.2g", perSecond)
}
