package delivery

import (
	"fmt"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/audit/evidence"
	"github.com/pimgate/pimgate/internal/multicast"
)

func withoutRoute(link *multicast.Attachment, member multicast.Membership, wanted multicast.Flow) *Fault {
	rf := link.Owner
	why, advice := whyNoRoute(link, member, wanted)
	f := &Fault{Evidence: evidenceOfMembers(link, member), Suspects: suspectsOf(wanted, rf)}
	f.Symptom = audit.OnFlow(audit.ReceiversWithoutRoute, rf.Name, link.Name, wanted,
		fmt.Sprintf("has receivers for %s on %s but no route%s", member.Describe(wanted), link.Name, why))
	f.Cause = audit.Finding{Kind: audit.ReceiversWithoutRoute, Router: rf.Name, Interface: link.Name, Advice: advice,
		Message: fmt.Sprintf("has receivers on %s but no routes for them%s", link.Name, why)}
	f.Key, f.Broadly = key(f.Cause.Kind, rf.Name, why), "has receivers but no routes for them"+why
	if !link.PIM.Exists() {
		f.Key, f.Suspects = key(audit.PIMOff, rf.Name, link.Name), nil
	}
	return f
}

func whyNoRoute(link *multicast.Attachment, member multicast.Membership, wanted multicast.Flow) (why, advice string) {
	switch rf := link.Owner; {
	case !link.PIM.Exists():
		return "; PIM does not run on that interface", "Enable PIM on " + link.Name + ". Without it the router is not the DR there, and joins nothing."
	case wanted.Source.IsValid(), member.HidesSources():
	case rf.RPs.Lookup(wanted.Group).IsSSM() && rf.Shows(multicast.TopicMemberSources):
		return "; the group is SSM and they name no source", "The hosts need IGMPv3 or MLDv2 with a source, or the router needs SSM mapping."
	case knowsNoRP(rf, wanted.Group):
		return "; it knows no RP for the group", audit.NoRP.Advice()
	}
	return "", ""
}

func notForwarded(link *multicast.Attachment, member multicast.Membership, wanted multicast.Flow) *Fault {
	rf := link.Owner
	f := &Fault{Evidence: evidenceOfMembers(link, member)}
	f.Symptom = audit.OnFlow(audit.ReceiversNotForwarded, rf.Name, link.Name, wanted,
		fmt.Sprintf("has receivers for %s on %s, which is not an outgoing interface of the route", member.Describe(wanted), link.Name))
	f.Cause = audit.Finding{Kind: audit.ReceiversNotForwarded, Router: rf.Name, Interface: link.Name,
		Message: fmt.Sprintf("has receivers on %s, which is not an outgoing interface of their routes", link.Name)}
	if f.Key = key(f.Cause.Kind, rf.Name, link.Name); !link.PIM.Exists() {
		f.Key, f.Cause.Message = key(audit.PIMOff, rf.Name, link.Name), f.Cause.Message+"; PIM does not run on that interface"
		f.Symptom.Message += "; PIM does not run on that interface"
	}
	return f
}

func deafDR(link, dr *multicast.Attachment, member multicast.Membership, wanted multicast.Flow) *Fault {
	protocol := map[*multicast.Family]string{multicast.IPv4: "IGMP", multicast.IPv6: "MLD"}[link.Owner.Family]
	how := "does not hear them"
	if dr.Owner.Shows(multicast.TopicMemberships) && !dr.Hosts.Running() {
		how = "runs no " + protocol + " there"
	} else if !dr.Owner.Shows(multicast.TopicMemberships) {
		how = "shows no " + protocol + " there"
	}
	f := &Fault{Evidence: evidenceOfMembers(link, member)}
	f.Evidence.Requires(dr.Owner.Router, multicast.SubjectRoutes, multicast.SubjectPIMInterfaces, multicast.SubjectNeighbors)
	f.Evidence.Consults(dr.Owner.Router, multicast.SubjectMemberships)
	others := []string{link.Owner.Name}
	f.Symptom = audit.OnFlow(audit.DRWithoutIGMP, dr.Owner.Name, dr.Name, wanted,
		fmt.Sprintf("is the DR on %s, where %s hears receivers for %s, but it %s and forwards nothing to them", dr.Name, link.Owner.Name, member.Describe(wanted), how))
	f.Cause = audit.Finding{Kind: audit.DRWithoutIGMP, Router: dr.Owner.Name, Interface: dr.Name, Others: others,
		Message: fmt.Sprintf("is the DR on %s, where %s hears receivers, but it %s and forwards nothing to them", dr.Name, link.Owner.Name, how)}
	f.Symptom.Others, f.Key = others, key(f.Cause.Kind, dr.Owner.Name, dr.Name)
	return f
}

func evidenceOfMembers(link *multicast.Attachment, member multicast.Membership) (e evidence.Evidence) {
	r := link.Owner.Router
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
