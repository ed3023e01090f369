package audit

import (
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/pimgate/pimgate/internal/yang/tree"
)

func (c *checker) checkReceivers(v *view) {
	if !v.sees(memberships) || !v.sees(routes) || !v.sees(pimInterfaces) || !v.runsPIM() {
		return
	}
	for _, p := range v.ports {
		for _, member := range p.groups(c.only...) {
			c.Examined.Memberships++
			group := member.Value("group-address").Addr()
			if !p.mustJoin(group) {
				continue
			}
			sources := p.included(member)
			if sources == nil {
				sources = []netip.Addr{{}}
			}
			for _, source := range sources {
				c.checkReceiver(p, member, route{group: group, source: source})
			}
		}
	}
}

// mustJoin reports whether it falls to this router to fetch a group for the link.
func (p *port) mustJoin(group netip.Addr) bool {
	v := p.view
	mapped := v.rps.lookup(group)
	alone := v.sees(neighbors) && len(p.neighbors) == 0
	switch {
	case !isUp(p.membership), p.pim != nil && !isUp(p.pim):
		return false
	case mapped.mode == "pim-dm", p.pim.At("dm") != nil && (p.pim.At("sm") == nil || len(mapped.rps) == 0):
		return false // Dense mode has no state until a source sends.
	case mapped.mode == "pim-bidir" && !alone:
		return slices.ContainsFunc(mapped.rps, func(rp netip.Addr) bool { return p.owns(v.df(rp, p.name)) })
	case p.pim == nil:
		// Without PIM there is no DR, and another querier is the only sign of another router.
		querier := addressOf(p.membership.Value("querier"))
		return !querier.IsValid() || p.owns(querier)
	case p.dr.IsValid() && len(p.addresses) > 0:
		return p.owns(p.dr)
	}
	return alone
}

func (c *checker) checkReceiver(p *port, member *tree.Node, wanted route) {
	v := p.view
	candidates := []route{v.find(wanted.group, wanted.source), v.find(wanted.group, netip.Addr{})}
	if !wanted.source.IsValid() && !candidates[0].exists() {
		// An old MIB hides the sources of a membership, and SSM mapping supplies some.
		candidates = slices.Collect(v.routes(tree.AddressValue(wanted.group)))
	}
	candidates = slices.DeleteFunc(candidates, func(r route) bool { return !r.exists() || r.isPrune() })
	age := p.linkAge()
	if seconds := member.Value("up-time").Number(); seconds > 0 { // Zero stands in for a missing value.
		age = min(age, time.Duration(seconds)*time.Second)
	}
	serves := func(r route) bool { return v.mayForward(r, p.name) || r.incoming() == p.name }
	switch {
	case len(candidates) == 0 && !wanted.source.IsValid() && v.hidesSharedTrees():
		c.note(v.sharedTreeGap())
	case len(candidates) == 0:
		c.report(wanted.finding(ReceiversWithoutRoute, v, p.name,
			fmt.Sprintf("has receivers for %s on %s but no route%s", wanted, p.name, p.whyNoRoute(wanted))), age, v)
	case v.sees(outgoingInterfaces) && v.sees(neighbors) && len(p.neighbors) == 0 && !slices.ContainsFunc(candidates, serves):
		c.report(wanted.finding(ReceiversNotForwarded, v, p.name,
			fmt.Sprintf("has receivers for %s on %s, which is not an outgoing interface of the route", wanted, p.name)), age, v)
	}
}

func (p *port) whyNoRoute(wanted route) string {
	mapped := p.view.rps.lookup(wanted.group)
	switch {
	case p.pim == nil:
		return "; PIM does not run on that interface"
	case wanted.source.IsValid():
	case mapped.isSSM() && p.view.sees(memberSources):
		return "; the group is SSM and they name no source"
	case !mapped.isSSM() && len(mapped.rps) == 0 && p.view.sees(rpRanges) && mapped.table.scope == everyMapping:
		return "; it knows no RP for the group"
	}
	return ""
}
