package treedelta

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/yang/schema"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

// Encoder writes trees. It is not safe for concurrent use.
type Encoder struct {
	// Names numbers the names of nodes, and Words the texts that recur in values.
	Names, Words Numbering

	nameNumbers  map[*schema.Node]uint64
	out          []byte
	hands, gains Hands
}

// Whole returns a tree from nothing, with every hand at zero. The bytes are good until the next call.
func (e *Encoder) Whole(root *tree.Node) []byte {
	e.out, e.hands = e.out[:0], nil
	e.whole(root)
	return e.out
}

// Difference returns what turns before into after, or nothing if only time has passed.
// It also returns the hands, moved on. The bytes are good until the next call.
func (e *Encoder) Difference(before, after *tree.Node, hands Hands) ([]byte, Hands) {
	e.out, e.gains = e.out[:0], Hands{}
	e.gains.measure(before, after)
	e.hands = e.gains.addedTo(hands)
	if !e.edit(before, after) {
		return nil, e.hands
	}
	return e.out, e.hands
}

func (e *Encoder) whole(n *tree.Node) {
	for leaf, v := range n.Leaves() {
		e.leaf(leaf, v)
	}
	for _, child := range n.Children() {
		e.tag(child.Schema(), codeAdded)
		e.whole(child)
	}
	e.end()
}

func (e *Encoder) keys(n *tree.Node) {
	for _, key := range n.Schema().Keys {
		e.leaf(key, n.Leaf(key))
	}
}

// edit writes a node's differences, and reports whether it has any.
func (e *Encoder) edit(before, after *tree.Node) bool {
	t, start := traitsOf()[after.Schema()], len(e.out)
	if before == after && !slices.ContainsFunc(t.clocksBelow, func(leaf *schema.Node) bool { return e.gains[leaf] > 0 }) {
		return false
	}
	if e.hasNews(before, after, t) {
		e.leaves(before, after, t)
	}
	for a, b := range tree.Pairs(before.Children(), after.Children()) {
		switch {
		case a == nil:
			e.tag(b.Schema(), codeAdded)
			e.whole(b)
		case b == nil:
			e.tag(a.Schema(), codeRemoved)
			e.keys(a)
			e.end()
		default:
			// Most children are as they were, so the heading is made only for one that is not.
			if body := len(e.out); e.edit(a, b) {
				written := slices.Clone(e.out[body:])
				e.out = e.out[:body]
				e.tag(b.Schema(), codeEdited)
				e.keys(b)
				e.out = append(e.out, written...)
			}
		}
	}
	if len(e.out) == start {
		return false
	}
	e.end()
	return true
}

func (e *Encoder) hasNews(before, after *tree.Node, t *traits) bool {
	for _, c := range t.clocks {
		if !c.keptPace(before.Leaf(c.leaf), after.Leaf(c.leaf), e.gains[c.leaf]) {
			return true
		}
	}
	for change := range tree.ChangedLeaves(before, after) {
		if isNews(change, t.motions[change.Leaf.Slot]) {
			return true
		}
	}
	return false
}

// leaves writes those that differ, and all that move: what is stored of them may be older than before.
func (e *Encoder) leaves(before, after *tree.Node, t *traits) {
	for change := range tree.ChangedLeaves(before, after) {
		if t.motions[change.Leaf.Slot] == multicast.Still || !change.New.Exists() {
			e.leaf(change.Leaf, change.New)
		}
	}
	for leaf, v := range after.Leaves() {
		if t.motions[leaf.Slot] != multicast.Still {
			e.leaf(leaf, v)
		}
	}
}

func (e *Encoder) end() { e.out = append(e.out, byte(codeEnd)) }

// tag names no node if n is nil.
func (e *Encoder) tag(n *schema.Node, c code) {
	number, known := e.nameNumbers[n]
	if !known && n != nil {
		if number = e.Names.Number(n.QualifiedName()); e.nameNumbers == nil {
			e.nameNumbers = map[*schema.Node]uint64{}
		}
		e.nameNumbers[n] = number
	}
	e.out = binary.AppendUvarint(e.out, number<<codeBits|uint64(c))
}

func (e *Encoder) number(leaf *schema.Node, c code, n uint64) {
	e.tag(leaf, c)
	e.out = binary.AppendUvarint(e.out, n)
}

func (e *Encoder) bytes(leaf *schema.Node, c code, data []byte) {
	e.number(leaf, c, uint64(len(data)))
	e.out = append(e.out, data...)
}

func (e *Encoder) leaf(leaf *schema.Node, v tree.Value) {
	switch v.Kind() {
	case tree.None:
		e.tag(leaf, codeCleared)
	case tree.Number:
		e.count(leaf, v)
	case tree.Decimal:
		e.number(leaf, codeDecimal, uint64(math.Round(v.Float()*millionths)))
	case tree.Bool:
		e.tag(leaf, codeFalse+code(v.Number()))
	case tree.Empty:
		e.tag(leaf, codeEmpty)
	case tree.Enum:
		e.number(leaf, codeEnum, e.Words.Number(v.String()))
	case tree.Identity:
		e.number(leaf, codeIdentity, e.Words.Number(v.String()))
	case tree.Text:
		// Names of interfaces and tables recur. Errors and times seldom do.
		const longestWord = 48
		if text := v.String(); len(text) > longestWord || leaf != nil && leaf.Type.Name == "date-and-time" {
			e.bytes(leaf, codeText, []byte(text))
		} else {
			e.number(leaf, codeWord, e.Words.Number(text))
		}
	case tree.Address:
		e.bytes(leaf, codeAddress, v.Addr().AsSlice())
	case tree.Prefix:
		e.bytes(leaf, codePrefix, append(v.Prefix().Addr().AsSlice(), byte(v.Prefix().Bits())))
	case tree.List:
		e.tag(leaf, codeList)
		for _, item := range v.Items() {
			e.leaf(nil, item)
		}
		e.end()
	}
}

func (e *Encoder) count(leaf *schema.Node, v tree.Value) {
	if leaf != nil {
		for _, c := range traitsOf()[leaf.Parent].clocks {
			if c.leaf == leaf && c.isRunning(v) {
				e.tag(leaf, codeClock)
				e.out = binary.AppendVarint(e.out, int64(v.Number()-e.hands[leaf]))
				return
			}
		}
	}
	e.number(leaf, codeNumber, v.Number())
}
