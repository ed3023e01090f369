package gnmi

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	gpb "github.com/openconfig/gnmi/proto/gnmi"
	"github.com/openconfig/gnmi/proto/gnmi_ext"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/pimgate/pimgate/internal/base/when"
	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/yang/schema"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

const allTargets = "*"

// scope is what the paths of one request have in common.
type scope struct {
	// target is empty for all targets.
	target string
	// echo is false when the client named no target, as then the reply must not.
	echo     bool
	prefix   *gpb.Path
	encoding gpb.Encoding
	// models is nil when use_models is empty.
	models map[string]bool
	// keep applies use_models and a Get's type. It is nil if everything is wanted.
	keep   func(*schema.Node) bool
	limits Limits
	// past is nil for a request about the present.
	past *past
}

type requestHeader interface {
	GetPrefix() *gpb.Path
	GetEncoding() gpb.Encoding
	GetUseModels() []*gpb.ModelData
}

func (s *server) newScope(ctx context.Context, request requestHeader, paths int, extensions []*gnmi_ext.Extension) (*scope, error) {
	sc := &scope{prefix: request.GetPrefix(), encoding: request.GetEncoding(), limits: s.limits()}
	if !slices.Contains(encodings, sc.encoding) {
		return nil, status.Errorf(codes.Unimplemented, "encoding %s is unsupported; use JSON, JSON_IETF or PROTO", sc.encoding)
	}
	if paths > sc.limits.Paths {
		return nil, status.Errorf(codes.ResourceExhausted, "%d paths are more than gnmi.max_paths (%d)", paths, sc.limits.Paths)
	}
	// Ignoring these would give an answer to some other question.
	if slices.ContainsFunc(extensions, func(e *gnmi_ext.Extension) bool {
		return e.GetDepth() != nil || e.GetConfigSubscription() != nil
	}) {
		return nil, status.Error(codes.Unimplemented, "the depth and config subscription extensions are unsupported")
	}
	for _, model := range request.GetUseModels() {
		if !schema.HasModule(model.GetName()) {
			return nil, status.Errorf(codes.Unimplemented, "model %.80q is unsupported; Capabilities lists the models", model.GetName())
		}
		if sc.models == nil {
			sc.models, sc.keep = map[string]bool{}, sc.inModels
		}
		sc.models[model.GetName()] = true
	}
	var err error
	if sc.past, err = newPast(s.archive, request, extensions); err != nil {
		return nil, err
	}
	name := sc.prefix.GetTarget()
	if sc.past != nil {
		if err := sc.past.open(ctx, name); err != nil {
			return nil, err
		}
		return sc, sc.resolveTarget(sc.past.targets, " at "+when.Format(sc.past.start))
	}
	var known []string
	if s.store.Get(name) != nil {
		known = []string{name}
	} else if name != allTargets {
		for _, sample := range s.store.All() {
			known = append(known, sample.Name)
		}
	}
	return sc, sc.resolveTarget(known, "")
}

func (sc *scope) resolveTarget(known []string, atTime string) error {
	name := sc.prefix.GetTarget()
	sc.echo = name != ""
	switch {
	case name == allTargets:
	case slices.Contains(known, name):
		sc.target = name
	case name != "":
		return status.Errorf(codes.NotFound, "no target is named %.80q%s; %s", name, atTime, listTargets(known))
	case len(known) != 1:
		return status.Errorf(codes.InvalidArgument, "name a router in the prefix's target field, or * for all "+
			"(gnmic: --target NAME; gnmi_cli: -t NAME); %s", listTargets(known))
	default:
		sc.target = known[0]
	}
	return nil
}

func listTargets(all []string) string {
	const shown = 10
	names := slices.Clone(all[:min(shown, len(all))])
	if len(all) > shown {
		names = append(names, fmt.Sprintf("and %d more", len(all)-shown))
	}
	return "the targets are: " + cmp.Or(strings.Join(names, ", "), "none")
}

// samples returns the targets in scope, whether or not they have been polled.
func (sc *scope) samples(store *state.Store) []*state.Sample {
	if sc.target == "" {
		return store.All()
	}
	if sample := store.Get(sc.target); sample != nil {
		return []*state.Sample{sample}
	}
	return nil
}

// want names the trees that some queries read.
func (sc *scope) want(queries []*query) (want state.Want) {
	if sc.target != "" {
		want.Targets = []string{sc.target}
	}
	for _, q := range queries {
		want.Paths = append(want.Paths, q.elems)
	}
	return want
}

func (sc *scope) inModels(n *schema.Node) bool { return sc.models == nil || sc.models[n.Module] }

// query is one path of a request.
type query struct {
	elems   []*gpb.PathElem
	pattern *tree.Pattern
	needs   multicast.Query
	*replyStyle
}

func (sc *scope) newQuery(path *gpb.Path) (*query, error) {
	for _, p := range []*gpb.Path{sc.prefix, path} {
		if len(p.GetElem()) == 0 && len(p.GetElement()) > 0 { //nolint:staticcheck // Read only to refuse it.
			return nil, status.Error(codes.InvalidArgument, "the path uses the deprecated field element; use elem")
		}
	}
	elems := slices.Concat(sc.prefix.GetElem(), path.GetElem())
	if len(elems) > sc.limits.PathDepth {
		return nil, status.Errorf(codes.InvalidArgument, "a path of %d elements is deeper than gnmi.max_path_depth (%d)", len(elems), sc.limits.PathDepth)
	}
	if target := path.GetTarget(); target != "" && target != cmp.Or(sc.target, allTargets) {
		return nil, status.Errorf(codes.InvalidArgument, "the target %.80q is in a path; it belongs in the prefix", target)
	}
	origin, err := resolveOrigin(sc.prefix, path)
	if err != nil {
		return nil, err
	}
	pattern, err := tree.Compile(elems)
	if errors.Is(err, tree.ErrUnknownPath) {
		return nil, status.Error(codes.Unimplemented, err.Error())
	} else if err != nil {
		return nil, status.Error(codes.InvalidArgument, err.Error())
	}
	for _, top := range schema.Root().Branches {
		if top.Module != origin.meaning {
			continue
		}
		var matches bool
		if pattern, matches = pattern.Within(top); !matches {
			return nil, status.Errorf(codes.Unimplemented, "paths of the origin %s start at /%s", origin.meaning, top.Name)
		}
	}
	return &query{elems, pattern, multicast.NewQuery(pattern, sc.keep), newReplyStyle(sc, origin, elems, pattern)}, nil
}
