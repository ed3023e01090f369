package diff

import (
	"fmt"
	"maps"
	"net/netip"
	"slices"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/multicast"
)

func (d *differ) diffRanges() {
	old, now := d.before.RPs, d.after.RPs
	for _, s := range multicast.SampleRanges(slices.Concat(old.Prefixes, now.Prefixes)) {
		was, is := old.Lookup(s.Group), now.Lookup(s.Group)
		d.Examined.RPRanges += count(was.Prefix == s.Prefix)
		if d.bothSee(multicast.TopicSSMRanges) && was.IsSSM() != is.IsSSM() {
			d.diffSSM(s, is.IsSSM())
		}
		if d.bothSee(multicast.TopicRPRanges) && !was.NeedsNoRP() && !is.NeedsNoRP() {
			d.diffRP(s, was, is)
		}
	}
	if d.bothSee(multicast.TopicRPRanges) {
		d.diffUnplaced()
		d.diffBSR()
	}
	if d.bothSee(multicast.TopicAnycastSets) {
		d.diffAnycast()
	}
}

func (d *differ) onRange(kind audit.Kind, s multicast.RangeSample, rps []netip.Addr, message string) {
	d.Add(audit.Finding{Kind: kind, Router: d.before.Name, Group: s.Prefix.String(), Address: multicast.TextList(rps), Message: message})
}

func (d *differ) diffSSM(s multicast.RangeSample, isSSM bool) {
	switch {
	case !d.before.RPs.TellsSSM(s.Group) || !d.after.RPs.TellsSSM(s.Group):
		d.gap("the standard "+d.before.Family.Title+" SSM range", sideNames[count(!isSSM)]+"it is not listed, and may apply all the same")
	case isSSM:
		d.onRange(audit.SSMChanged, s, nil, s.Prefix.String()+" has become an SSM range")
	default:
		d.onRange(audit.SSMChanged, s, nil, s.Prefix.String()+" is no longer an SSM range")
	}
}

func (d *differ) diffRP(s multicast.RangeSample, was, is multicast.RPChoice) {
	change := fmt.Sprintf("%s had %s and now has %s", s.Prefix, was, is)
	sure := was.StandsAgainst(is) && is.StandsAgainst(was)
	switch {
	case slices.Equal(was.RPs, is.RPs) && (was.Prefix.IsValid() == is.Prefix.IsValid() || len(was.RPs) == 0):
		if sure {
			d.diffCandidates(s, was, is)
		}
		if was.FirmMode() != "" && is.FirmMode() != "" && was.Mode != is.Mode {
			d.onRange(audit.ModeChanged, s, was.RPs, fmt.Sprintf("%s changed from %s to %s", s.Prefix, was.Mode, is.Mode))
		}
	case (was.OfGroup() || is.OfGroup()) && multicast.Overlap(was.RPs, is.RPs):
		// A group has come into use or gone out of it, with one of its range's RPs.
	case !sure:
		d.noteLimits(!was.StandsAgainst(is), !is.StandsAgainst(was))
	case was.DiffersOnlyInDetail(is):
		d.gap("some "+d.before.Family.Title+" RP ranges", "the two sides have the same candidates, and only one shows which of them is in use")
	case len(was.RPs) == 0:
		d.onRange(audit.RPAdded, s, is.RPs, change)
	case !multicast.Overlap(was.RPs, is.RPs):
		d.onRange(audit.RPChanged, s, was.RPs, change)
	case d.showAlike(), was.HashesApart(is, s).IsValid():
		d.onRange(audit.RPCandidatesChanged, s, was.RPs, change)
	default:
		d.gap("some "+d.before.Family.Title+" RP ranges", "the two sides share an RP, and differ in how many of the other candidates they show")
	}
}

func (d *differ) showAlike() bool {
	return d.before.RPs.Scope == d.after.RPs.Scope && d.before.Dialect == d.after.Dialect
}

// diffCandidates looks behind RPs that are the same: at the hash, and at those that stand by.
func (d *differ) diffCandidates(s multicast.RangeSample, was, is multicast.RPChoice) {
	switch group := was.HashesApart(is, s); {
	case group.IsValid():
		d.onRange(audit.RPCandidatesChanged, s, was.RPs, fmt.Sprintf("the hash mask length for %s changed from %d to %d, which gives %s another RP",
			s.Prefix, was.HashMask().Value, is.HashMask().Value, group))
	case was.HashMask().Known != is.HashMask().Known:
		d.gap("the "+d.before.Family.Title+" RP hash", sideNames[count(was.HashMask().Known)]+"its mask or the priorities are not given")
	case d.showAlike() && !was.OfGroup() && !is.OfGroup() && (was.LacksCandidateOf(is) || is.LacksCandidateOf(was)):
		d.onRange(audit.RPCandidatesChanged, s, was.Candidates, fmt.Sprintf("%s keeps %s, but its candidates changed from %s to %s",
			s.Prefix, is, multicast.TextList(was.Candidates), multicast.TextList(is.Candidates)))
	}
}

func (d *differ) noteLimits(before, after bool) {
	for i, rf := range []*multicast.RouterFamily{d.before, d.after} {
		if []bool{before, after}[i] {
			d.gap("some "+rf.Family.Title+" RP ranges", sideNames[i]+rf.RPs.Scope.Limit())
		}
	}
}

// diffUnplaced compares the RPs whose groups are not given by their addresses alone.
func (d *differ) diffUnplaced() {
	old, now := d.before.RPs, d.after.RPs
	d.noteLimits(len(old.Unplaced) > 0, len(now.Unplaced) > 0)
	for _, rp := range old.Unplaced {
		if !now.HasRP(rp) && now.Scope != multicast.BootstrapOnly {
			d.Add(audit.Finding{Kind: audit.RPChanged, Router: d.before.Name, Address: rp.String(), Message: "no longer has the RP " + rp.String()})
		}
	}
}

func (d *differ) diffBSR() {
	switch was, is := d.before.PIM.BSR(), d.after.PIM.BSR(); {
	case was == is:
	case was.IsValid() && is.IsValid():
		d.Add(audit.Finding{Kind: audit.BSRChanged, Router: d.before.Name, Address: was.String(), Message: fmt.Sprintf("the BSR changed from %s to %s", was, is)})
	default:
		d.gap("the "+d.before.Family.Title+" BSR", sideNames[count(was.IsValid())]+"none is given")
	}
}

func (d *differ) diffAnycast() {
	old, now := d.before.AnycastSets(), d.after.AnycastSets()
	// Some routers list themselves as members, and some do not.
	peers := func(set []netip.Addr) []netip.Addr {
		return slices.DeleteFunc(slices.Clone(set), func(member netip.Addr) bool { return d.before.Owns(member) || d.after.Owns(member) })
	}
	show := func(set []netip.Addr) string { return "{" + multicast.TextList(set) + "}" }
	for _, address := range multicast.SortedSet(slices.AppendSeq(slices.Collect(maps.Keys(old)), maps.Keys(now))) {
		if was, is := old[address], now[address]; !slices.Equal(peers(was), peers(is)) {
			d.Add(audit.Finding{
				Kind: audit.AnycastChanged, Router: d.before.Name, Address: address.String(),
				Message: fmt.Sprintf("the anycast-RP set of %s changed from %s to %s", address, show(was), show(is)),
			})
		}
	}
}
