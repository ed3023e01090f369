package mibmap

import (
	"cmp"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

var countingTables = sync.OnceValue(func() multicast.Catalog {
	c := multicast.Catalog{}
	for _, m := range Mappings() {
		c.Declare(multicast.TableID{MIB: m.MIB, Name: m.Table}, m.Traits, m.Paths)
	}
	return c
})

// meter gives the routes their rates, from one read of them to the next.
type meter struct {
	// last is the latest good read, of which read is the mark and life the router's life.
	// Its routes are those shown, unless they have been mapped again while a table was stale.
	last multicast.RouteCounters
	read readMark
	life uint32
	// shown is the routes of the latest result.
	shown *tree.Node
	// notBefore is set while last is another Reader's. A shorter gap would make a
	// burst of one counter update, and much of the difference between two clocks.
	notBefore time.Time
}

// readMark tells one read from another. Reading an unchanged walk file again is no new read.
type readMark struct {
	at     time.Time
	upTime uint32
}

// measureRoutes puts rates into the routes' part. They replace it, rather than lie
// beside it, so that only one copy of the routes is kept.
func (r *Reader) measureRoutes(health *tree.Node) {
	routes := r.assembly.part(Routes)
	if !routes.hasCounters() {
		if !r.rows.anyInherited(resolved().tablesOf[Routes]) {
			r.meter = meter{}
		}
		return
	}
	now := multicast.Of(health).RouteCounters(countingTables())
	now.Root = routes.root
	var mark readMark
	for _, s := range resolved().tablesOf[Routes] {
		if state := r.rows.tables[s]; state.err == nil && state.input != nil && now.IsFrom(multicast.TableID{MIB: s.mib.name, Name: s.request.Name}) {
			mark = readMark{cmp.Or(state.recorded, state.readAt), state.input.upTime.ticks}
			if state.recorded.IsZero() {
				// Unlike the tree's, these times do not jump when the clock is set.
				now.Read = multicast.Reading{Began: state.readAt, Ended: state.readAt.Add(state.took)}
			}
		}
	}
	if r.meter.advance(now, mark, r.rows.life); r.meter.shown != routes.root {
		measured := *routes
		measured.root = r.meter.shown
		r.assembly.parts = slices.Clone(r.assembly.parts)
		r.assembly.parts[recipeOf(Routes)] = &measured
	}
}

func (m *meter) advance(now multicast.RouteCounters, mark readMark, life uint32) {
	if now.Problem != "" {
		m.shown = m.carriedTo(now.Root)
		return
	}
	if life == m.life && now.Read.Began.Before(m.notBefore) && !m.last.Read.Began.IsZero() {
		m.shown = multicast.Of(now.Root).WithHeldRates(multicast.Of(m.last.Root))
		return
	}
	if mark == m.read && life == m.life {
		m.shown = m.carriedTo(now.Root)
		m.last.Root = m.shown
		return
	}
	var err error
	measured := now.Root
	if m.last.Root == nil || life != m.life {
		err = multicast.ErrRestarted
	} else {
		measured, err = now.WithRates(m.last)
	}
	switch {
	case errors.Is(err, multicast.ErrSameReading):
		measured = m.carriedTo(now.Root)
	case err != nil:
		measured = multicast.Of(now.Root).WithoutRates() // Rows that have not changed keep their part, with its rates.
	}
	now.Root = measured
	*m = meter{last: now, read: mark, life: life, shown: measured}
}

// carriedTo gives routes that have been mapped again the rates that they had.
func (m *meter) carriedTo(routes *tree.Node) *tree.Node {
	if routes == m.shown {
		return routes
	}
	return multicast.Of(routes).WithRatesOf(multicast.Of(m.shown))
}
