package gnmi

import (
	"math"
	"slices"
	"strings"

	gpb "github.com/openconfig/gnmi/proto/gnmi"
	"google.golang.org/protobuf/encoding/protowire"

	"github.com/pimgate/pimgate/internal/yang/schema"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

// replyStyle writes paths and values in the style of a request. Telegraf names its
// metrics by matching reply paths to the request's, so what the client spelled
// is repeated exactly. It is not safe for concurrent use.
type replyStyle struct {
	scope   *scope
	origin  origin
	pattern *tree.Pattern
	// qualified is whether what the client did not spell carries its module.
	qualified bool
	format    tree.Format
	names     map[*schema.Node]string
}

func newReplyStyle(sc *scope, origin origin, elems []*gpb.PathElem, pattern *tree.Pattern) *replyStyle {
	s := &replyStyle{scope: sc, origin: origin, pattern: pattern, names: map[*schema.Node]string{}}
	s.qualified = origin.meaning == rfc7951Origin && len(elems) == 0 ||
		slices.ContainsFunc(elems, func(e *gpb.PathElem) bool { return strings.Contains(e.GetName(), ":") })
	if sc.encoding != gpb.Encoding_JSON_IETF {
		s.format = tree.Format{NoModules: !s.qualified, WideNumbers: true}
	}
	return s
}

// header begins a notification. elems holds the encoded elements of its prefix.
func (s *replyStyle) header(e *encoder, timestamp int64, target string, elems []byte) {
	e.number(notificationTimestamp, uint64(timestamp))
	e.nested(notificationPrefix, func() {
		if s.origin.spelled != "" {
			e.text(pathOrigin, s.origin.spelled)
		}
		e.raw(elems)
		if s.scope.echo {
			e.text(pathTarget, target)
		}
	})
}

func (s *replyStyle) name(n *schema.Node) string {
	name, known := s.names[n]
	if !known {
		name = n.Name
		if spelled := s.pattern.Spelling(n); spelled != nil {
			name = spelled.GetName()
		} else if s.qualified && (n.Module != s.origin.meaning || n.Parent.Parent != nil) {
			name = n.QualifiedName()
		}
		s.names[n] = name
	}
	return name
}

func (s *replyStyle) text(e *encoder, field protowire.Number, v tree.Value) {
	if v.Kind() == tree.Identity && !s.qualified {
		e.text(field, v.Bare())
		return
	}
	e.nested(field, func() { e.buf = v.AppendString(e.buf) })
}

func (s *replyStyle) elem(e *encoder, n *tree.Node) {
	list := n.Schema()
	e.nested(pathElem, func() {
		e.text(elemName, s.name(list))
		for _, key := range list.Keys {
			e.nested(elemKey, func() {
				e.text(entryKey, key.Name)
				s.keyValue(e, n, key)
			})
		}
	})
}

func (s *replyStyle) keyValue(e *encoder, entry *tree.Node, key *schema.Node) {
	if key.Type.Identities != nil {
		for name, text := range s.pattern.Spelling(entry.Schema()).GetKey() {
			if text != "*" && entry.Schema().ChildInPath(name) == key {
				e.text(entryValue, text)
				return
			}
		}
	}
	s.text(e, entryValue, entry.Leaf(key))
}

// path writes the elements of a Path. leaf may be nil.
func (s *replyStyle) path(e *encoder, nodes []*tree.Node, leaf *schema.Node) {
	for _, n := range nodes {
		s.elem(e, n)
	}
	if leaf != nil {
		e.nested(pathElem, func() { e.text(elemName, s.name(leaf)) })
	}
}

func (s *replyStyle) jsonField() protowire.Number {
	if s.scope.encoding == gpb.Encoding_JSON {
		return valueJSON
	}
	return valueJSONIETF
}

// value writes the content of a TypedValue. A nil leaf stands for an empty
// presence container, for which gNMI has no scalar.
func (s *replyStyle) value(e *encoder, leaf *schema.Node, v tree.Value) {
	switch kind := v.Kind(); {
	case leaf == nil:
		e.text(s.jsonField(), "{}")
	case s.scope.encoding != gpb.Encoding_PROTO:
		e.nested(s.jsonField(), func() { e.buf = s.format.AppendValue(e.buf, leaf, v) })
	case kind == tree.Number && leaf.Type.Signed:
		e.number(valueInt, v.Number())
	case kind == tree.Number:
		e.number(valueUint, v.Number())
	case kind == tree.Decimal:
		e.buf = protowire.AppendFixed64(protowire.AppendTag(e.buf, valueDouble, protowire.Fixed64Type), math.Float64bits(v.Float()))
	case kind == tree.Bool, kind == tree.Empty:
		e.number(valueBool, protowire.EncodeBool(v != tree.BoolValue(false)))
	case kind == tree.List:
		e.nested(valueLeaflist, func() {
			for _, item := range v.Items() {
				e.nested(arrayElement, func() { s.value(e, leaf, item) })
			}
		})
	default:
		s.text(e, valueString, v)
	}
}
