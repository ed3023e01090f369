package diff

import (
	"fmt"
	"net/netip"
	"strings"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/multicast"
)

func (d *differ) diffRoutes() {
	if d.before.Visibility(multicast.TopicRoutes).Unread || d.after.Visibility(multicast.TopicRoutes).Unread {
		return
	}
	joined := joinedSources(d.after)
	for old := range d.before.Flows(multicast.AllGroups) {
		now := d.after.Flow(old.Group, old.Source)
		if old.IsPrune() {
			d.diffPrune(old, now)
			continue
		}
		d.Examined.Routes += count(d.after.Shows(multicast.TopicRoutes) || now.Exists())
		switch {
		case now.Exists():
			d.diffRoute(old, now)
		case !d.after.Shows(multicast.TopicRoutes):
			if len(joined) > 0 && old.Source.IsValid() && !joined[old.Source] && !d.before.IsRootOf(old) && len(old.Downstream()) > 0 {
				d.Add(audit.OnFlow(audit.RouteLost, d.before.Name, old.Incoming(), old, fmt.Sprintf("lost the route %s: the source is no longer among those joined", old)))
			}
		case old.Source.IsValid() && mayBePrune(d.before, old) && d.after.Prunes(old):
		case !old.Source.IsValid() && !d.before.OnlyForwardingMIBs && d.after.HidesSharedTrees():
			d.gap(d.before.Family.Title+" (*,G) routes", "after: "+multicast.WhyNoSharedTrees)
		case forwardsNowhere(d.before, old):
			d.AddMild(audit.OnFlow(audit.RouteLost, d.before.Name, old.Incoming(), old, "lost the route "+old.String()+", which forwarded nowhere"))
		default:
			d.Add(audit.OnFlow(audit.RouteLost, d.before.Name, old.Incoming(), old, "lost the route "+old.String()+d.describeOutgoing(old)))
		}
	}
	if !d.before.Shows(multicast.TopicRoutes) {
		return
	}
	for now := range d.after.Flows(multicast.AllGroups) {
		if !now.IsPrune() && !d.before.Flow(now.Group, now.Source).Exists() {
			d.Add(audit.OnFlow(audit.RouteAdded, d.before.Name, d.pairing.oldName(now.Incoming()), now, "has the new route "+now.String()))
		}
	}
}

// joinedSources returns what OpenConfig has in place of a route table: one route for each source.
func joinedSources(rf *multicast.RouterFamily) map[netip.Addr]bool {
	sources := map[netip.Addr]bool{}
	if rf.Dialect == multicast.FromOpenConfig {
		for r := range rf.Flows(multicast.AllGroups) {
			sources[r.Source] = true
		}
	}
	return sources
}

// mayBePrune allows for a forwarding MIB without flags, in which a prune looks like an idle route.
func mayBePrune(rf *multicast.RouterFamily, r multicast.Flow) bool {
	return rf.ListsInherited && !r.OnSourceTree().Known && len(r.Downstream()) == 0
}

func (d *differ) describeOutgoing(r multicast.Flow) string {
	if names := r.Downstream(); len(names) > 0 {
		return ", which went out of " + audit.SomeOf(names)
	}
	return ""
}

func (d *differ) diffPrune(old, now multicast.Flow) {
	switch {
	case !d.after.Shows(multicast.TopicRoutes), d.after.Prunes(old):
	case d.after.Dialect == multicast.FromMIBs && !d.after.Serves(multicast.OnlyPrunes) && now.Exists():
		d.gap(d.before.Family.Title+" (S,G,rpt) prunes", "after: its MIBs have one row for a route and its prune")
	default:
		d.Add(audit.OnFlow(audit.PruneLost, d.before.Name, "", old, "no longer prunes "+old.String()+" off the shared tree"))
	}
}

func (d *differ) diffRoute(old, now multicast.Flow) {
	report := func(kind audit.Kind, name, message string) {
		d.Add(audit.OnFlow(kind, d.before.Name, name, old, message))
	}
	if was, is := old.Mode(), now.Mode(); d.modesDiffer(was, is) {
		report(audit.ModeChanged, "", fmt.Sprintf("%s changed from %s to %s", old, was, is))
	}
	if was, is := old.RP(), now.RP(); was.IsValid() && is.IsValid() && was != is && !d.rangeExplains(old.Group) && !d.followsItsGroup(old, now) {
		f := audit.OnFlow(audit.RPChanged, d.before.Name, "", old, fmt.Sprintf("%s had RP %s and now has RP %s", old, was, is))
		f.Address = was.String()
		d.Add(f)
	}
	d.diffIncoming(old, now)
	if !d.bothSee(multicast.TopicOutgoing) {
		return
	}
	for _, name := range d.before.SurelyForwards(old) {
		successor := d.pairing.forward[name]
		switch {
		case successor != "" && d.after.MayForward(now, successor):
		case successor == "" && !d.before.HasAttachment(name):
			d.noteUnpaired(name, false) // Such as the tunnel for Registers, which comes and goes.
		case d.pairing.doubtful[name] && d.leavesByStray(now):
			d.noteUnpaired(name, true)
		default:
			report(audit.OutgoingLost, name, fmt.Sprintf("%s no longer goes out of %s", old, d.pairing.label(name)))
		}
	}
	for _, name := range now.Downstream() {
		if was := d.pairing.backward[name]; was == "" && !d.pairing.anyDoubt || was != "" && !d.before.MayForward(old, was) {
			report(audit.OutgoingAdded, d.pairing.oldName(name), fmt.Sprintf("%s now also goes out of %s", old, name))
		}
	}
}

func (d *differ) leavesByStray(r multicast.Flow) bool {
	for _, name := range append(r.Downstream(), d.after.InheritedBy(r).Downstream()...) {
		if d.pairing.backward[name] == "" {
			return true
		}
	}
	return false
}

// modesDiffer allows for the forwarding MIBs, which tell only sparse from dense.
func (d *differ) modesDiffer(was, is multicast.Mode) bool {
	switch {
	case was == is, was == "", is == "":
		return false
	case was == multicast.ModeDense, is == multicast.ModeDense:
		return true
	}
	return was != multicast.ModeSparse && is != multicast.ModeSparse && !d.before.OnlyForwardingMIBs && !d.after.OnlyForwardingMIBs
}

// rangeExplains reports whether a group's new RP has been reported for its range.
func (d *differ) rangeExplains(group netip.Addr) bool {
	was, is := d.before.RPs.Lookup(group), d.after.RPs.Lookup(group)
	return d.bothSee(multicast.TopicRPRanges) && len(was.RPs) > 0 && !multicast.Overlap(was.RPs, is.RPs) && was.StandsAgainst(is) && is.StandsAgainst(was)
}

// followsItsGroup reports whether an (S,G) route's new RP only repeats a change
// to its (*,G) route or its range, where it is reported.
func (d *differ) followsItsGroup(old, now multicast.Flow) bool {
	was, is := d.before.PIM.Route(old.Group, netip.Addr{}).RP(), d.after.PIM.Route(old.Group, netip.Addr{}).RP()
	if !was.IsValid() || !is.IsValid() {
		was, is = d.before.RPs.Lookup(old.Group).RP, d.after.RPs.Lookup(old.Group).RP
	}
	return old.Source.IsValid() && was == old.RP() && is == now.RP()
}

func (d *differ) diffIncoming(old, now multicast.Flow) {
	was, is := old.Incoming(), now.Incoming()
	neighborsGiven := old.Upstream().IsValid() && now.Upstream().IsValid() && !d.before.IsRootOf(old) && !d.after.IsRootOf(now)
	sameNeighbor := !neighborsGiven || d.isSameRouter(was, old.Upstream(), now.Upstream())
	switch {
	case sameNeighbor && d.pairing.forward[was] == is && (was == "") == (is == ""):
		return
	case d.staysAtRP(old, now):
		return
	case sameNeighbor && d.pairing.doubtful[was] && is != "" && d.pairing.backward[is] == "":
		d.noteUnpaired(was, false)
		return
	case sameNeighbor && (was == "" && !d.before.Shows(multicast.TopicRoutes) || is == "" && !d.after.Shows(multicast.TopicRoutes)):
		return
	}
	f := audit.OnFlow(audit.IncomingMoved, d.before.Name, was, old, fmt.Sprintf("%s came in by %s and now comes in by %s",
		old, describeIncoming(d.pairing.label(was), old), describeIncoming(is, now)))
	f.Address = multicast.Text(old.Upstream())
	d.Add(f)
}

// staysAtRP allows for the RP's incoming interface, which vendors give as a tunnel, a loopback or nothing.
func (d *differ) staysAtRP(old, now multicast.Flow) bool {
	if !d.before.IsRootOf(old) || !d.after.IsRootOf(now) {
		return false
	}
	return !old.Source.IsValid() && old.Mode() != multicast.ModeBidir || !d.before.HasAttachment(old.Incoming()) && !d.after.HasAttachment(now.Incoming())
}

func describeIncoming(name string, r multicast.Flow) string {
	if name == "" {
		name = "no interface"
	}
	return strings.TrimSuffix(name+" from "+multicast.Text(r.Upstream()), " from ")
}
