// Package diff compares what routers did before a change with what they do after it.
package diff

import (
	"net/netip"
	"slices"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/multicast"
)

// Routers pairs routers and compares each pair. Findings use the names from
// before. names may be nil.
func Routers(before, after []audit.Router, names *InterfaceMap) *audit.Result {
	result := &audit.Result{}
	olds, news := audit.IndexAll(before), audit.IndexAll(after)
	successors := pairRouters(olds, news)
	var stops []*stop
	paired := map[*multicast.Router]bool{}
	for _, old := range olds {
		successor := successors[old]
		if successor == nil {
			result.Note(audit.Gap{Router: old.Name, Subject: audit.Everything, Reason: "after: no router has its name or its addresses", Blocking: true})
			continue
		}
		paired[successor] = true
		if successor.Name != old.Name && len(olds)+len(news) > 2 {
			result.Renames = append(result.Renames, audit.Rename{Before: old.Name, After: successor.Name, By: "address"})
		}
		stops = append(stops, compare(result, old, successor, names)...)
	}
	for _, d := range news {
		if !paired[d] {
			result.Note(audit.Gap{Router: d.Name, Subject: audit.Everything, Reason: "before: no router has its name or its addresses"})
		}
	}
	reportStops(result, stops, after)
	return result.Sorted()
}

func pairRouters(olds, news []*multicast.Router) map[*multicast.Router]*multicast.Router {
	if len(olds) == 1 && len(news) == 1 {
		return map[*multicast.Router]*multicast.Router{olds[0]: news[0]}
	}
	m := newMatcher(olds, news)
	m.pairBy("name", func(d *multicast.Router) []string { return []string{d.Name} })
	m.pairBy("address", func(d *multicast.Router) []string {
		var keys []string
		for _, rf := range d.Families {
			for _, addr := range rf.OwnAddresses() {
				if addr.IsGlobalUnicast() {
					keys = append(keys, d.VRF+" "+addr.String())
				}
			}
		}
		slices.Sort(keys)
		return keys
	})
	return m.forward
}

// compare returns the streams that have stopped, which only all routers together can judge.
func compare(r *audit.Result, before, after *multicast.Router, names *InterfaceMap) (stops []*stop) {
	for i, d := range []*multicast.Router{before, after} {
		if d.Failure != "" {
			r.Note(audit.Gap{Router: before.Name, Subject: audit.Everything, Reason: sideNames[i] + d.Failure, Blocking: true})
		}
		if len(d.Tree.Poll().Diagnostics()) > 0 {
			r.Note(audit.Gap{Router: before.Name, Subject: "some values", Reason: sideNames[i] + "the router sent values that had to be skipped; /pimgate/poll/diagnostic lists them"})
		}
	}
	if before.Failure != "" || after.Failure != "" {
		return nil
	}
	r.Examined.Routers++
	pairing := pairInterfaces(before, after, names)
	r.Renames = append(r.Renames, pairing.renames...)
	diffMSDP(r, before, after)
	compared := false
	for at := range multicast.Families {
		d := &differ{Result: r, before: before.Families[at], after: after.Families[at], pairing: pairing, replaced: map[[2]string]netip.Addr{}}
		d.doubtMissingNextHops()
		d.noteHidden()
		d.noteNotReadAgain()
		d.diffInterfaces()
		d.diffRanges()
		d.diffRoutes()
		stops = append(stops, d.findStops()...)
		d.diffElections()
		for t := range multicast.TopicCount {
			compared = compared || d.bothSee(t) && d.before.Has(t)
		}
	}
	switch {
	case compared, before.HasUnreadTopic(), after.HasUnreadTopic(): // What is unread has a gap with the true reason.
	case slices.ContainsFunc(before.Families[:], (*multicast.RouterFamily).InUse):
		r.Note(audit.Gap{Router: before.Name, Subject: audit.Everything, Reason: "after: it shows none of what was there before; multicast may be off, or out of view", Blocking: true})
	case slices.ContainsFunc(after.Families[:], (*multicast.RouterFamily).InUse), before.ShowsNothing(), after.ShowsNothing():
		r.Note(audit.Gap{Router: before.Name, Subject: audit.Everything, Reason: "before: it showed no multicast state to compare with", Blocking: true})
	}
	return stops
}

func count(holds bool) int {
	if holds {
		return 1
	}
	return 0
}

var sideNames = [2]string{"before: ", "after: "}

// differ compares one address family of one router.
type differ struct {
	*audit.Result
	before, after *multicast.RouterFamily
	pairing       *pairing
	// replaced gives, by interface and old address, the new link-local address of a neighbor.
	replaced map[[2]string]netip.Addr
	// lostNextHops means that only the router from before lists any.
	lostNextHops bool
}

func (d *differ) bothSee(t multicast.Topic) bool { return d.before.Shows(t) && d.after.Shows(t) }

func (d *differ) gap(subject, reason string) {
	d.Note(audit.Gap{Router: d.before.Name, Subject: subject, Reason: reason})
}

// doubtMissingNextHops leaves the verdict open where another kind of router lists no next hop at
// all: it may forward nothing, or only not say. An agent that listed them before is believed.
func (d *differ) doubtMissingNextHops() {
	const outgoing = multicast.TopicOutgoing
	if !d.bothSee(outgoing) || d.before.Tree.ObjectID() == d.after.Tree.ObjectID() {
		return
	}
	d.before.DoubtMissingNextHops()
	d.after.DoubtMissingNextHops()
	d.lostNextHops = d.before.Shows(outgoing) && !d.after.Shows(outgoing)
}

// noteHidden lists a topic that one side hides if the other has something on
// it, and the main topics even where both hide them.
func (d *differ) noteHidden() {
	sides := [2]*multicast.RouterFamily{d.before, d.after}
	for t := range multicast.TopicCount {
		main := t == multicast.TopicNeighbors || t == multicast.TopicRPRanges || t == multicast.TopicRoutes || t == multicast.TopicMemberships
		for i, rf := range sides {
			s, other := rf.Visibility(t), sides[1-i]
			switch {
			case s.Why == "", t == multicast.TopicOutgoing && !rf.Shows(multicast.TopicRoutes), t == multicast.TopicMemberSources && !rf.Shows(multicast.TopicMemberships):
			case s.Unread && (rf.Family == multicast.IPv4 || rf.InUse() || other.InUse()), other.Has(t), main && !other.Shows(t) && other.InUse():
				d.Note(audit.Gap{Router: d.before.Name, Subject: rf.Title(t), Reason: sideNames[i] + s.Why, Blocking: s.Unread || rf == d.after && d.mayHaveVanished(t)})
			}
		}
	}
}

// noteNotReadAgain allows for a gateway that reads some tables less often. One
// read on both sides would pass for a table that the change left alone.
func (d *differ) noteNotReadAgain() {
	var repeated []multicast.Topic
	advanced := false
	for _, t := range []multicast.Topic{
		multicast.TopicPIMInterfaces, multicast.TopicNeighbors, multicast.TopicRPRanges,
		multicast.TopicDFElections, multicast.TopicRoutes, multicast.TopicMemberships,
	} {
		was, is := d.before.Read(t.Subject()), d.after.Read(t.Subject())
		advanced = advanced || is.Began.After(was.Began)
		if d.bothSee(t) && was.Own && is.Own && is.Began.Equal(was.Began) {
			repeated = append(repeated, t)
		}
	}
	if !advanced || !d.before.InUse() { // A tree that is compared with itself is equal, and says so.
		return
	}
	for _, t := range repeated {
		d.Note(audit.Gap{Router: d.before.Name, Subject: d.before.Title(t), Reason: "after: the gateway has not read them again since before", Blocking: true})
	}
}

// mayHaveVanished holds where a topic is hidden just as it would be if the
// protocol had been left unconfigured, which is too likely to let pass.
func (d *differ) mayHaveVanished(t multicast.Topic) bool {
	switch rf := d.after; {
	case !d.before.Has(t), t == multicast.TopicSSMRanges, t == multicast.TopicMemberships && !slices.ContainsFunc(d.before.Attachments, func(link *multicast.Attachment) bool { return len(link.Memberships(multicast.AllGroups)) > 0 }):
		return false
	case rf.Dialect == multicast.FromIETF, t == multicast.TopicOutgoing && d.lostNextHops:
		return true
	case rf.Dialect == multicast.FromOpenConfig:
		return t.InOpenConfig(rf.Family)
	default:
		return (t == multicast.TopicPIMInterfaces || t == multicast.TopicMemberships) && !rf.In(multicast.IPv4).Shows(t) && !rf.In(multicast.IPv6).Shows(t)
	}
}
