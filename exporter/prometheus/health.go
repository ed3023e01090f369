package prometheus

import (
	"maps"
	"slices"

	"github.com/pimgate/pimgate/internal/multicast"
)

func (p *page) addHealth() {
	s, poll := p.sample, p.router.Poll()
	p.add(targetInfo, 1, s.Source, p.router.Name(), p.router.ObjectID())
	p.add(pollInterval, s.Interval.Seconds())
	p.add(polls, float64(s.Totals.Polls))
	p.add(pollsMissed, float64(s.Totals.Missed))
	p.add(requests, float64(s.Totals.Requests))
	for _, cause := range slices.Sorted(maps.Keys(s.Totals.Failures)) {
		p.add(pollFailures, float64(s.Totals.Failures[cause]), cause)
	}
	for _, kind := range slices.SortedFunc(maps.Keys(s.Totals.Events), func(a, b [2]string) int { return slices.Compare(a[:], b[:]) }) {
		p.add(eventCounts, float64(s.Totals.Events[kind]), kind[:]...)
	}
	if !poll.Exists() {
		return
	}
	p.addFlag(targetUp, poll.Up())
	if poll.Health() != multicast.HealthPending { // A 0 would alert, and nothing has failed.
		p.addFlag(pollComplete, poll.Complete())
	}
	p.add(pollDuration, s.Duration.Seconds())
	p.add(pollRequests, float64(poll.Requests()))
	if boot := p.router.BootTime(); !boot.IsZero() {
		p.add(bootTime, float64(boot.Unix()))
	}
	for name, status := range poll.MIBs() {
		if status.InUse() {
			p.add(mibInfo, 1, name)
		}
	}
	for table := range poll.Tables() {
		p.addTable(table)
	}
	for _, d := range poll.Diagnostics() {
		p.add(skippedValues, float64(d.Count), d.Object, d.Reason)
	}
}

func (p *page) addTable(table multicast.Table) {
	mib, name := table.MIB(), table.Name()
	if table.Status() == multicast.TablePending {
		p.add(tablePending, 1, mib, name)
		return
	}
	p.addNumber(tableRows, table.Rows(), mib, name)
	p.addBool(tableStale, table.Status().Failed(), mib, name)
	if began := table.Read().Began; !began.IsZero() {
		p.add(tableReadTime, float64(began.UnixMilli())/1000, mib, name)
	}
}
