package gnmi

import (
	"bytes"
	"context"
	"slices"

	gpb "github.com/openconfig/gnmi/proto/gnmi"
	"github.com/openconfig/ygot/ygot"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/yang/schema"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

func (s *server) Get(ctx context.Context, request *gpb.GetRequest) (*gpb.GetResponse, error) {
	sc, err := s.newScope(request, len(request.GetPath()), request.GetExtension())
	if err != nil {
		return nil, err
	}
	g := &getter{scope: sc, room: sc.limits.GetBytes}
	if g.keep, err = dataFilter(request.GetType(), sc); err != nil {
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
	if err := s.awaitFirstPoll(ctx, sc); err != nil {
		return nil, err
	}
	samples := sc.samples(s.store)
	response := &gpb.GetResponse{}
	for i, q := range queries {
		notifications, err := g.get(q, samples)
		if err != nil {
			return nil, err
		}
		if len(notifications) == 0 {
			return nil, notFound(sc, paths[i], samples)
		}
		response.Notification = append(response.Notification, notifications...)
	}
	return response, nil
}

func notFound(sc *scope, path *gpb.Path, samples []*state.Sample) error {
	for _, sample := range samples {
		if err := unavailable(sample); err != nil {
			return err
		}
	}
	text, _ := ygot.PathToString(&gpb.Path{Elem: slices.Concat(sc.prefix.GetElem(), path.GetElem())}) // It has compiled.
	return status.Errorf(codes.NotFound, "no data at %.400s", text)
}

// dataFilter returns nil if everything is wanted.
func dataFilter(dataType gpb.GetRequest_DataType, sc *scope) (func(*schema.Node) bool, error) {
	switch dataType {
	case gpb.GetRequest_ALL:
		if sc.models == nil {
			return nil, nil
		}
		return sc.inModels, nil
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
	keep func(*schema.Node) bool
	// room is what remains of the limit on the reply's size.
	room int
	encoder
	json bytes.Buffer
}

func (g *getter) get(q *query, samples []*state.Sample) ([]*gpb.Notification, error) {
	var notifications []*gpb.Notification
	for _, sample := range samples {
		g.buf = g.buf[:0]
		q.header(&g.encoder, sample.Started.UnixNano(), sample.Name, nil)
		headerSize := len(g.buf)
		for match := range tree.Select(sample.Root, q.pattern) {
			if err := g.addMatch(q, match); err != nil {
				return nil, err
			}
		}
		if len(g.buf) > headerSize {
			notification := &gpb.Notification{}
			g.moveTo(notification)
			notifications = append(notifications, notification)
		}
	}
	return notifications, nil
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
	above := match.Nodes[:len(match.Nodes)-1]
	for leaf := range tree.Diff(nil, n, tree.Everything(), tree.DiffOptions{}) {
		path := tree.Path{Nodes: slices.Concat(above, leaf.Nodes), Leaf: leaf.Leaf}
		if err := g.add(q, path, func() { q.value(&g.encoder, leaf.Leaf, leaf.New) }); err != nil {
			return err
		}
	}
	return nil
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
