package prometheus

import (
	"strconv"

	"github.com/pimgate/pimgate/internal/multicast"
)

func (p *page) addMemberships() {
	known, selector := p.router.Poll().Known(multicast.SubjectMemberships), newGroupSelector(p.sample.GroupSeries)
	for _, family := range multicast.Families {
		f := memberships[family]
		for link := range p.router.HostInterfaces(family) {
			name, version := link.Name(), ""
			if v := link.Version(); v.Known {
				version = strconv.FormatUint(v.Value, 10)
			}
			p.addFlag(f.up, link.Up(), name)
			p.add(f.info, 1, name, version, multicast.Text(link.Querier()))
			p.addNumber(f.queryInterval, link.QueryInterval(), name)
			if known {
				p.add(f.groups, float64(link.Memberships().Len()), name)
			}
			for m := range link.Memberships().All() {
				if group := m.Group(); selector.admits(group) {
					p.addNumber(f.groupUpTime, m.UpSeconds(), name, group.String())
					p.add(f.groupSources, float64(m.Sources().Len()), name, group.String(), string(m.FilterMode()))
				}
			}
		}
	}
	selector.report(p, "membership", multicast.SubjectMemberships)
}
