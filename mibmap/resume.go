package mibmap

import (
	"slices"
	"strings"
	"time"

	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/snmp/smi"
	"github.com/pimgate/pimgate/internal/yang/tree"
	"github.com/pimgate/pimgate/yangtree"
)

// inheritedRows stands for the rows of a table that only another Reader has read. They are in its snapshot.
type inheritedRows struct{ count int }

// Resume goes on from the last snapshot of another Reader of the same router, and must come
// before the first poll. Each table keeps that one's rows until it has been read again or
// they are withdrawn. Rates go on too, but are not measured over less than half of interval,
// which is the usual time between two reads of the routes.
func (r *Reader) Resume(last *yangtree.Snapshot, interval time.Duration) {
	legacy := multicast.Of((*tree.Node)(last))
	poll := legacy.Poll()
	if !poll.Exists() {
		return
	}
	r.assembly.legacy, r.reconfigured = (*tree.Node)(last), false
	r.boot, r.lastComplete = legacy.BootTime(), poll.Times().LastComplete
	r.discovery.resume(poll)
	for _, s := range resolved().sources {
		if table := poll.Table(s.mib.name, s.request.Name); table.Exists() {
			r.rows.tables[s] = inheritTable(table, poll.Live())
		}
	}
	if poll.Live() && !r.boot.IsZero() {
		r.lastAnswer = r.rows.tables[resolved().system].readAt
	}
	// An ifIndex from before a restart means nothing. The boot time is rounded.
	isOfThisLife := func(read multicast.Reading) bool {
		return !r.boot.IsZero() && read.Began.After(r.boot.Add(-time.Second))
	}
	if poll.Known(multicast.SubjectInterfaces) && isOfThisLife(poll.Read(multicast.SubjectInterfaces)) {
		r.rows.inheritNames((*tree.Node)(last), r.boot, &r.options)
	}
	if counters := legacy.LastRouteCounters(countingTables()); legacy.HasRouteCounters() && (!poll.Live() || isOfThisLife(counters.Read)) {
		r.meter = meter{last: counters, shown: counters.Root, notBefore: counters.Read.Began.Add(interval / 2)}
	}
}

func (d *discovery) resume(poll multicast.Poll) {
	d.misses, d.everFound = map[*mib]int{}, map[*mib]bool{}
	for _, m := range multicastMIBs {
		switch poll.MIB(m.name) {
		case multicast.MIBFound:
			d.misses[m], d.everFound[m] = 0, true
		case multicast.MIBAbsent:
			d.misses[m] = missesUntilAbsent
		default:
		}
	}
}

func inheritTable(table multicast.Table, live bool) (state tableState) {
	if read := table.Read(); live || read.Began.IsZero() {
		state.lastRead = lastRead{readAt: read.Began, took: read.Ended.Sub(read.Began)}
	} else {
		state.lastRead = lastRead{readAt: time.Now(), recorded: read.Began}
	}
	if table.Status().Failed() {
		state.err = smi.CauseAgentError.Errorf("%s", table.Failure())
	}
	if table.Status().HasRows() {
		state.inherited = &inheritedRows{count: int(table.Rows().Value)}
	}
	state.hadRows = table.Rows().Value > 0
	return state
}

// inheritNames takes the interfaces of a snapshot for what IF-MIB last said.
func (l *lastRows) inheritNames(root *tree.Node, boot time.Time, options *Options) {
	set := &interfaceSet{byIndex: map[uint32]*netInterface{}}
	for _, entry := range root.List("interfaces/interface") {
		fact := func(leaf string) string {
			if multicast.IsFiller(entry, entry.Schema().Child(leaf)) {
				return ""
			}
			return entry.Value(leaf).String()
		}
		i := &netInterface{
			interfaceID: interfaceID{l.life, uint32(entry.Value("if-index").Number())}, name: fact("name"),
			ifType: strings.TrimPrefix(fact("type"), "iana-if-type:"), admin: fact("admin-status"), oper: fact("oper-status"),
		}
		for label, name := range operStatusNames {
			if i.oper == name {
				i.oper = label
			}
		}
		statistics := entry.At("statistics")
		if since, err := time.Parse(time.RFC3339, statistics.Value(discontinuityTime).String()); err == nil &&
			!multicast.IsFiller(entry, statistics.Schema().Child(discontinuityTime)) {
			i.discontinuity = smi.Value{Type: smi.TimeTicks, Number: uint64(max(0, since.Sub(boot)) / tick)}
		}
		if set.byIndex[i.index] != nil {
			return // One of the two is from before a restart.
		}
		set.byIndex[i.index] = i
	}
	l.names = newInterfaceSet(naming{life: l.life, preferDescr: options.PreferIfDescr, forIfRows: set, forIfXRows: set})
}

// standIn fills in what the tables that have yet to be read said of the inherited interfaces.
func (set *interfaceSet) standIn() {
	of := func(was *netInterface) *netInterface {
		if set.byIndex[was.index] == nil {
			set.byIndex[was.index] = &netInterface{interfaceID: was.interfaceID}
		}
		return set.byIndex[was.index]
	}
	if set.forIfRows != nil {
		for _, was := range set.forIfRows.byIndex {
			i := of(was)
			i.ifDescr, i.ifType, i.admin, i.oper = was.name, was.ifType, was.admin, was.oper
		}
	}
	if set.forIfXRows != nil {
		for _, was := range set.forIfXRows.byIndex {
			i := of(was)
			i.ifName, i.discontinuity = was.name, was.discontinuity
		}
	}
}

// restartedSinceResume is restartedSince for the first answer after Resume. Clocks drift,
// so a boot time that differs tells of a restart only if it lies after the router last answered.
func (r *Reader) restartedSinceResume(now upTime) bool {
	const margin = 2 * time.Second
	return now.known && !r.lastAnswer.IsZero() && now.boot().After(r.lastAnswer.Add(-margin)) && now.boot().Sub(r.boot) > margin
}

// inheritedSubjects leaves out IF-MIB, which has been taken over as names.
func (l *lastRows) inheritedSubjects() (subjects multicast.Subjects) {
	for s, state := range l.tables {
		if state.inherited != nil && state.inherited.count > 0 && s.subject != Interfaces {
			subjects |= multicast.SetOf(multicast.Subject(s.subject))
		}
	}
	return subjects
}

// withInherited completes a tree. Like trafficOf, it leaves out the traffic from before a restart.
func (a *assembly) withInherited(root *tree.Node) *tree.Node {
	legacy, lacking := multicast.Of(a.legacy), a.inherits
	if !legacy.BootTime().Equal(a.boot) && !legacy.BootTime().IsZero() {
		lacking &^= multicast.SetOf(multicast.SubjectTraffic)
	}
	return multicast.Of(root).WithRowsOf(legacy, lacking)
}

// anyInherited reports whether some of these tables have only another Reader's rows.
func (l *lastRows) anyInherited(tables []*source) bool {
	return slices.ContainsFunc(tables, func(s *source) bool { return l.tables[s].inherited != nil })
}
