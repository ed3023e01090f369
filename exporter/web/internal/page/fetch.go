package page

import (
	"cmp"
	"context"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	gpb "github.com/openconfig/gnmi/proto/gnmi"

	"github.com/pimgate/pimgate/exporter/web/internal/api"
	"github.com/pimgate/pimgate/internal/audit/topology"
	"github.com/pimgate/pimgate/internal/fleet/livecheck"
	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/yang/schema"
)

const routeTables = "routing/control-plane-protocols/pim/address-family/topology-tree-info"

var (
	// polledPaths is what the lists of targets show and search.
	polledPaths    = slices.Concat(api.DescribedPaths, state.MustPaths("/pimgate/system/name"))
	routelessPaths = allBut(routeTables)
)

// allBut returns the paths that make up a tree without one of its parts.
func allBut(part string) (paths [][]*gpb.PathElem) {
	parent := schema.Root()
	for name := range strings.SplitSeq(part, "/") {
		for _, other := range slices.Concat(parent.Leaves, parent.Branches) {
			if other.Name != name {
				paths = append(paths, state.MustPaths(other.Path())...)
			}
		}
		parent = parent.Child(name)
	}
	return paths
}

// fetcher gets trees from the members of a cluster, and shares them between requests.
type fetcher struct {
	roster *state.Store

	polled    cached[struct{}, []*state.Sample]
	routeless cached[struct{}, network]
	counted   cached[struct{}, fetchedCensus]
	group     cached[netip.Addr, network]
	router    cached[string, state.Sample]
	around    cached[*state.Sample, topology.Network]
}

func (f *fetcher) polls(ctx context.Context) []*state.Sample {
	return *f.polled.fetch(ctx, struct{}{}, func() (*[]*state.Sample, bool) {
		samples, waited := f.read(ctx, f.markUnreachable(f.roster.All()), polledPaths)
		return &samples, waited
	})
}

// markUnreachable spares a request the wait for a member that is known not to answer.
func (f *fetcher) markUnreachable(samples []*state.Sample) []*state.Sample {
	why := map[string]string{}
	for _, member := range f.roster.Cluster().Members {
		if member.State == state.MemberUnreachable {
			why[member.Name] = fmt.Sprintf("it is unavailable, as it is polled by the member %s: %s", member.Name, member.Problem)
		}
	}
	marked := slices.Clone(samples)
	for i, sample := range samples {
		if why[sample.Member] != "" {
			marked[i] = &state.Sample{Target: sample.Target, Unavailable: why[sample.Member]}
		}
	}
	return marked
}

// read fetches some paths of some targets, or with no paths their whole trees. It does not wait a second time for those
// that are known to be unavailable, and reports whether any other was.
func (f *fetcher) read(ctx context.Context, known []*state.Sample, paths [][]*gpb.PathElem) (samples []*state.Sample, waited bool) {
	want := state.Want{Paths: paths}
	for _, sample := range known {
		if !isUnavailable(sample) {
			want.Targets = append(want.Targets, sample.Name)
		}
	}
	if want.Targets == nil {
		return known, false
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	store := f.roster.Open(ctx, want)
	for _, sample := range known {
		if !isUnavailable(sample) {
			removed := &state.Sample{Target: sample.Target, Unavailable: "it is unavailable, as it has just ceased to be a target"}
			sample = cmp.Or(store.Get(sample.Name), removed)
			waited = waited || isUnavailable(sample)
		}
		samples = append(samples, sample)
	}
	return samples, waited
}

// fetchedTrees is for the present of a cluster.
type fetchedTrees struct {
	*fetcher
	moment *moment
}

func (f fetchedTrees) network(ctx context.Context) *network {
	return f.routeless.fetch(ctx, struct{}{}, func() (*network, bool) {
		samples, waited := f.read(ctx, f.moment.samples, routelessPaths)
		n := newNetwork(samples, f.moment.report)
		for _, sample := range samples {
			if box := n.nodes[sample.Name]; box.Note == noMulticast && countsRoutes(sample) {
				box.Note = ""
				n.nodes[sample.Name] = box
			}
		}
		return n, waited
	})
}

// countsRoutes tells of a tree without routes whether the router has any.
func countsRoutes(sample *state.Sample) bool {
	for table := range sample.Tree().Poll().Tables() {
		if table.Subject() == multicast.SubjectRoutes && table.Rows().Value > 0 {
			return true
		}
	}
	return false
}

func (f fetchedTrees) withGroup(ctx context.Context, group netip.Addr) *network {
	specimens := f.count(ctx).specimens
	return f.group.fetch(ctx, group, func() (*network, bool) {
		routes := state.MustPaths(fmt.Sprintf("/%s/%s-route[group=%s]", routeTables, multicast.FamilyOf(group).Name, group))
		samples, waited := f.read(ctx, f.moment.samples, slices.Concat(routelessPaths, routes))
		completed := make([]*state.Sample, len(samples))
		for i, sample := range samples {
			completed[i] = new(*sample)
			completed[i].Root = specimens[sample.Name].AddTo(sample.Root, group)
		}
		return newNetwork(completed, f.moment.report), waited
	})
}

func (f fetchedTrees) whole(ctx context.Context, known *state.Sample) *state.Sample {
	return f.router.fetch(ctx, known.Name, func() (*state.Sample, bool) {
		samples, waited := f.read(ctx, []*state.Sample{known}, nil)
		return samples[0], waited
	})
}

func (f fetchedTrees) withRouter(ctx context.Context, known *state.Sample) (*state.Sample, *topology.Network) {
	sample := f.whole(ctx, known)
	if isUnavailable(sample) {
		return sample, livecheck.Fleet([]*state.Sample{sample})
	}
	others := f.network(ctx).samples
	return sample, f.around.fetch(ctx, sample, func() (*topology.Network, bool) {
		return livecheck.Fleet(append(filtered(others, func(other *state.Sample) bool { return other.Name != sample.Name }), sample)), false
	})
}

func (f fetchedTrees) census(ctx context.Context) *census { return &f.count(ctx).census }
