package treedelta

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"

	"github.com/pimgate/pimgate/internal/fleet/history/varints"
	"github.com/pimgate/pimgate/internal/yang/schema"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

// Decoder reads what an Encoder wrote. It passes over nodes that this release's schema lacks.
type Decoder struct {
	Names, Words Lookup
	// Hands gives the moment for which clocks are read. It may be later than the bytes.
	Hands Hands
}

// Whole reads a tree from nothing.
func (d Decoder) Whole(data []byte) (*tree.Node, error) {
	return d.Apply(tree.NewNode(schema.Root()), data)
}

// Apply returns a tree with a difference applied. It shares the rest with root.
func (d Decoder) Apply(root *tree.Node, difference []byte) (*tree.Node, error) {
	r := &reading{Decoder: d, Reader: varints.NewReader(difference)}
	leaves, next := r.leaves(schema.Root())
	root = r.children(root.WithLeaves(leaves...), next, 0)
	if len(r.Rest()) > 0 {
		r.Fail(errors.New("there are bytes after the tree"))
	}
	return root, r.Err()
}

type reading struct {
	Decoder
	*varints.Reader
}

// tag has a nil node for a name that the schema lacks.
type tag struct {
	node *schema.Node
	code code
}

func (r *reading) tag(parent *schema.Node) tag {
	n := r.Uvarint()
	t := tag{code: code(n & (1<<codeBits - 1))}
	if parent != nil && t.code != codeEnd {
		name, err := r.Names.Text(n >> codeBits)
		r.Fail(err)
		if t.node = parent.Child(name); t.node != nil && t.node.IsLeaf() != (t.code < codeAdded) {
			r.Fail(fmt.Errorf("%s is of the wrong kind", t.node.Path()))
		}
	}
	if r.Err() != nil {
		return tag{}
	}
	return t
}

// leaves also returns the tag that follows them.
func (r *reading) leaves(definition *schema.Node) (leaves []tree.Leaf, next tag) {
	for next = r.tag(definition); next.code != codeEnd && next.code < codeAdded; next = r.tag(definition) {
		v := r.value(next)
		if slices.ContainsFunc(leaves, func(l tree.Leaf) bool { return l.Schema == next.node }) {
			r.Fail(errors.New("a leaf comes twice"))
		} else if next.node != nil {
			leaves = append(leaves, tree.Leaf{Schema: next.node, Value: v})
		}
	}
	return leaves, next
}

// No schema is nearly as deep.
const maxDepth = 64

// children reads up to the end of n, which is nil if the schema lacks it.
func (r *reading) children(n *tree.Node, next tag, depth int) *tree.Node {
	var definition *schema.Node
	if n != nil {
		definition = n.Schema()
	}
	var put, removed []*tree.Node
	for ; next.code != codeEnd; next = r.tag(definition) {
		if next.code < codeAdded || next.code > codeRemoved || depth > maxDepth {
			r.Fail(fmt.Errorf("the code %d is out of place", next.code))
			break
		}
		switch child := r.child(n, next, depth+1); {
		case child == nil:
		case next.code == codeRemoved:
			removed = append(removed, child)
		default:
			put = append(put, child)
		}
	}
	return n.WithChildren(put, removed)
}

func (r *reading) child(parent *tree.Node, t tag, depth int) *tree.Node {
	leaves, next := r.leaves(t.node)
	if t.node == nil {
		return r.children(nil, next, depth)
	}
	child := tree.NewNode(t.node, leaves...)
	if slices.ContainsFunc(t.node.Keys, func(key *schema.Node) bool { return !child.Leaf(key).Exists() }) {
		r.Fail(fmt.Errorf("an entry of %s lacks a key", t.node.Path()))
		return nil
	}
	if t.code == codeEdited {
		if child = parent.Counterpart(child); child == nil {
			r.Fail(fmt.Errorf("a change is to an entry of %s that is not there", t.node.Path()))
			return nil
		}
		child = child.WithLeaves(leaves...)
	}
	return r.children(child, next, depth)
}

func (r *reading) word() string {
	word, err := r.Words.Text(r.Uvarint())
	r.Fail(err)
	return word
}

func (r *reading) value(t tag) tree.Value {
	switch t.code {
	case codeCleared:
		return tree.Value{}
	case codeNumber:
		return tree.NumberValue(r.Uvarint())
	case codeClock:
		return tree.NumberValue(r.Hands[t.node] + uint64(r.Varint()))
	case codeDecimal:
		return tree.DecimalValue(float64(r.Uvarint()) / millionths)
	case codeFalse, codeTrue:
		return tree.BoolValue(t.code == codeTrue)
	case codeEmpty:
		return tree.EmptyValue()
	case codeWord:
		return tree.TextValue(r.word())
	case codeText:
		return tree.TextValue(string(r.Bytes()))
	case codeEnum:
		return tree.EnumValue(r.word())
	case codeIdentity:
		return tree.IdentityValue(r.word())
	case codeAddress:
		if address, ok := netip.AddrFromSlice(r.Bytes()); ok {
			return tree.AddressValue(address)
		}
	case codePrefix:
		if prefix := new(netip.Prefix); prefix.UnmarshalBinary(r.Bytes()) == nil && prefix.IsValid() {
			return tree.PrefixValue(*prefix)
		}
	case codeList:
		var items []tree.Value
		item := r.tag(nil)
		for ; item.code != codeEnd && item.code != codeList; item = r.tag(nil) {
			items = append(items, r.value(item))
		}
		if item.code == codeEnd {
			return tree.ListValue(items...)
		}
	default:
	}
	r.Fail(fmt.Errorf("a value with the code %d cannot be read", t.code))
	return tree.Value{}
}
