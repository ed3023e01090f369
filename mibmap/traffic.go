package mibmap

import (
	"math"
	"time"

	"github.com/pimgate/pimgate/internal/snmp/smi"
	"github.com/pimgate/pimgate/internal/yang/schema"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

const (
	inOctets  = "in-multicast-octets"
	outOctets = "out-multicast-octets"
)

var (
	mrouteInterfaceTable = trafficTable(table{name: "ipMRouteInterfaceTable", only: schema.IPv4}, "ipMRouteInterfaceIfIndex",
		linkOctets("ipMRouteInterfaceHCInMcastOctets ipMRouteInterfaceInMcastOctets", inOctets),
		linkOctets("ipMRouteInterfaceHCOutMcastOctets ipMRouteInterfaceOutMcastOctets", outOctets),
	)
	draftInterfaceTable = trafficTable(table{name: "ipMRouteInterfaceTable", only: schema.IPv4}, "ipMRouteInterfaceIfIndex",
		linkOctets("ipMRouteInterfaceInMcastOctets", inOctets),
		linkOctets("ipMRouteInterfaceOutMcastOctets", outOctets),
	)
	iosInterfaceTable = trafficTable(table{name: "ciscoIpMRouteInterfaceTable", only: schema.IPv4}, "ipMRouteInterfaceIfIndex",
		linkOctets("ciscoIpMRouteIfInMcastOctets", inOctets),
		linkOctets("ciscoIpMRouteIfOutMcastOctets", outOctets),
	)
	ciscoInterfaceTable = trafficTable(table{name: "cIpMRouteInterfaceTable", family: "cIpMRouteInterfaceIPVersion"}, "cIpMRouteInterfaceIfIndex",
		linkOctets("cIpMRouteInterfaceHCInMOctets cIpMRouteInterfaceInMcastOctets", inOctets),
		linkOctets("cIpMRouteInterfaceHCOutMOctets cIpMRouteInterfaceOutMcastOctets", outOctets),
	)
	huaweiInterfaceTable = trafficTable(table{name: "ipMcastInterfaceTable", family: "ipMcastInterfaceIpVersion"}, "ipMcastInterfaceIfIndex",
		linkOctets("ipMcastInterfaceInMcastOctets", inOctets),
		linkOctets("ipMcastInterfaceOutMcastOctets", outOctets),
		leaf("ipMcastInterfaceDiscontinuityTime", "statistics/"+discontinuityTime, lastBreak),
	)
)

func trafficTable(t table, ifIndex string, leaves ...field) table {
	t.subject = Traffic
	t.note = "Only interfaces that the rest of the tree refers to are kept."
	t.entries = []entry{{path: "interfaces/interface", keys: []field{leaf(ifIndex, "name", interfaceName)}, leaves: leaves}}
	return t
}

// linkTraffic is what the rows say of one interface.
type linkTraffic struct {
	// best holds, by leaf, each family's best reading. One that is there but not known was bad.
	best map[string]map[schema.Families]count
	// brokenAt is the sysUpTime of the latest discontinuity that the router reports.
	brokenAt uint64
}

func (r *row) link() *linkTraffic {
	if r.links == nil {
		r.links = map[*tree.Node]*linkTraffic{}
	}
	if r.links[r.entry] == nil {
		r.links[r.entry] = &linkTraffic{best: map[string]map[schema.Families]count{inOctets: {}, outOctets: {}}}
	}
	return r.links[r.entry]
}

// linkOctets declares objects that count the same thing. sumTraffic fills the leaf.
func linkOctets(from, to string) field {
	return leaf(from, "statistics/"+to, conversion{
		"IPv4 plus IPv6; a 64-bit counter wins, and a 32-bit one is named in `widths/counter32`",
		func(r *row, from []string) (tree.Value, error) {
			best := r.link().best[to]
			for _, object := range from {
				if offered := r.count(object); r.isOfThisLife() && r.served(object) && (!best[r.family].known || offered.beats(best[r.family])) {
					best[r.family] = offered
				}
			}
			return tree.Value{}, nil
		},
	})
}

var lastBreak = single("the boot time plus the stamp, if that is later than IF-MIB's", func(r *row, v smi.Value) (tree.Value, error) {
	if r.isOfThisLife() && v.Number <= uint64(r.input.upTime.ticks) {
		r.link().brokenAt = max(r.link().brokenAt, v.Number)
	}
	return tree.Value{}, nil
})

// sum wraps at 2^32 if either family's counter does, so that differences stay right.
func sum(families map[schema.Families]count) count {
	total := count{known: len(families) > 0, wide: true}
	for _, c := range families {
		total = count{total.value + c.value, total.known && c.known, total.wide && c.wide}
	}
	if !total.wide {
		total.value &= math.MaxUint32
	}
	return total
}

func sumTraffic(run *run) {
	for entry, link := range run.links {
		statistics := run.child(entry, "statistics")
		counts := make([]count, len(statistics.Schema().Leaves))
		for name, families := range link.best {
			counts[statistics.Schema().Child(name).Slot] = sum(families)
		}
		if run.setCounts(statistics, counts); !statistics.IsEmpty() {
			before := run.before().At("interfaces/interface", entry.Value("name")).At("statistics")
			run.markDiscontinuity(statistics, before, run.clock.booted.Add(time.Duration(link.brokenAt)*tick))
		}
	}
}

// trafficOf returns the counters of the interfaces that the tree has. It leaves out
// those from before a restart, which the interface's discontinuity-time would vouch for.
func (a *assembly) trafficOf(p *part) *tree.Node {
	if p.root.IsEmpty() {
		return nil
	}
	w, boot := newWriter(), timeValue(a.boot).String()
	for _, entry := range a.interfaces.List("interfaces/interface") {
		name := entry.Value("name")
		counted := p.root.At("interfaces/interface", name).At("statistics")
		since := counted.Value(discontinuityTime).String()
		if since < boot {
			continue
		}
		statistics := w.child(w.child(w.child(w.builder.Root(), "interfaces"), "interface", name), "statistics")
		for leaf, v := range counted.Leaves() {
			if leaf.Name != discontinuityTime || since > entry.At("statistics").Leaf(leaf).String() {
				w.builder.Fill(statistics, tree.Leaf{Schema: leaf, Value: v})
			}
		}
		w.set(w.child(statistics, widths), map[string]tree.Value{narrowList: counted.At(widths).Value(narrowList)})
	}
	return w.builder.Finish()
}
