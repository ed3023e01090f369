package gnmi

import (
	"bytes"
	"cmp"
	"context"
	"iter"
	"slices"
	"time"

	gpb "github.com/openconfig/gnmi/proto/gnmi"
	"github.com/openconfig/ygot/ygot"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/yang/schema"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

func (s *server) Get(ctx context.Context, request *gpb.GetRequest) (*gpb.GetResponse, error) {
	sc, err := s.newScope(ctx, request, len(request.GetPath()), request.GetExtension())
	if err != nil {
		return nil, err
	}
	g := &getter{scope: sc, room: sc.limits.GetBytes}
	if sc.keep, err = dataFilter(request.GetType(), sc); err != nil {
		return nil, err
	}
	paths := request.GetPath()
	if len(paths) == 0 {
		paths = []*gpb.Path{{}} // The prefix alone.
	}
	queries := make([]*query, len(paths))
	for i, path := range paths {
		if queries[i], err = sc.newQuery(path); err != nil {
			return nil, err
		}
	}
	g.queries, g.found = queries, make([][]*gpb.Notification, len(queries))
	if sc.past != nil {
		err = g.getPast(ctx)
	} else {
		err = s.getPresent(ctx, g)
	}
	if err != nil {
		return nil, err
	}
	for i, notifications := range g.found {
		if len(notifications) == 0 {
			return nil, notFound(sc, paths[i])
		}
	}
	return &gpb.GetResponse{Notification: slices.Concat(g.found...)}, nil
}

func (s *server) getPresent(ctx context.Context, g *getter) error {
	samples, err := s.wholeSamples(ctx, g.scope, g.queries)
	if err != nil {
		return err
	}
	for _, sample := range samples {
		if err := g.get(sample, sample.Started); err != nil {
			return err
		}
	}
	return nil
}

const tryOnce = "; Subscribe with mode ONCE gives what there is"

// wholeSamples returns samples that hold all that the queries ask for. One reply
// cannot be both data and an error, so if any target lacks some it returns only the error.
func (s *server) wholeSamples(ctx context.Context, sc *scope, queries []*query) ([]*state.Sample, error) {
	store := s.store.Open(ctx, sc.want(queries))
	wait := startPendingWait(ctx, store, sc.target)
	defer wait.close()
	for {
		samples, lacking := sc.samples(store), shortfall{}
		pending, failed := map[string]bool{}, false
		for _, sample := range samples {
			missing := missingOf(sample, queries)
			lacking.note(sample.Name, missing)
			if failed = failed || missing.Failed != ""; missing.Pending != "" {
				pending[sample.Name] = true
			}
		}
		switch {
		case len(lacking) == 0:
			return samples, nil
		case (failed || wait.over) && sc.target == "":
			return nil, lacking.err(tryOnce)
		case failed || wait.over:
			return nil, lacking.err("")
		}
		for len(pending) > 0 && !wait.over {
			changed, err := wait.next()
			if err != nil {
				return nil, err
			}
			for _, target := range changed {
				if sample := store.Get(target); sample == nil || missingOf(sample, queries).Pending == "" {
					delete(pending, target)
				}
			}
		}
	}
}

func missingOf(sample *state.Sample, queries []*query) (all multicast.Missing) {
	for _, q := range queries {
		missing := sample.Missing(q.needs)
		all.Pending, all.Failed = cmp.Or(all.Pending, missing.Pending), cmp.Or(all.Failed, missing.Failed)
	}
	return all
}

func notFound(sc *scope, path *gpb.Path) error {
	text, _ := ygot.PathToString(&gpb.Path{Elem: slices.Concat(sc.prefix.GetElem(), path.GetElem())}) // It has compiled.
	return status.Errorf(codes.NotFound, "no data at %.400s", text)
}

// dataFilter returns nil if everything is wanted.
func dataFilter(dataType gpb.GetRequest_DataType, sc *scope) (func(*schema.Node) bool, error) {
	switch dataType {
	case gpb.GetRequest_ALL:
		return sc.keep, nil
	case gpb.GetRequest_CONFIG:
		return func(n *schema.Node) bool { return n.Config && sc.inModels(n) }, nil
	case gpb.GetRequest_STATE, gpb.GetRequest_OPERATIONAL:
		// The IETF modules have no applied configuration under config false, so the two are one.
		return func(n *schema.Node) bool { return !n.Config && sc.inModels(n) }, nil
	}
	return nil, status.Errorf(codes.InvalidArgument, "unknown data type %d", dataType)
}

type getter struct {
	*scope
	queries []*query
	// found holds the notifications of each query.
	found [][]*gpb.Notification
	// room is what remains of the limit on the reply's size.
	room int
	encoder
	json bytes.Buffer
}

func (g *getter) get(sample *state.Sample, timestamp time.Time) error {
	for i, q := range g.queries {
		g.buf = g.buf[:0]
		q.header(&g.encoder, timestamp.UnixNano(), sample.Name, nil)
		headerSize := len(g.buf)
		for match := range tree.Select(sample.Root, q.pattern) {
			if err := g.addMatch(q, match); err != nil {
				return err
			}
		}
		if len(g.buf) > headerSize {
			notification := &gpb.Notification{}
			g.moveTo(notification)
			g.found[i] = append(g.found[i], notification)
		}
	}
	return nil
}

func (g *getter) addMatch(q *query, match tree.Path) error {
	n := match.Last()
	if match.Leaf != nil {
		if g.keep != nil && !g.keep(match.Leaf) {
			return nil
		}
		return g.add(q, match, func() { q.value(&g.encoder, match.Leaf, n.Leaf(match.Leaf)) })
	}
	if g.keep != nil {
		if n = tree.Prune(n, g.keep); n == nil {
			return nil
		}
	}
	if g.encoding != gpb.Encoding_PROTO {
		g.json.Reset()
		if err := q.format.WriteJSON(g, n); err != nil {
			return err
		}
		return g.add(q, match, func() {
			g.nested(q.jsonField(), func() { g.raw(bytes.TrimSpace(g.json.Bytes())) })
		})
	}
	for path, v := range leavesOf(match.Nodes[:len(match.Nodes)-1], n) {
		if err := g.add(q, path, func() { q.value(&g.encoder, path.Leaf, v) }); err != nil {
			return err
		}
	}
	return nil
}

// leavesOf yields the leaves at and below n, with paths that start at the root.
func leavesOf(above []*tree.Node, n *tree.Node) iter.Seq2[tree.Path, tree.Value] {
	return func(yield func(tree.Path, tree.Value) bool) {
		for leaf := range tree.Diff(nil, n, tree.Everything(), tree.DiffOptions{}) {
			if !yield(tree.Path{Nodes: slices.Concat(above, leaf.Nodes), Leaf: leaf.Leaf}, leaf.New) {
				return
			}
		}
	}
}

func (g *getter) add(q *query, path tree.Path, writeValue func()) error {
	before := len(g.buf)
	g.nested(notificationUpdate, func() {
		g.nested(updatePath, func() { q.path(&g.encoder, path.Nodes[1:], path.Leaf) })
		g.nested(updateVal, writeValue)
	})
	if g.room -= len(g.buf) - before; g.room < 0 {
		return g.tooLarge()
	}
	return nil
}

// Write collects JSON, and stops the encoder as soon as there is too much.
func (g *getter) Write(chunk []byte) (int, error) {
	if g.json.Len()+len(chunk) > g.room {
		return 0, g.tooLarge()
	}
	return g.json.Write(chunk)
}

func (g *getter) tooLarge() error {
	return status.Errorf(codes.ResourceExhausted,
		"the reply is larger than gnmi.max_get_bytes (%d); ask for less, or use Subscribe with mode ONCE", g.limits.GetBytes)
}
