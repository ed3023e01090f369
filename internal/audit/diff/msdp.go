package diff

import (
	"fmt"
	"maps"
	"net/netip"
	"slices"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/multicast"
)

// msdpTopic is the peers or the SA cache.
type msdpTopic struct {
	title      string
	subject    multicast.Subject
	visibility func(*multicast.Router) multicast.Visibility
	has        func(multicast.MSDP) bool
}

var (
	msdpPeers = msdpTopic{"MSDP peers", multicast.SubjectMSDPPeers, (*multicast.Router).MSDPPeersVisibility, func(m multicast.MSDP) bool {
		return slices.ContainsFunc(slices.Collect(m.Peers().All()), func(p multicast.MSDPPeer) bool { return p.Established().Value || p.State() == "" })
	}}
	saCache = msdpTopic{"MSDP SA cache", multicast.SubjectMSDPSACache, (*multicast.Router).SACacheVisibility, func(m multicast.MSDP) bool { return m.SAs().Len() > 0 }}
)

func diffMSDP(r *audit.Result, before, after *multicast.Router) {
	if msdpPeers.isComparable(r, before, after) {
		diffPeers(r, before.Name, before.Tree.MSDP(), after.Tree.MSDP())
	}
	if saCache.isComparable(r, before, after) {
		diffSACache(r, before.Name, before.Tree.MSDP(), after.Tree.MSDP())
	}
}

// isComparable notes a gap where it is not, unless there is no sign of anything to compare.
func (t msdpTopic) isComparable(r *audit.Result, before, after *multicast.Router) bool {
	was, is := t.visibility(before), t.visibility(after)
	had, has := t.has(before.Tree.MSDP()), t.has(after.Tree.MSDP())
	gap := func(reason string, blocking bool) {
		r.Note(audit.Gap{Router: before.Name, Subject: t.title, Reason: reason, Blocking: blocking})
	}
	if was.Unread || was.Why != "" && has {
		r.Note(audit.Gap{Router: before.Name, Subject: t.title, Reason: sideNames[0] + was.Why, Blocking: was.Unread, Aside: !was.Unread})
	}
	if is.Unread || is.Why != "" && had {
		// A router on which MSDP was left unconfigured may not serve it at all, which is too likely to let pass.
		mayHaveVanished := after.AskedForMSDP() && !after.Tree.MSDP().Exists()
		gap(sideNames[1]+is.Why, had && (is.Unread || mayHaveVanished))
	}
	if was.Why != "" || is.Why != "" {
		return false
	}
	old, now := before.Read(t.subject), after.Read(t.subject)
	if had && old.Own && now.Own && now.Began.Equal(old.Began) && hasAdvanced(before, after) {
		gap("after: the gateway has not read them again since before", true)
	}
	return true
}

// hasAdvanced is false for a tree that is compared with itself.
func hasAdvanced(before, after *multicast.Router) bool {
	return slices.ContainsFunc([]multicast.Subject{multicast.SubjectSystem, multicast.SubjectMSDPPeers}, func(s multicast.Subject) bool {
		return after.Read(s).Began.After(before.Read(s).Began)
	})
}

func diffPeers(r *audit.Result, router string, before, after multicast.MSDP) {
	report := func(kind audit.Kind, peer multicast.MSDPPeer, format string, args ...any) {
		r.Add(audit.Finding{Kind: kind, Router: router, Address: peer.Address().String(), Message: fmt.Sprintf(format, args...)})
	}
	for old := range before.Peers().All() {
		switch now := after.Peer(old.Address()); {
		case now.Established().Value, old.Established().Known && !old.Established().Value:
		case !old.Established().Known, now.Exists() && !now.Established().Known:
			r.Note(audit.Gap{Router: router, Subject: "MSDP peer " + old.Address().String(), Reason: "the state of its session is not given", Blocking: old.Established().Known})
		case now.Exists():
			report(audit.MSDPPeerLost, old, "lost its MSDP session with %s, whose state is now %s", old.Address(), now.State())
		default:
			report(audit.MSDPPeerLost, old, "no longer has the MSDP peer %s, which was established", old.Address())
		}
	}
	for now := range after.Peers().All() {
		if old := before.Peer(now.Address()); now.Established().Value && (!old.Exists() || old.Established().Known && !old.Established().Value) {
			report(audit.MSDPPeerAdded, now, "has a new MSDP session with %s", now.Address())
		}
	}
}

// origin counts the SAs of one originating RP.
type origin struct {
	before, added int
	// gone counts those that no RP announces any more, and example is the first of them.
	gone    int
	example multicast.SA
}

// Fewer sources than this can stop at once by chance.
const manySources = 3

// diffSACache gives one finding for each RP. Sources come and go, so it is a fault
// only if many have gone, and new ones have not taken their place.
func diffSACache(r *audit.Result, router string, before, after multicast.MSDP) {
	origins := map[netip.Addr]*origin{}
	for sa := range before.SAs().All() {
		rps := sa.RPs()
		if len(rps) == 0 {
			rps = []netip.Addr{{}}
		}
		for _, rp := range rps {
			if origins[rp] == nil {
				origins[rp] = &origin{}
			}
			o := origins[rp]
			if o.before++; !after.SA(sa.Group(), sa.Source()).Exists() {
				if o.gone++; o.gone == 1 {
					o.example = sa
				}
			}
		}
	}
	for sa := range after.SAs().All() {
		if !before.SA(sa.Group(), sa.Source()).Exists() {
			for _, rp := range sa.RPs() {
				if o := origins[rp]; o != nil {
					o.added++
				}
			}
		}
	}
	for _, rp := range slices.SortedFunc(maps.Keys(origins), netip.Addr.Compare) {
		if o := origins[rp]; o.gone > 0 {
			r.Add(o.finding(router, rp))
		}
	}
}

func (o *origin) finding(router string, rp netip.Addr) audit.Finding {
	f := audit.Finding{Kind: audit.MSDPSAExpired, Router: router, Address: multicast.Text(rp)}
	if left := o.before - o.gone + o.added; o.gone >= manySources && 2*left < o.before {
		f.Kind = audit.MSDPSALost
	}
	f.Message = fmt.Sprintf("lost %d of %d SA entries", o.gone, o.before)
	if rp.IsValid() {
		f.Message += " from RP " + f.Address
	}
	f.Message += fmt.Sprintf(", such as (%s, %s), and has %d new", o.example.Source(), o.example.Group(), o.added)
	return f
}
