package tree

import (
	"bytes"
	"compress/flate"
	"encoding/binary"
	"io"
	"strings"
	"sync"
	"unique"

	"github.com/pimgate/pimgate/internal/yang/schema"
)

// Packed is a tree in a small part of the memory, for one that is kept long and
// read seldom. Equal ones share their memory. The zero Packed is the nil tree.
type Packed struct{ deflated unique.Handle[string] }

// Pack loses nothing of a tree.
func Pack(root *Node) Packed { return pack(root, (*Node).encodedLeaves) }

// PackOutline keeps which nodes and leaves exist, but no value other than keys.
// That is all that Diff needs to find deletes, and it seldom differs between polls.
func PackOutline(root *Node) Packed {
	var leaves []byte
	return pack(root, func(n *Node) string {
		leaves = leaves[:0]
		for leaf, v := range n.Leaves() {
			if !leaf.IsKey() {
				v = TextValue("")
			}
			leaves = appendLeaf(leaves, leaf.Slot, v)
		}
		return string(leaves)
	})
}

var deflaters = sync.Pool{New: func() any {
	deflater, _ := flate.NewWriter(nil, flate.BestSpeed) // The level is valid.
	return deflater
}}

func pack(root *Node, leavesOf func(*Node) string) Packed {
	if root == nil {
		return Packed{}
	}
	var deflated bytes.Buffer
	deflater, _ := deflaters.Get().(*flate.Writer)
	defer deflaters.Put(deflater)
	deflater.Reset(&deflated)
	// A Buffer does not fail.
	_, _ = deflater.Write(appendPacked(nil, root, leavesOf))
	_ = deflater.Close()
	return Packed{unique.Make(deflated.String())}
}

func appendPacked(dst []byte, n *Node, leavesOf func(*Node) string) []byte {
	leaves := leavesOf(n)
	dst = append(binary.AppendUvarint(dst, uint64(len(leaves))), leaves...)
	dst = binary.AppendUvarint(dst, uint64(len(n.children)))
	for _, child := range n.children {
		dst = appendPacked(binary.AppendUvarint(dst, uint64(child.schema.Slot)), child, leavesOf)
	}
	return dst
}

// Unpack makes the tree again.
func (p Packed) Unpack() *Node {
	if p == (Packed{}) {
		return nil
	}
	packed, _ := io.ReadAll(flate.NewReader(strings.NewReader(p.deflated.Value()))) // pack wrote it.
	u := unpacker(packed)
	return u.node(schema.Root())
}

// unpacker is what remains to be read.
type unpacker []byte

func (u *unpacker) number() uint64 {
	n, size := binary.Uvarint(*u)
	*u = (*u)[size:]
	return n
}

func (u *unpacker) node(definition *schema.Node) *Node {
	size := u.number()
	n := &Node{schema: definition, leaves: string((*u)[:size])}
	*u = (*u)[size:]
	n.children = make([]*Node, u.number())
	for i := range n.children {
		n.children[i] = u.node(definition.Branches[u.number()])
	}
	return n
}
