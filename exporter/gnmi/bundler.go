package gnmi

import (
	gpb "github.com/openconfig/gnmi/proto/gnmi"

	"github.com/pimgate/pimgate/internal/yang/schema"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

// bundler packs changes into notifications. The updates of one list entry go
// together, with the entry as their prefix, so that its keys are sent once and
// no message comes near gRPC's usual limit of 4 MiB.
type bundler struct {
	subscription *subscription
	encoder      *encoder
	send         sender
	target       string
	timestamp    int64

	// owner is the prefix of the open notification, whose content begins at start.
	owner          *tree.Node
	start, pending int
	// prefix holds the encoded elements of nodes, which the next prefix mostly
	// repeats. ends holds the offset at which each one ends.
	prefix encoder
	nodes  []*tree.Node
	ends   []int
	// relative is the subscription's entry for holder, the latest update's node.
	holder   *schema.Node
	relative [][]byte
}

// maxBundle keeps deletes, each a full path of under 2 KiB, within 2 MiB.
const maxBundle = 1000

func (b *bundler) add(change tree.Change, duplicates uint32) error {
	// Deletes come first and share no prefix. They never share a message with an
	// update either, since openconfig's cache would apply them after it.
	depth := 0
	var owner *tree.Node
	if !change.Deleted {
		for depth = len(change.Nodes) - 1; depth > 0 && change.Nodes[depth].Schema().Kind != schema.List; {
			depth--
		}
		owner = change.Nodes[depth]
	}
	if owner != b.owner || b.pending >= min(maxBundle, b.subscription.scope.limits.UpdatesPerMessage) {
		if err := b.flush(); err != nil {
			return err
		}
	}
	sub, e := b.subscription, b.encoder
	if b.pending == 0 {
		b.setPrefix(change.Nodes[1 : depth+1])
		b.owner, b.start = owner, e.open(responseUpdate)
		sub.header(e, b.timestamp, b.target, b.prefix.buf)
	}
	b.pending++
	if change.Deleted {
		e.nested(notificationDelete, func() { sub.path(e, change.Nodes[1:], change.Leaf) })
		return nil
	}
	update := e.open(notificationUpdate)
	e.raw(b.relativePath(change.Path, depth))
	value := e.open(updateVal)
	sub.value(e, change.Leaf, change.New)
	e.close(value)
	if duplicates > 0 {
		e.number(updateDuplicates, uint64(duplicates))
	}
	e.close(update)
	return nil
}

// relativePath returns an update's path field, from the list entry at depth.
func (b *bundler) relativePath(path tree.Path, depth int) []byte {
	sub := b.subscription
	if holder := path.Last().Schema(); holder != b.holder {
		if sub.relative[holder] == nil {
			sub.relative[holder] = make([][]byte, 1+len(holder.Leaves))
		}
		b.holder, b.relative = holder, sub.relative[holder]
	}
	at := 0
	if path.Leaf != nil {
		at = 1 + path.Leaf.Slot
	}
	if b.relative[at] == nil {
		var e encoder
		e.nested(updatePath, func() { sub.path(&e, path.Nodes[depth+1:], path.Leaf) })
		b.relative[at] = e.buf
	}
	return b.relative[at]
}

func (b *bundler) setPrefix(nodes []*tree.Node) {
	shared, size := 0, 0
	for ; shared < min(len(nodes), len(b.nodes)) && nodes[shared] == b.nodes[shared]; shared++ {
		size = b.ends[shared]
	}
	b.prefix.buf, b.nodes, b.ends = b.prefix.buf[:size], b.nodes[:shared], b.ends[:shared]
	for _, n := range nodes[shared:] {
		b.subscription.elem(&b.prefix, n)
		b.nodes, b.ends = append(b.nodes, n), append(b.ends, len(b.prefix.buf))
	}
}

func (b *bundler) flush() error {
	if b.pending == 0 {
		return nil
	}
	b.pending = 0
	response := &gpb.SubscribeResponse{}
	b.encoder.close(b.start)
	b.encoder.moveTo(response)
	return b.send(response)
}
