package multicast

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/pimgate/pimgate/internal/yang/tree"
)

// Why two readings of a router give no rates.
var (
	ErrSameReading = errors.New("the two readings are the same")
	ErrSwapped     = errors.New("the earlier reading is the later one")
	ErrUpTimeFell  = errors.New("its up-time fell, so it restarted in between or the readings are the wrong way round")
	ErrRestarted   = errors.New("it restarted between the two readings")
	ErrNoGap       = errors.New("nothing tells the time between the two readings")
	ErrOtherTables = errors.New("the two readings have their counters from different MIB tables")
)

// upTimeGrain allows for agents whose up-times move in whole seconds.
const upTimeGrain = 1500 * time.Millisecond

// stuckUpTime is where Cisco's up-times stop, after 49 days.
const stuckUpTime = 429496729

var pollRecordedUpTime = below(poll, "recorded-up-time")

func isRouteCounter(path string) bool {
	return slices.ContainsFunc(Families[:], func(f *Family) bool {
		return path == routePackets[f.index].Schema().Path() || path == routeOctets[f.index].Schema().Path()
	})
}

// RouteCounters is one reading of a router's route counters.
type RouteCounters struct {
	// Root is a tree with the routes.
	Root *tree.Node
	// Read is when a live router was read. It is zero for a walk file.
	Read Reading
	// Problem says why the counters are not those of that time, and is empty if they are.
	Problem string

	tables   []TableID
	boot     time.Time
	recorded Optional[Ticks]
	// marked is whether 32-bit counters are marked, which they are not in revision 2026-12-20.
	marked bool
}

// RouteCounters says how the tree's route counters were read.
func (t Tree) RouteCounters(catalog Catalog) RouteCounters {
	poll := t.Poll()
	c := RouteCounters{Root: t.root, boot: t.BootTime(), recorded: ticks(pollRecordedUpTime.Value(poll.node))}
	var unread string
	for table := range poll.Tables() {
		id := TableID{table.MIB(), table.Name()}
		switch status, read := table.Status(), table.Read(); {
		case !catalog[id].counts:
		case status == TableFresh:
			c.tables, c.marked = append(c.tables, id), !read.Began.IsZero()
			if c.Read.Began.IsZero() || read.Began.After(c.Read.Began) {
				c.Read = read
			}
		case status == TableStale && table.Rows().Value > 0:
			c.Problem = table.Problem()
		default:
			unread = table.Problem()
		}
	}
	switch {
	case poll.Health() == HealthDown:
		c.Problem = "it did not answer: " + poll.Failure()
	case c.tables == nil && c.Problem == "":
		c.Problem = unread
	}
	switch {
	case !poll.Live():
		// A gateway's file may have changed since it read the routes.
		c.recorded.Known = c.recorded.Known && c.Read.Began.Sub(poll.Time()).Abs() <= time.Second
		c.Read = Reading{}
	case !c.marked:
		c.Read = poll.Read()
	}
	return c
}

// IsFrom reports whether a table gave some of the counters.
func (c RouteCounters) IsFrom(table TableID) bool { return slices.Contains(c.tables, table) }

// gap is the time between two readings of a table. For any one row it may be up to slack more or less.
type gap struct{ time, slack time.Duration }

func (c RouteCounters) since(earlier RouteCounters) (g gap, err error) {
	now, then := c.Read, earlier.Read
	switch {
	case c.Problem != "":
		return g, errors.New(c.Problem)
	case earlier.Problem != "":
		return g, fmt.Errorf("in the earlier reading, %s", earlier.Problem)
	case !slices.Equal(c.tables, earlier.tables):
		return g, ErrOtherTables
	case !now.Began.IsZero() && !then.Began.IsZero():
		switch {
		case now.Began.Equal(then.Began):
			return g, ErrSameReading
		case now.Began.Before(then.Began):
			return g, ErrSwapped
		case c.boot.After(then.Began) && c.boot.Sub(earlier.boot) > upTimeGrain:
			return g, ErrRestarted
		case c.isReplayOf(earlier):
			return g, ErrSameReading
		}
		return gap{(now.Began.Sub(then.Began) + now.Ended.Sub(then.Ended)) / 2, (now.Ended.Sub(now.Began) + then.Ended.Sub(then.Began)) / 2}, nil
	case c.recorded.Known && earlier.recorded.Known:
		g.time = c.recorded.Value.Duration() - earlier.recorded.Value.Duration()
	default:
		if g.time, err = c.agedSince(earlier); err != nil {
			return g, err
		}
	}
	switch {
	case g.time == 0:
		return g, ErrSameReading
	case g.time < 0:
		return g, ErrUpTimeFell
	}
	g.slack = g.time / 2 // A walk does not say how long it took.
	return g, nil
}

// isReplayOf holds where no counter and no up-time has moved, nor ever did. A simulator gives that, and a stream that has stopped does not.
func (c RouteCounters) isReplayOf(earlier RouteCounters) bool {
	aging := false
	for _, f := range Families {
		for was, is := range tree.Pairs(Of(earlier.Root).PIM(f).Routes().nodes, Of(c.Root).PIM(f).Routes().nodes) {
			before, after := Route{was, f}, Route{is, f}
			if before.UpTime() != after.UpTime() || before.Packets() != after.Packets() || before.Octets() != after.Octets() || before.Rate().Interval > 0 {
				return false
			}
			aging = aging || after.runningAge().Known
		}
	}
	return aging
}

// agedSince returns the median of what the routes' up-times have gained.
func (c RouteCounters) agedSince(earlier RouteCounters) (time.Duration, error) {
	var gains []time.Duration
	for _, f := range Families {
		for was, is := range tree.Pairs(Of(earlier.Root).PIM(f).Routes().nodes, Of(c.Root).PIM(f).Routes().nodes) {
			if before, after := (Route{was, f}).runningAge(), (Route{is, f}).runningAge(); before.Known && after.Known {
				gains = append(gains, after.Value-before.Value)
			}
		}
	}
	if gains == nil {
		return 0, ErrNoGap
	}
	slices.Sort(gains)
	return gains[len(gains)/2], nil
}

// runningAge is the up-time, unless that has stopped.
func (r Route) runningAge() Optional[time.Duration] {
	upTime := r.UpTime()
	return Optional[time.Duration]{upTime.Value.Duration(), upTime.Known && upTime.Value != stuckUpTime}
}

// forRoute returns the time between two readings of one route, or zero if it was made anew in between.
func (g gap) forRoute(now, earlier Route) time.Duration {
	age, before := now.runningAge(), earlier.runningAge()
	aged := age.Value - before.Value
	switch off := (aged - g.time).Abs(); {
	case !age.Known, age == before: // Some agents give the same up-time for ever.
	case aged < 0, earlier.UpTime().Value == stuckUpTime, age.Value+upTimeGrain < g.time:
		return 0
	case before.Known && off > upTimeGrain && off <= g.slack+upTimeGrain:
		return aged // In a long walk, the row was not read in the middle.
	}
	return g.time
}
