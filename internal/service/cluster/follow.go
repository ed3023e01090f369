package cluster

import (
	"context"
	"slices"
	"time"

	gpb "github.com/openconfig/gnmi/proto/gnmi"

	"github.com/pimgate/pimgate/internal/fleet/state"
)

// followRequest asks a member for some of its targets, now and after each poll.
type followRequest struct {
	Targets []string
	// Paths is empty for whole trees.
	Paths [][]pathElem
}

type pathElem struct {
	Name string
	Keys map[string]string
}

func wirePaths(paths [][]*gpb.PathElem) (all [][]pathElem) {
	for _, path := range paths {
		if len(path) == 0 {
			return nil
		}
		elems := make([]pathElem, len(path))
		for i, elem := range path {
			elems[i] = pathElem{elem.GetName(), elem.GetKey()}
		}
		all = append(all, elems)
	}
	return all
}

func pathsOf(wire [][]pathElem) (paths [][]*gpb.PathElem) {
	for _, path := range wire {
		elems := make([]*gpb.PathElem, len(path))
		for i, elem := range path {
			elems[i] = &gpb.PathElem{Name: elem.Name, Key: elem.Keys}
		}
		paths = append(paths, elems)
	}
	return paths
}

// update is a sample, or with none a sign of life.
type update struct {
	Sample *wireSample
	// Lacks lists, in a sign of life, the targets that the member was asked for and does not poll.
	Lacks []string
}

// followOwn shows some of this member's targets as they change, and at each beat says which it lacks.
func (m *Member) followOwn(ctx context.Context, names []string, show func(*state.Sample) error, alive func(lacks []string) error) error {
	own, wanted, only := m.Roster.Own(), map[string]bool{}, ""
	for _, name := range names {
		wanted[name] = true
	}
	if len(names) == 1 {
		only = names[0]
	}
	watcher, ticker := own.Watch(only), time.NewTicker(beat)
	defer watcher.Close()
	defer ticker.Stop()
	for changed := names; ; {
		for _, name := range changed {
			if sample := own.Get(name); sample != nil && wanted[name] {
				if err := show(sample); err != nil {
					return err
				}
			}
		}
		select {
		case <-watcher.Changed:
			changed = watcher.Take()
		case <-ticker.C:
			changed = nil
			if err := alive(slices.DeleteFunc(slices.Clone(names), func(name string) bool { return own.Get(name) != nil })); err != nil {
				return err
			}
		case <-ctx.Done():
			return nil
		}
	}
}

func (m *Member) serveFollow(ctx context.Context, request followRequest, send func(update) error) error {
	trim := state.Want{Paths: pathsOf(request.Paths)}.Trimmer()
	return m.followOwn(ctx, request.Targets, func(sample *state.Sample) error {
		if root := trim(sample.Root); root != sample.Root {
			return send(update{Sample: encode(sample, root, m.self.Run)})
		}
		return send(update{Sample: m.copies.encoded(sample, m.self.Run)})
	}, func(lacks []string) error { return send(update{Lacks: lacks}) })
}

// followPeer tries again after each failure, until ctx ends.
func (m *Member) followPeer(ctx context.Context, owner record, request followRequest, take func(update), failed func(error)) {
	for {
		err := call(ctx, m, owner, routeFollow, request, silenceLimit, func(u update) error {
			take(u)
			return nil
		})
		if ctx.Err() == nil {
			failed(orEnded(err))
		}
		if !sleep(ctx, retryEvery) {
			return
		}
	}
}

// feeds holds a running goroutine for each member that some targets are read from.
type feeds map[string]feed

type feed struct {
	owner record
	names []string
	stop  context.CancelFunc
	ended chan struct{}
}

// set leaves alone the feeds that are as wanted. Once it returns, the others have ended.
func (f feeds) set(ctx context.Context, s *shares, wanted map[string][]string, run func(context.Context, record, []string)) {
	for member, running := range f {
		if running.owner != s.members[member] || !slices.Equal(running.names, wanted[member]) {
			running.stop()
			<-running.ended
			delete(f, member)
		}
	}
	for member, names := range wanted {
		if _, running := f[member]; running {
			continue
		}
		ctx, stop := context.WithCancel(ctx)
		started := feed{s.members[member], names, stop, make(chan struct{})}
		f[member] = started
		go func() {
			defer close(started.ended)
			run(ctx, started.owner, names)
		}()
	}
}

func (f feeds) stopAll() { f.set(context.Background(), &shares{}, nil, nil) }
