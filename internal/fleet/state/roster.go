package state

import (
	"context"
	"slices"

	gpb "github.com/openconfig/gnmi/proto/gnmi"

	"github.com/pimgate/pimgate/internal/yang/tree"
)

// Want says which trees a reader needs, so that no others cross the network.
type Want struct {
	// Targets is nil for all of them.
	Targets []string
	// Paths is nil for whole trees. /pimgate/poll comes with any.
	Paths [][]*gpb.PathElem
}

var pollPath = MustPaths("/pimgate/poll")

// Trimmer returns a function that keeps what is wanted of a tree. For a path that only a later release knows, that is all of it.
func (w Want) Trimmer() func(*tree.Node) *tree.Node {
	whole := func(root *tree.Node) *tree.Node { return root }
	if len(w.Paths) == 0 {
		return whole
	}
	var patterns []*tree.Pattern
	for _, path := range slices.Concat(w.Paths, pollPath) {
		pattern, err := tree.Compile(path)
		if err != nil {
			return whole
		}
		patterns = append(patterns, pattern)
	}
	return func(root *tree.Node) (kept *tree.Node) {
		if root == nil {
			return nil
		}
		for _, pattern := range patterns {
			kept = tree.Merge(kept, tree.Extract(root, pattern))
		}
		return kept
	}
}

// Cluster is what stands behind a roster.
type Cluster interface {
	Open(context.Context, Want) *Store
	Status() ClusterStatus
}

// NewRoster returns a store for the targets of a cluster, whose samples have no trees
// until they are asked for. own holds those that this member polls.
func NewRoster(own *Store, cluster Cluster) *Store {
	roster := NewStore()
	roster.own, roster.cluster = own, cluster
	return roster
}

// Cluster returns the zero status for a single gateway.
func (s *Store) Cluster() ClusterStatus {
	if s.cluster != nil {
		return s.cluster.Status()
	}
	return ClusterStatus{}
}

// Own returns the targets that this gateway polls.
func (s *Store) Own() *Store {
	if s.own != nil {
		return s.own
	}
	return s
}

// Open returns a store that has at least the wanted trees, and follows their polls until ctx ends.
func (s *Store) Open(ctx context.Context, want Want) *Store {
	if s.cluster != nil {
		return s.cluster.Open(ctx, want)
	}
	return s
}

// Read returns every target's sample with at least these paths, or with none its whole tree.
func (s *Store) Read(ctx context.Context, paths ...[]*gpb.PathElem) []*Sample {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	return s.Open(ctx, Want{Paths: paths}).All()
}

// ReadOne returns a target's sample with its tree, or nil if there is no such target.
func (s *Store) ReadOne(ctx context.Context, name string) *Sample {
	if s.Get(name) == nil {
		return nil
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	return s.Open(ctx, Want{Targets: []string{name}}).Get(name)
}

// MustPaths splits paths that are fixed in the program.
func MustPaths(texts ...string) (paths [][]*gpb.PathElem) {
	for _, text := range texts {
		elems, err := tree.SplitPath(text)
		if err == nil {
			_, err = tree.Compile(elems)
		}
		if err != nil {
			panic(err)
		}
		paths = append(paths, elems)
	}
	return paths
}
