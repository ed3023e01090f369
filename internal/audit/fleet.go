package audit

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/pimgate/pimgate/internal/yang/tree"
)

// DefaultSettle is one hello interval and the delay of a triggered hello (RFC 7761 section 4.11).
const DefaultSettle = 35 * time.Second

// Fleet is routers that were read at about one time, indexed and linked. It
// never changes, so it is safe for concurrent use.
type Fleet struct {
	settle  time.Duration
	devices []*device
	// domains holds the views of each VRF and family.
	domains [][]*view
	// doubts lists the neighbors that may or may not be monitored routers.
	doubts []Gap
}

// NewFleet indexes routers, in time that grows with their interfaces and not
// their routes. State younger than settle is not yet held against a router.
func NewFleet(routers []Router, settle time.Duration) *Fleet {
	f := &Fleet{settle: settle, devices: newDevices(routers)}
	first := map[string]int{}
	for _, d := range f.devices {
		if _, seen := first[d.VRF]; !seen {
			first[d.VRF] = len(f.domains)
			f.domains = append(f.domains, nil, nil)
		}
		for at, v := range d.views {
			if v.omitsRoutes() {
				v.sights[routes] = sight{why: "its route table lacks most of its receivers' groups, as with agents that list only part of the table", partial: true}
			}
			if d.failure == "" {
				f.domains[first[d.VRF]+at] = append(f.domains[first[d.VRF]+at], v)
			}
		}
	}
	for _, domain := range f.domains { // IPv4 comes first, and its links help to place link-local addresses.
		f.link(domain)
	}
	return f
}

// Check finds the faults of CheckKinds. Give the results for live routers to a
// Watch before anyone is paged on them.
func (f *Fleet) Check() *Result {
	c := &checker{Fleet: f, Result: &Result{}}
	for _, d := range f.devices {
		if d.failure != "" {
			c.note(Gap{d.Name, "everything", d.failure, true})
		} else {
			c.Examined.Routers++
		}
	}
	// One switch without multicast is normal in a fleet, but a check of nothing has not passed.
	if !slices.ContainsFunc(f.devices, func(d *device) bool { return !d.isBlind() }) {
		for _, d := range f.devices {
			c.note(Gap{d.Name, "everything", cmp.Or(d.failure, "it serves no multicast MIB, or none is in view"), true})
		}
	}
	for _, doubt := range f.doubts {
		c.note(doubt)
	}
	for _, domain := range f.domains {
		for _, v := range domain {
			c.noteHidden(v)
			c.checkLinks(v)
			c.checkRoutes(v)
			c.checkReceivers(v)
		}
		c.checkLoops(domain)
		c.checkRanges(domain)
		c.checkAnycast(domain)
	}
	return c.sorted()
}

type checker struct {
	*Fleet
	*Result
	// only narrows the checks of routes and receivers to one group.
	only []tree.Value
}

func (c *checker) noteHidden(v *view) {
	for _, t := range []topic{pimInterfaces, neighbors, rpRanges, ssmRanges, routes, outgoingInterfaces, memberships} {
		if s := v.sights[t]; s.why != "" && (v.inUse() || v.family == ipv4) {
			c.note(Gap{v.Name, v.subject(t), s.why, s.failed})
		}
	}
}

// ageOf returns an up-time in hundredths of a second. State without one counts as old.
func ageOf(n *tree.Node) time.Duration {
	const old = 365 * 24 * time.Hour
	if upTime := n.Value("up-time"); upTime.Exists() && upTime.Number() < uint64(old/(10*time.Millisecond)) {
		return time.Duration(upTime.Number()) * 10 * time.Millisecond
	}
	return old
}

// report adds a finding that rests on state of some age at one router and on
// what the witnesses show, unless they were read before it could reach them.
func (c *checker) report(f Finding, age time.Duration, at *view, witnesses ...*view) {
	needed := c.settle
	f.Provisional = !at.polled.IsZero()
	for _, w := range witnesses {
		f.Others, f.Provisional = append(f.Others, w.Name), f.Provisional || !w.polled.IsZero()
		if !at.polled.IsZero() && !w.polled.IsZero() {
			needed = max(needed, c.settle+at.polled.Sub(w.polled))
		}
	}
	if age >= needed {
		c.add(f)
		return
	}
	c.note(Gap{Router: at.Name, Subject: "new state", Reason: fmt.Sprintf("a possible %s rests on state that is too new to judge", f.Kind)})
}
