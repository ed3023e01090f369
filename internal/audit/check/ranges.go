package check

import (
	"fmt"
	"maps"
	"net/netip"
	"slices"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/audit/evidence"
	"github.com/pimgate/pimgate/internal/audit/topology"
	"github.com/pimgate/pimgate/internal/multicast"
)

// camp is routers that have one table, so that a large network costs no more
// than its distinct configurations.
type camp struct {
	table   *multicast.RPTable
	routers []string
	seesSSM bool
}

type vote struct {
	multicast.RPChoice
	routers []string
}

func (c *checker) checkRanges(domain topology.Domain) {
	var camps []*camp
	var prefixes []netip.Prefix
	bySignature, active := map[string]*camp{}, map[netip.Prefix][]vote{}
	anycast := map[[2]netip.Addr]bool{}
	for _, rf := range domain {
		for address, members := range rf.AnycastSets() {
			for _, member := range members {
				anycast[[2]netip.Addr{address, member}], anycast[[2]netip.Addr{member, address}] = true, true
			}
		}
		if !rf.Shows(multicast.TopicRPRanges) || rf.Shows(multicast.TopicPIMInterfaces) && !rf.RunsPIM() {
			continue
		}
		table, groups, signature := rf.RPs.Split()
		signature += fmt.Sprint(rf.Shows(multicast.TopicSSMRanges))
		if bySignature[signature] == nil {
			bySignature[signature] = &camp{table: table, seesSSM: rf.Shows(multicast.TopicSSMRanges)}
			camps, prefixes = append(camps, bySignature[signature]), append(prefixes, table.Prefixes...)
		}
		bySignature[signature].routers = append(bySignature[signature].routers, rf.Name)
		for _, group := range groups {
			active[group], prefixes = append(active[group], vote{rf.RPs.Lookup(group.Addr()), []string{rf.Name}}), append(prefixes, group)
		}
	}
	for _, s := range multicast.SampleRanges(prefixes) {
		c.Examined.RPRanges++
		votes := active[s.Prefix]
		var ssm, notSSM []string
		for _, camp := range camps {
			a := camp.table.Lookup(s.Group)
			switch {
			case !camp.seesSSM || !camp.table.TellsSSM(s.Group):
			case a.IsSSM():
				ssm = append(ssm, camp.routers...)
			case camp.table.Lists(s.Prefix) || active[s.Prefix] == nil:
				notSSM = append(notSSM, camp.routers...)
			}
			if !a.NeedsNoRP() && (camp.table.Scope != multicast.BootstrapOnly || a.Prefix == s.Prefix) {
				votes = append(votes, vote{a, camp.routers})
			}
		}
		c.checkSSM(s, ssm, notSSM)
		c.checkRP(s, votes, anycast)
	}
}

func (c *checker) checkSSM(s multicast.RangeSample, ssm, notSSM []string) {
	few, many, message := notSSM, ssm, "does not treat %s as SSM, unlike %s"
	if len(ssm) <= len(notSSM) {
		few, many, message = ssm, notSSM, "treats %s as SSM, unlike %s"
	}
	for _, name := range few {
		c.reportOddOneOut(audit.Finding{Kind: audit.SSMDisagreement, Router: name, Group: s.Prefix.String(), Others: audit.FirstFew(many), Message: fmt.Sprintf(message, s.Prefix, audit.SomeOf(many))})
	}
}

// checkRP holds each router against the commonest answer.
func (c *checker) checkRP(s multicast.RangeSample, votes []vote, anycast map[[2]netip.Addr]bool) {
	backers := map[string][]string{}
	var usual multicast.RPChoice
	withRP, without := 0, 0
	for _, v := range votes {
		if len(v.RPs) == 0 || !v.Prefix.IsValid() {
			if v.Table.Scope == multicast.EveryMapping {
				without += len(v.routers)
			}
			continue
		}
		withRP += len(v.routers)
		backers[v.String()] = append(backers[v.String()], v.routers...)
		lead := len(backers[v.String()]) - len(backers[usual.String()])
		if lead > 0 || lead == 0 && v.Table.Scope < usual.Table.Scope {
			usual = v.RPChoice
		}
	}
	if withRP == 0 {
		return
	}
	c.checkHash(s, slices.DeleteFunc(slices.Clone(votes), func(v vote) bool {
		// The others are reported below, or stand for less than the range.
		return !multicast.Overlap(v.RPs, usual.RPs) || !v.Prefix.IsValid() || v.OfGroup()
	}))
	others := backers[usual.String()]
	for _, v := range votes {
		kind, message := audit.RPDisagreement, fmt.Sprintf("has %s for %s, against %s on %s", v.RPChoice, s.Prefix, usual, audit.SomeOf(others))
		switch {
		case agree(v.RPs, usual.RPs, anycast):
			if v.FirmMode() == "" || usual.FirmMode() == "" || v.FirmMode() == usual.FirmMode() {
				continue
			}
			message = fmt.Sprintf("runs %s as %s, against %s on other routers with that RP", s.Prefix, v.Mode, usual.Mode)
		case !v.StandsAgainst(usual) || !usual.StandsAgainst(v.RPChoice):
			c.noteUnsure(v, usual, others)
			continue
		case len(v.RPs) == 0 && (withRP < without || v.Table.Scope != multicast.EveryMapping):
			continue
		case len(v.RPs) == 0:
			kind = audit.RPMissing
		}
		for _, name := range v.routers {
			c.reportOddOneOut(audit.Finding{Kind: kind, Router: name, Group: s.Prefix.String(), Address: multicast.TextList(v.RPs), Others: audit.FirstFew(others), Message: message})
		}
	}
}

// reportOddOneOut reports a router whose RPs or ranges differ from those of the finding's others.
func (c *checker) reportOddOneOut(f audit.Finding) {
	var e evidence.Evidence
	for _, name := range append([]string{f.Router}, f.Others...) {
		e.Requires(c.network.Router(name), multicast.SubjectRPs)
	}
	e.Consults(c.network.Router(f.Router), multicast.SubjectPIMInterfaces) // It may no longer run PIM.
	c.report(f, &e)
}

func (c *checker) noteUnsure(v vote, usual multicast.RPChoice, backers []string) {
	names, scope := v.routers, v.Table.Scope
	if v.StandsAgainst(usual) {
		names, scope = audit.FirstFew(backers), usual.Table.Scope
	}
	for _, name := range names {
		c.Note(audit.Gap{Router: name, Subject: "some RP ranges", Reason: scope.Limit()})
	}
}

// agree takes an anycast address and a member of its set for one RP. Two members
// are not one: an RP shares only the Registers that come to the anycast address.
func agree(a, b []netip.Addr, anycast map[[2]netip.Addr]bool) bool {
	return slices.ContainsFunc(a, func(x netip.Addr) bool {
		return slices.ContainsFunc(b, func(y netip.Addr) bool { return x == y || anycast[[2]netip.Addr{x, y}] })
	})
}

func (c *checker) checkAnycast(domain topology.Domain) {
	members, sets := map[netip.Addr][]netip.Addr{}, map[*multicast.RouterFamily]map[netip.Addr][]netip.Addr{}
	for _, rf := range domain {
		sets[rf] = rf.AnycastSets()
		for address, set := range sets[rf] {
			if rf.Shows(multicast.TopicAnycastSets) {
				members[address] = multicast.SortedSet(append(members[address], set...))
			}
		}
	}
	for _, address := range slices.SortedFunc(maps.Keys(members), netip.Addr.Compare) {
		var holders []*multicast.RouterFamily
		var lacking [][]netip.Addr
		for _, rf := range domain {
			if set := sets[rf][address]; rf.Shows(multicast.TopicAnycastSets) && (set != nil || slices.ContainsFunc(members[address], rf.Owns)) {
				holders = append(holders, rf)
				lacking = append(lacking, slices.DeleteFunc(slices.Clone(members[address]), func(m netip.Addr) bool { return rf.Owns(m) || slices.Contains(set, m) }))
			}
		}
		if eachLacksOnlyItself(lacking, len(members[address])) {
			continue
		}
		for i, rf := range holders {
			if len(lacking[i]) == 0 {
				continue
			}
			var others []string
			for _, other := range holders {
				if multicast.Overlap(sets[other][address], lacking[i]) {
					others = append(others, other.Name)
				}
			}
			c.reportOddOneOut(audit.Finding{
				Kind: audit.AnycastDisagreement, Router: rf.Name, Address: address.String(), Others: audit.FirstFew(others),
				Message: fmt.Sprintf("lacks %s in the anycast-RP set of %s, unlike %s", multicast.TextList(lacking[i]), address, audit.SomeOf(others)),
			})
		}
	}
}

// eachLacksOnlyItself allows for RPs that list only their peers, and whose
// loopback addresses are not in their trees.
func eachLacksOnlyItself(lacking [][]netip.Addr, members int) bool {
	return !slices.ContainsFunc(lacking, func(l []netip.Addr) bool { return len(l) != 1 }) &&
		len(lacking) == members && len(multicast.SortedSet(slices.Concat(lacking...))) == members
}
