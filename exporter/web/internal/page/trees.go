package page

import (
	"context"
	"net/netip"
	"sync"

	"github.com/pimgate/pimgate/internal/audit/topology"
	"github.com/pimgate/pimgate/internal/fleet/livecheck"
	"github.com/pimgate/pimgate/internal/fleet/state"
)

// trees gives each view as much of a moment's trees as it reads. That is costly, so what is
// of the present is shared between requests, and may be a little older than the moment's samples.
type trees interface {
	// network may lack every route.
	network(context.Context) *network
	// withGroup may lack the routes of other groups.
	withGroup(ctx context.Context, group netip.Addr) *network
	// withRouter has one router whole, and the others as network does.
	withRouter(context.Context, *state.Sample) (*state.Sample, *topology.Network)
	whole(context.Context, *state.Sample) *state.Sample
	census(context.Context) *census
}

// census is what the routes of every router add up to.
type census struct {
	unseen
	groups  func() []netip.Addr
	count   func(group netip.Addr) groupRow
	streams func() []stream
	// multicast counts the routers that show any sign of it.
	multicast func() int
}

// index is worked out from whole trees. Each part of its census is made when it is first needed.
type index struct {
	network *network
	census  *census
}

func newIndex(samples []*state.Sample, report *livecheck.Report) *index {
	n, answering := newNetwork(samples, report), sync.OnceValue(func() []*state.Sample { return filtered(samples, answers) })
	return &index{n, &census{
		unseen: n.unseen, groups: sync.OnceValue(n.fleet.Groups),
		count:     func(group netip.Addr) groupRow { return countGroup(answering(), group) },
		multicast: func() int { return len(filtered(n.fleet.Routers, runsMulticast)) },
		streams: sync.OnceValue(func() []stream {
			set := streamSet{}
			set.add(n.fleet)
			return set.judged(samples, report.Findings)
		}),
	}}
}

// heldTrees is for samples that are whole: those of a single gateway, and those of the past.
type heldTrees struct{ index func() *index }

func (h heldTrees) network(context.Context) *network { return h.index().network }

func (h heldTrees) withGroup(context.Context, netip.Addr) *network { return h.index().network }

func (h heldTrees) census(context.Context) *census { return h.index().census }

func (heldTrees) whole(_ context.Context, sample *state.Sample) *state.Sample { return sample }

func (h heldTrees) withRouter(_ context.Context, sample *state.Sample) (*state.Sample, *topology.Network) {
	fleet := h.index().network.fleet
	if fleet.Router(sample.Name) == nil { // It was added after the shared index was made.
		fleet = livecheck.Fleet([]*state.Sample{sample})
	}
	return sample, fleet
}
