package testrig

import (
	"slices"
	"testing"
	"time"

	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/yang/schema"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

// leafEdits sets leaves by name. An absent value removes one.
type leafEdits map[string]tree.Value

// AsPending marks some subjects' tables as being read for the first time. The tree should have none of their rows.
func AsPending(root *tree.Node, subjects ...multicast.Subject) *tree.Node {
	return editTables(root, subjects, leafEdits{"complete": tree.BoolValue(false)},
		leafEdits{"status": tree.EnumValue("pending"), "rows": {}, "feeds": {}, "read-time": {}, "read-duration": {}})
}

// AsFailed gives some subjects' tables a status without rows, with the error "no reply".
func AsFailed(root *tree.Node, status multicast.TableStatus, subjects ...multicast.Subject) *tree.Node {
	failure := tree.TextValue("no reply")
	return editTables(root, subjects, leafEdits{"complete": tree.BoolValue(false), "error": failure},
		leafEdits{"status": tree.EnumValue(string(status)), "error": failure, "rows": {}, "feeds": {}, "read-time": {}, "read-duration": {}})
}

// AsRead makes a tree a live router's, and says when some subjects' tables were read.
func AsRead(root *tree.Node, began time.Time, took time.Duration, subjects ...multicast.Subject) *tree.Node {
	duration := tree.NumberValue(uint64(took.Milliseconds()))
	return editTables(root, subjects, leafEdits{"duration": duration},
		leafEdits{"read-time": tree.TextValue(began.UTC().Format(time.RFC3339Nano)), "read-duration": duration})
}

func editTables(root *tree.Node, subjects []multicast.Subject, ofPoll, ofTables leafEdits) *tree.Node {
	b, old := tree.NewBuilder(), root.At("pimgate/poll")
	poll := b.Ensure(b.Ensure(b.Root(), old.Schema().Parent), old.Schema())
	copyLeaves(b, poll, old, ofPoll)
	for _, entry := range old.Children() {
		var keys []tree.Value
		for _, key := range entry.Schema().Keys {
			keys = append(keys, entry.Leaf(key))
		}
		var edits leafEdits
		if entry.Schema().Name == "table" && slices.Contains(subjects, multicast.Subject(entry.Value("subject").String())) {
			edits = ofTables
		}
		copyLeaves(b, b.Ensure(poll, entry.Schema(), keys...), entry, edits)
	}
	outsidePoll := func(n *schema.Node) bool { return !slices.Contains(n.Lineage(), old.Schema()) }
	return tree.Merge(b.Finish(), tree.Prune(root, outsidePoll))
}

func copyLeaves(b *tree.Builder, to, from *tree.Node, edits leafEdits) {
	for _, leaf := range from.Schema().Leaves {
		v, edited := edits[leaf.Name]
		if !edited {
			v = from.Leaf(leaf)
		}
		b.Fill(to, tree.Leaf{Schema: leaf, Value: v})
	}
}

// Section5WithoutRoutes returns that router's tree, less the rows of its route tables.
func Section5WithoutRoutes(t testing.TB) *tree.Node {
	t.Helper()
	return Tree(t, WithoutRoutes(Section5(t)))
}

// WithoutRoutes returns a walk less the route tables of PIM-STD-MIB.
func WithoutRoutes(walk string) string {
	return Without(walk, ".157.1.4.", ".157.1.5.", ".157.1.6.", ".157.1.7.", ".157.1.8.", ".157.1.9.")
}

// Unreadable returns a copy of a tree on which any search of its top level panics, as a bug would.
func Unreadable(root *tree.Node) *tree.Node {
	broken := tree.Pack(root).Unpack()
	clear(broken.Children())
	return broken
}
