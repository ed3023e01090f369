package tree

import (
	"errors"
	"fmt"
	"iter"
	"maps"
	"slices"
	"strings"

	gpb "github.com/openconfig/gnmi/proto/gnmi"

	"github.com/pimgate/pimgate/internal/yang/schema"
)

// The ways in which a path can be refused.
var (
	ErrMalformedPath = errors.New("malformed path")
	ErrUnknownPath   = errors.New("path is not in the schema")
)

const (
	anyName  = "*"
	anyDepth = "..."
)

// Pattern is a gNMI path with its wildcards resolved against the schema. It is
// safe for concurrent use.
type Pattern struct {
	routes   []route
	spelling map[*schema.Node]*gpb.PathElem
}

// route is one way through the schema that the path matches.
type route []step

type step struct {
	schema *schema.Node
	// keys has an absent value for each wildcard, or is nil if all are.
	keys []Value
}

// Everything returns the pattern that matches the root.
func Everything() *Pattern { return &Pattern{routes: []route{nil}} }

// ParsePattern compiles a path in gNMI's string form.
func ParsePattern(text string) (*Pattern, error) {
	elems, err := SplitPath(text)
	if err != nil {
		return nil, err
	}
	return Compile(elems)
}

// Compile resolves a path. Names and identities match with or without their
// module or its prefix, "*" matches one element or any key, "..." matches any number of
// elements, and a missing key matches any.
func Compile(elems []*gpb.PathElem) (*Pattern, error) {
	p := &Pattern{routes: []route{nil}, spelling: map[*schema.Node]*gpb.PathElem{}}
	for i, elem := range elems {
		name := elem.GetName()
		switch {
		case name == "":
			return nil, fmt.Errorf("%w: element %d has no name", ErrMalformedPath, i+1)
		case (name == anyName || name == anyDepth) && len(elem.GetKey()) > 0:
			return nil, fmt.Errorf("%w: the wildcard %q cannot have keys", ErrMalformedPath, name)
		case name == anyDepth && i == len(elems)-1:
			// A match already includes everything below it.
		case name == anyDepth:
			p.routes = withDescendants(p.routes)
		default:
			if err := p.advance(elem); err != nil {
				return nil, err
			}
		}
	}
	return p, nil
}

func (r route) end() *schema.Node {
	if len(r) == 0 {
		return schema.Root()
	}
	return r[len(r)-1].schema
}

func (r route) then(s step) route { return append(slices.Clip(r), s) }

func (r route) equal(other route) bool {
	return slices.EqualFunc(r, other, func(a, b step) bool { return a.schema == b.schema && slices.Equal(a.keys, b.keys) })
}

func childrenOf(n *schema.Node) []*schema.Node { return slices.Concat(n.Leaves, n.Branches) }

// withDescendants drops repeats, or each further "..." would multiply the routes.
func withDescendants(routes []route) []route {
	var all []route
	seen := map[*schema.Node][]route{}
	var add func(r route)
	add = func(r route) {
		if slices.ContainsFunc(seen[r.end()], r.equal) {
			return
		}
		seen[r.end()], all = append(seen[r.end()], r), append(all, r)
		for _, child := range childrenOf(r.end()) {
			add(r.then(step{schema: child}))
		}
	}
	for _, r := range routes {
		add(r)
	}
	return all
}

func (p *Pattern) advance(elem *gpb.PathElem) error {
	var next []route
	var keyErr error
	for _, r := range p.routes {
		if elem.GetName() == anyName {
			for _, child := range childrenOf(r.end()) {
				next = append(next, r.then(step{schema: child}))
			}
		} else if child := r.end().ChildInPath(elem.GetName()); child != nil {
			// After a wildcard, one name can stand for lists with different keys.
			keys, err := parseKeys(child, elem.GetKey())
			if err != nil {
				keyErr = err
				continue
			}
			p.spelling[child] = elem
			next = append(next, r.then(step{child, keys}))
		}
	}
	switch {
	case len(next) > 0:
		p.routes = next
		return nil
	case keyErr != nil:
		return keyErr
	case len(p.routes) > 1:
		return fmt.Errorf("%w: nothing that the wildcard matches has a child %.80q%s", ErrUnknownPath, elem.GetName(), suggestion(elem.GetName()))
	}
	parent := p.routes[0].end()
	return fmt.Errorf("%w: %s has no child %.80q; its children are: %s%s",
		ErrUnknownPath, parent.Path(), elem.GetName(), nameList(childrenOf(parent)), suggestion(elem.GetName()))
}

func nameList(nodes []*schema.Node) string {
	if len(nodes) == 0 {
		return "none"
	}
	names := make([]string, len(nodes))
	for i, n := range nodes {
		names[i] = n.QualifiedName()
	}
	return strings.Join(names, ", ")
}

func parseKeys(list *schema.Node, given map[string]string) ([]Value, error) {
	var keys []Value
	var seen []*schema.Node
	for _, name := range slices.Sorted(maps.Keys(given)) {
		leaf := list.ChildInPath(name)
		if leaf == nil || !leaf.IsKey() {
			return nil, fmt.Errorf("%w: %s has no key %.80q; its keys are: %s", ErrMalformedPath, list.Path(), name, nameList(list.Keys))
		}
		if slices.Contains(seen, leaf) {
			return nil, fmt.Errorf("%w: the key %q is given twice", ErrMalformedPath, leaf.Name)
		}
		if seen = append(seen, leaf); given[name] == anyName {
			continue
		}
		v, err := parseKey(leaf.Type, given[name])
		if err != nil {
			return nil, fmt.Errorf("%w: key %s of %s: %w", ErrMalformedPath, name, list.Name, err)
		}
		if keys == nil {
			keys = make([]Value, len(list.Keys))
		}
		keys[leaf.Slot] = v
	}
	return keys, nil
}

// parseKey also takes an identity with its module's YANG prefix.
func parseKey(t *schema.Type, text string) (Value, error) {
	if qualifier, name, found := strings.Cut(text, ":"); found {
		if identity := t.Identities[schema.ModuleOf(qualifier)+":"+name]; identity != "" {
			text = identity
		}
	}
	return ParseValue(t, text)
}

// Spelling returns the element of the path that named a schema node, or nil.
func (p *Pattern) Spelling(n *schema.Node) *gpb.PathElem { return p.spelling[n] }

// Within keeps the matches at or below one top-level node, and reports whether
// any are left.
func (p *Pattern) Within(top *schema.Node) (*Pattern, bool) {
	narrowed := &Pattern{spelling: p.spelling}
	for _, r := range p.routes {
		if len(r) == 0 {
			r = route{{schema: top}}
		}
		if r[0].schema == top {
			narrowed.routes = append(narrowed.routes, r)
		}
	}
	return narrowed, len(narrowed.routes) > 0
}

// Ends yields the schema nodes at which matches lie. One may come more than once.
func (p *Pattern) Ends() iter.Seq[*schema.Node] {
	return func(yield func(*schema.Node) bool) {
		for _, r := range p.routes {
			if !yield(r.end()) {
				return
			}
		}
	}
}

// IsExact reports whether the path has no wildcard, and so at most one match.
func (p *Pattern) IsExact() bool {
	return len(p.routes) == 1 && !slices.ContainsFunc(p.routes[0], func(s step) bool {
		return len(s.keys) < len(s.schema.Keys) || slices.Contains(s.keys, Value{})
	})
}

// GivesKey reports whether the path has a value for some key that wanted accepts.
func (p *Pattern) GivesKey(wanted func(key *schema.Node) bool) bool {
	for _, r := range p.routes {
		for _, s := range r {
			for slot, v := range s.keys {
				if v.Exists() && wanted(s.schema.Keys[slot]) {
					return true
				}
			}
		}
	}
	return false
}

// OnlyValue returns the value that a key has in every match. It is absent if the path leaves that open.
func (p *Pattern) OnlyValue(key *schema.Node) Value {
	var only Value
	for i, r := range p.routes {
		at := slices.IndexFunc(r, func(s step) bool { return s.schema == key.Parent && s.keys != nil })
		if at < 0 || i > 0 && r[at].keys[key.Slot] != only {
			return Value{}
		}
		only = r[at].keys[key.Slot]
	}
	return only
}
