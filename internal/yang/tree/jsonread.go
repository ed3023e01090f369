package tree

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/pimgate/pimgate/internal/yang/schema"
)

// Reader builds one tree from pieces of JSON as it streams by. It takes RFC 7951
// and the liberties that routers take with it: numbers with or without quotes,
// names and identities with or without modules, and a lone entry for a list.
// Nodes that the schema lacks are passed over, and entries with equal keys merge.
type Reader struct {
	*Builder
	// Skipped hears of each leaf whose value does not fit. A key that does not fit
	// is an error instead, since its entry would seem to be gone.
	Skipped func(leaf *schema.Node, why error)
	// Overwrite lets a leaf's latest value win, as in a stream of updates.
	Overwrite bool

	deleted map[*Node]bool
}

// maxLeafList bounds memory, as an item takes far more of that than its JSON takes bytes.
const maxLeafList = 100_000

// NewReader starts an empty tree.
func NewReader(skipped func(leaf *schema.Node, why error)) *Reader {
	return &Reader{Builder: NewBuilder(), Skipped: skipped, deleted: map[*Node]bool{}}
}

// ChildNamed is Child for a name that may carry the wrong one of the IETF modules. It may return nil.
func ChildNamed(parent *schema.Node, name string) *schema.Node {
	if child := parent.Child(name); child != nil || !strings.HasPrefix(name, "ietf-") {
		return child
	}
	return parent.Child(name[strings.IndexByte(name, ':')+1:])
}

// Step returns a container or list entry of parent, and adds it if need be. It
// returns nil for an entry keyed by an identity that the schema lacks, such as
// another routing protocol.
func (r *Reader) Step(parent *Node, branch *schema.Node, keys map[string]string) (*Node, error) {
	values := make([]Value, len(branch.Keys))
	for slot, key := range branch.Keys {
		text, given := keys[key.Name]
		if !given {
			return nil, missingKey(key)
		}
		var err error
		if values[slot], err = r.parse(key, text); err != nil || !values[slot].Exists() {
			return nil, err
		}
	}
	return r.ensure(parent, branch, values...), nil
}

func missingKey(key *schema.Node) error {
	return fmt.Errorf("an entry of %s lacks its key %s", key.Parent.Path(), key.Name)
}

// parse returns an absent value for what can be left out.
func (r *Reader) parse(leaf *schema.Node, text string) (Value, error) {
	if leaf.Type.Identities != nil && leaf.Type.Identities[text] == "" {
		if text = text[strings.IndexByte(text, ':')+1:]; leaf.Type.Identities[text] == "" {
			return Value{}, nil
		}
	}
	v, err := ParseValue(leaf.Type, text)
	if err != nil && !leaf.Type.Text {
		if trimmed, retry := ParseValue(leaf.Type, strings.TrimSuffix(strings.TrimSpace(text), ".0")); retry == nil {
			return trimmed, nil
		}
	}
	switch {
	case err == nil:
	case leaf.IsKey():
		return v, fmt.Errorf("%s: %w", leaf.Path(), err)
	default:
		r.Skipped(leaf, err)
	}
	return v, nil
}

// Read adds the next JSON value as the child s of parent.
func (r *Reader) Read(dec *jsontext.Decoder, parent *Node, s *schema.Node) error {
	switch kind := dec.PeekKind(); {
	case s.IsLeaf():
		v, err := r.readLeaf(dec, s)
		r.fill(parent, Leaf{s, v})
		return err
	case kind == '{':
		return r.readObject(dec, parent, s, nil)
	case kind == '[':
		return EachItem(dec, func() error { return r.Read(dec, parent, s) })
	case kind == 'n' || kind == 0:
		return dec.SkipValue() // For no kind at all, this returns the syntax error.
	}
	return fmt.Errorf("%s: expected a JSON object", s.Path())
}

// ReadInto adds the members of the next JSON object to n.
func (r *Reader) ReadInto(dec *jsontext.Decoder, n *Node) error {
	if dec.PeekKind() == '[' {
		return EachItem(dec, func() error { return r.ReadInto(dec, n) })
	}
	return r.readObject(dec, nil, n.schema, n)
}

// EachItem calls read for each item of the next JSON array. read must consume the item.
func EachItem(dec *jsontext.Decoder, read func() error) error {
	if _, err := dec.ReadToken(); err != nil {
		return err
	}
	for dec.PeekKind() != ']' {
		if err := read(); err != nil {
			return err
		}
	}
	_, err := dec.ReadToken()
	return err
}

// EachMember calls read for each member of the next JSON object. read must consume the value.
func EachMember(dec *jsontext.Decoder, read func(name string) error) error {
	if token, err := dec.ReadToken(); err != nil {
		return err
	} else if token.Kind() != '{' {
		return fmt.Errorf("expected a JSON object at %.200q", dec.StackPointer())
	}
	for dec.PeekKind() != '}' {
		name, err := dec.ReadToken()
		if err != nil {
			return err
		}
		if err := read(name.String()); err != nil {
			return err
		}
	}
	_, err := dec.ReadToken()
	return err
}

// readObject fills n, or if that is nil, the child of parent that the object's keys name.
func (r *Reader) readObject(dec *jsontext.Decoder, parent *Node, s *schema.Node, n *Node) error {
	type postponed struct {
		branch *schema.Node
		json   []byte
	}
	var early []postponed
	leaves, keys := make([]Leaf, 0, 8), make([]Value, len(s.Keys))
	foreign := false
	place := func() bool {
		if n == nil && !slices.Contains(keys, Value{}) {
			n = r.ensure(parent, s, keys...)
		}
		return n != nil
	}
	err := EachMember(dec, func(name string) error {
		switch child := ChildNamed(s, name); {
		case child == nil || foreign:
			return dec.SkipValue()
		case child.IsLeaf():
			v, err := r.readLeaf(dec, child)
			if leaves = append(leaves, Leaf{child, v}); child.IsKey() {
				keys[child.Slot], foreign = v, !v.Exists() && child.Type.Identities != nil
			}
			return err
		case place():
			return r.Read(dec, n, child)
		default: // JSON does not promise that the keys come first.
			raw, err := dec.ReadValue()
			early = append(early, postponed{child, bytes.Clone(raw)})
			return err
		}
	})
	if err != nil || foreign {
		return err
	}
	if !place() {
		return missingKey(s.Keys[slices.Index(keys, Value{})])
	}
	r.fill(n, leaves...)
	for _, member := range early {
		if err := r.Read(NewDecoder(member.json), n, member.branch); err != nil {
			return err
		}
	}
	return nil
}

// NewDecoder reads JSON in memory. A description in a legacy code page does not stop it.
func NewDecoder(json []byte) *jsontext.Decoder {
	return jsontext.NewDecoder(bytes.NewBuffer(json), jsontext.AllowInvalidUTF8(true))
}

func (r *Reader) readLeaf(dec *jsontext.Decoder, leaf *schema.Node) (Value, error) {
	if dec.PeekKind() != '[' && leaf.Kind == schema.Leaf {
		return r.readScalar(dec, leaf)
	}
	var items []Value
	read := func() error {
		item, err := r.readScalar(dec, leaf)
		if item.Exists() {
			items = append(items, item)
		}
		if len(items) > maxLeafList {
			return fmt.Errorf("%s has more than %d values", leaf.Path(), maxLeafList)
		}
		return err
	}
	var err error
	if dec.PeekKind() == '[' {
		err = EachItem(dec, read)
	} else {
		err = read()
	}
	switch {
	case len(items) == 0:
		return Value{}, err
	case leaf.Kind == schema.Leaf:
		return items[0], err
	}
	return ListValue(items...), err
}

func (r *Reader) readScalar(dec *jsontext.Decoder, leaf *schema.Node) (Value, error) {
	if kind := dec.PeekKind(); kind == '{' || kind == '[' {
		r.Skipped(leaf, ErrType)
		return Value{}, dec.SkipValue()
	}
	token, err := dec.ReadToken()
	switch {
	case err != nil:
		return Value{}, err
	case leaf.Type.Empty && (token.Kind() == 'n' || token.Kind() == 't'):
		return Value{kind: Empty}, nil
	case token.Kind() == 'n':
		return Value{}, nil
	}
	return r.parse(leaf, token.String())
}
