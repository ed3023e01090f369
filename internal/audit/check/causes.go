package check

import (
	"net/netip"
	"slices"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/multicast"
)

// observation is one thing that a check has seen. It holds no tree, so a Watch may keep it.
type observation struct {
	finding audit.Finding
	// diagnosis is nil for a fault of a link or a range, which stands by itself. The rest is as in delivery.Fault.
	diagnosis *audit.Diagnosis
	suspects  []string
	link      linkEnd
}

type linkEnd struct{ router, name string }

// causes makes one finding of each fault.
func (c *checker) causes() []audit.Finding {
	x := explanations{byLink: map[linkEnd][]int{}, byRouter: map[string][]int{}}
	for _, o := range c.observed {
		if o.diagnosis == nil {
			o.finding.Severity = o.finding.Kind.Severity()
			x.add(o.finding, c.farEnds(o.finding))
		}
	}
	explained, byKey := map[int][]audit.Diagnosis{}, map[audit.FaultKey][]audit.Diagnosis{}
	var keys []audit.FaultKey
	for _, o := range c.observed {
		if o.diagnosis == nil {
			continue
		}
		d := *o.diagnosis
		d.Symptom = o.finding
		if at, found := x.of(o); found {
			explained[at] = append(explained[at], d)
			continue
		}
		if byKey[d.Key] == nil {
			keys = append(keys, d.Key)
		}
		byKey[d.Key] = append(byKey[d.Key], d)
	}
	for at, diagnoses := range explained {
		x.findings[at].Explain(diagnoses)
	}
	for _, key := range keys {
		x.findings = append(x.findings, audit.Fold(byKey[key]))
	}
	return x.findings
}

// farEnds returns where the neighbor of a one-way adjacency is.
func (c *checker) farEnds(f audit.Finding) (ends []linkEnd) {
	addr, err := netip.ParseAddr(f.Address)
	if f.Kind != audit.OneWayAdjacency || err != nil {
		return nil
	}
	candidates, _ := c.network.Beyond(c.network.Router(f.Router).In(multicast.FamilyOf(addr)).Attachment(f.Interface), addr)
	for _, end := range candidates {
		ends = append(ends, linkEnd{end.Owner.Name, end.Name})
	}
	return ends
}

// explanations indexes the faults of links and ranges, by where their symptoms would show.
type explanations struct {
	findings []audit.Finding
	byLink   map[linkEnd][]int
	byRouter map[string][]int
}

func (x *explanations) add(f audit.Finding, farEnds []linkEnd) {
	at := len(x.findings)
	x.findings = append(x.findings, f)
	switch f.Kind {
	case audit.OneWayAdjacency, audit.DRDisagreement:
		for _, end := range append(farEnds, linkEnd{f.Router, f.Interface}) {
			x.byLink[end] = append(x.byLink[end], at)
		}
	case audit.RPDisagreement, audit.RPMissing, audit.SSMDisagreement, audit.AnycastDisagreement:
		x.byRouter[f.Router] = append(x.byRouter[f.Router], at)
	}
}

// of returns the finding that explains a symptom. One that is not yet confirmed must not hide one that is.
func (x *explanations) of(o observation) (int, bool) {
	candidates := slices.Clone(x.byLink[o.link])
	for _, name := range o.suspects {
		candidates = append(candidates, x.byRouter[name]...)
	}
	group, _ := netip.ParseAddr(o.finding.Group)
	for _, at := range candidates {
		if f := x.findings[at]; (!f.Provisional || o.finding.Provisional) && explains(f, o.diagnosis.Cause.Kind, group) {
			return at, true
		}
	}
	return 0, false
}

func explains(f audit.Finding, cause audit.Kind, group netip.Addr) bool {
	switch f.Kind {
	case audit.OneWayAdjacency:
		return true
	case audit.DRDisagreement:
		return cause == audit.DuplicateForwarders
	case audit.AnycastDisagreement:
		return cause == audit.AnycastNotShared || cause == audit.RegisterLost
	}
	groups, err := netip.ParsePrefix(f.Group)
	return err == nil && groups.Contains(group)
}
