package check

import (
	"fmt"
	"slices"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/audit/evidence"
	"github.com/pimgate/pimgate/internal/multicast"
)

func (c *checker) checkReceivers(rf *multicast.RouterFamily) {
	if !rf.Shows(multicast.TopicMemberships) || !rf.Shows(multicast.TopicRoutes) || !rf.Shows(multicast.TopicPIMInterfaces) || !rf.RunsPIM() {
		return
	}
	for _, link := range rf.Attachments {
		for _, member := range link.Memberships(c.only) {
			c.Examined.Memberships++
			if !link.MustJoin(member.Group()) {
				continue
			}
			for _, wanted := range link.Requested(member) {
				c.checkReceiver(link, member, wanted)
			}
		}
	}
}

func (c *checker) checkReceiver(link *multicast.Attachment, member multicast.Membership, wanted multicast.Flow) {
	rf := link.Owner
	candidates := []multicast.Flow{rf.Flow(wanted.Group, wanted.Source), rf.SharedTree(wanted.Group)}
	if member.HidesSources() || !wanted.Source.IsValid() && !candidates[0].Exists() {
		// An old MIB hides the sources of a membership, and SSM mapping supplies some.
		candidates = slices.Collect(rf.Flows(wanted.Group))
	}
	candidates = slices.DeleteFunc(candidates, func(r multicast.Flow) bool { return !r.Exists() || r.IsPrune() })
	serves := func(r multicast.Flow) bool { return rf.MayForward(r, link.Name) || r.Incoming() == link.Name }
	switch {
	case len(candidates) == 0 && !wanted.Source.IsValid() && !member.HidesSources() && rf.HidesSharedTrees():
		c.Note(sharedTreeGap(rf))
	case len(candidates) == 0:
		c.report(audit.OnFlow(audit.ReceiversWithoutRoute, rf.Name, link.Name, wanted,
			fmt.Sprintf("has receivers for %s on %s but no route%s", member.Describe(wanted), link.Name, whyNoRoute(link, member, wanted))), evidenceOfReceiver(link, member))
	case rf.Shows(multicast.TopicOutgoing) && rf.Shows(multicast.TopicNeighbors) && len(link.Neighbors) == 0 && !slices.ContainsFunc(candidates, serves):
		c.report(audit.OnFlow(audit.ReceiversNotForwarded, rf.Name, link.Name, wanted,
			fmt.Sprintf("has receivers for %s on %s, which is not an outgoing interface of the route", member.Describe(wanted), link.Name)), evidenceOfReceiver(link, member))
	}
}

func evidenceOfReceiver(link *multicast.Attachment, member multicast.Membership) *evidence.Evidence {
	e, r := &evidence.Evidence{}, link.Owner.Router
	e.Requires(r, multicast.SubjectMemberships, multicast.SubjectRoutes, multicast.SubjectPIMInterfaces, multicast.SubjectNeighbors)
	e.Consults(r, multicast.SubjectInterfaces) // The link may be down.
	// The group's mode says whether a join is due, and from whom.
	if !multicast.InStandardSSMRange(member.Group()) {
		e.Consults(r, multicast.SubjectRPs)
	}
	if link.Owner.RPs.Lookup(member.Group()).Mode == multicast.ModeBidir && len(link.Neighbors) > 0 {
		e.Consults(r, multicast.SubjectDFElections)
	}
	e.Settling(r, multicast.SubjectMemberships, member.Age())
	e.Settling(r, multicast.SubjectNeighbors, link.LinkAge())
	return e
}

func whyNoRoute(link *multicast.Attachment, member multicast.Membership, wanted multicast.Flow) string {
	mapped := link.Owner.RPs.Lookup(wanted.Group)
	switch {
	case !link.PIM.Exists():
		return "; PIM does not run on that interface"
	case wanted.Source.IsValid(), member.HidesSources():
	case mapped.IsSSM() && link.Owner.Shows(multicast.TopicMemberSources):
		return "; the group is SSM and they name no source"
	case !mapped.IsSSM() && len(mapped.RPs) == 0 && link.Owner.Shows(multicast.TopicRPRanges) && mapped.Table.Scope == multicast.EveryMapping:
		return "; it knows no RP for the group"
	}
	return ""
}
