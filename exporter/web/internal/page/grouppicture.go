package page

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/audit/trace"
	"github.com/pimgate/pimgate/internal/multicast"
)

// Sources and receivers take boxes too, so a tree has room for fewer routers than a topology.
const maxTreeRouters = 24

// pickRouters returns the routers of a tree that fit in a picture: the way to
// and on from the one in focus, or else all, the ways to the breaks, or the top.
func pickRouters(hops []hopRow, focus string) (picked []string, total int) {
	above, below, all := map[string][]string{}, map[string][]string{}, map[string]bool{}
	for _, h := range hops {
		all[h.Router], below[h.Above] = true, append(below[h.Above], h.Router)
		if h.Above != "" {
			above[h.Router] = append(above[h.Router], h.Above)
		}
	}
	spread := func(from string, next map[string][]string) {
		seen := map[string]bool{from: true}
		for queue := []string{from}; len(queue) > 0 && len(picked) < maxTreeRouters; queue = queue[1:] {
			if all[queue[0]] && !slices.Contains(picked, queue[0]) {
				picked = append(picked, queue[0])
			}
			for _, name := range next[queue[0]] {
				if !seen[name] {
					seen[name], queue = true, append(queue, name)
				}
			}
		}
	}
	if all[focus] {
		spread(focus, above)
		spread(focus, below)
		return picked, len(all)
	}
	for _, h := range hops {
		if len(h.Breaks) > 0 {
			spread(h.Router, above)
		}
	}
	if len(picked) == 0 || len(all) <= maxTreeRouters {
		spread("", below)
	}
	return picked, len(all)
}

// treeDrawing lays a group's trees over the network.
type treeDrawing struct {
	*network
	ids   []string
	boxes map[string]*node
	wires []wire
	// used holds the ports that a tree's wire stands in for.
	used map[port]bool
	// sources gives those at each first-hop port, and beyond the routers below each that are left out.
	sources map[port][]string
	beyond  map[string]map[string]bool
	// silent counts those of the sources that are.
	silent map[port]int
}

func (n *network) drawTree(vrf string, hops []hopRow, focus string) (p picture, drawn, total int) {
	d := &treeDrawing{network: n, boxes: map[string]*node{}, used: map[port]bool{}, sources: map[port][]string{}, beyond: map[string]map[string]bool{}}
	d.silent = map[port]int{}
	picked, total := pickRouters(hops, focus)
	for _, name := range picked {
		d.beyond[name] = map[string]bool{}
		d.add(node{ID: name, Kind: "router", Name: name, Styles: []string{"on-tree"}})
	}
	for _, h := range hops {
		if slices.Contains(picked, h.Router) {
			d.addHop(h)
		} else if d.beyond[h.Above] != nil {
			d.beyond[h.Above][h.Router] = true
		}
	}
	for name, hidden := range d.beyond {
		if box := d.boxes[name]; len(hidden) > 0 {
			box.Note = strings.TrimPrefix(fmt.Sprintf("%s, +%d below", box.Note, len(hidden)), ", ")
		}
	}
	if box := d.boxes[focus]; box != nil {
		box.Styles = append(box.Styles, "focus")
	}
	around := slices.Clone(d.ids)
	if everything, fits := n.reach(n.routers[vrf], maxNodes); fits && len(picked) == total && len(everything) <= maxTreeRouters {
		around = everything
	}
	d.addTopology(around)

	p = picture{Nodes: []node{}, Wires: append([]wire{}, d.wires...)}
	for _, id := range d.ids {
		p.Nodes = append(p.Nodes, *d.boxes[id])
	}
	// Sources go first, as the first root decides the columns.
	slices.SortStableFunc(p.Nodes, func(a, b node) int { return cmp.Compare(a.Kind, b.Kind) })
	return p, len(picked), total
}

// add returns the box with the node's ID, which may have been there before.
func (d *treeDrawing) add(n node) *node {
	if d.boxes[n.ID] == nil {
		d.boxes[n.ID], d.ids = &n, append(d.ids, n.ID)
	}
	return d.boxes[n.ID]
}

// connect returns the wire between two ports, which may have been there before. It is valid until the next is added.
func (d *treeDrawing) connect(from, to port, style string) *wire {
	d.used[from], d.used[to] = true, true
	wanted := wire{From: from.router, To: to.router, FromPort: from.name, ToPort: to.name, Style: style, Directed: true}
	at := slices.IndexFunc(d.wires, func(w wire) bool {
		w.traffic = traffic{}
		return w == wanted
	})
	if at < 0 {
		at, d.wires = len(d.wires), append(d.wires, wanted)
	}
	return &d.wires[at]
}

var roleNotes = map[trace.Role]string{
	trace.FirstHop: "first hop", trace.AtRP: "RP", trace.Presumed: "presumed root", trace.Unseen: "routes not read", trace.CutOff: "cut off",
}

func (d *treeDrawing) addHop(h hopRow) {
	box, in, style := d.boxes[h.Router], port{h.Router, h.Incoming}, "source-tree"
	if h.Source == sharedTree {
		style = "shared-tree"
	}
	note := roleNotes[h.Role]
	if !h.HasRoute && h.Role != trace.Unseen {
		note = "no route"
	}
	if !strings.Contains(box.Note, note) {
		box.Note = strings.TrimPrefix(box.Note+", "+note, ", ")
	}
	// A break is marked on the wire of its interface, and failing that on the router.
	unmarked := len(h.Breaks)
	styleOn := func(names ...string) string {
		here := len(filtered(h.Breaks, func(f audit.Finding) bool { return f.Interface != "" && slices.Contains(names, f.Interface) }))
		if unmarked -= here; here > 0 {
			return "broken"
		}
		return style
	}
	switch {
	case d.boxes[h.Above] != nil:
		d.addFeed(port{h.Above, h.Via}, in, style, styleOn(h.Incoming)).add(h)
	case h.Role == trace.FirstHop:
		d.addSource(in, h)
	case h.Above == "" && h.Upstream.IsValid() && h.Role != trace.AtRP:
		d.connect(port{router: d.addUpstream(in, h).ID}, in, styleOn(h.Incoming)).add(h)
	default:
		box.Root = true
	}
	if len(h.Receivers) > 0 {
		d.addReceivers(h, styleOn(h.Receivers...))
	}
	if len(h.Breaks) > 0 {
		box.Styles, box.Broken = []string{"bad"}, box.Broken || unmarked > 0
	} else if !h.HasRoute && !slices.Contains(box.Styles, "bad") {
		box.Styles = []string{"warn"}
	}
}

// addUpstream draws an RPF neighbor that does not feed the hop. Beyond a break it may well be a router that is polled.
func (d *treeDrawing) addUpstream(in port, h hopRow) *node {
	for _, rf := range d.fleet.Router(h.Router).Families {
		if rf.Family != multicast.FamilyOf(h.Upstream) || len(h.Breaks) == 0 || h.Upstream.IsLinkLocalUnicast() {
			continue
		}
		if owners := d.fleet.Owners(rf, h.Upstream); len(owners) == 1 && owners[0].Name != h.Router {
			return d.addOffTree(owners[0].Name)
		}
	}
	box := d.add(outsideNode(h.Upstream, in))
	box.Note, box.Root = "RPF neighbor", true
	return box
}

func (d *treeDrawing) addOffTree(id string) *node {
	box := d.nodes[id]
	box.Styles = append(slices.Clip(box.Styles), "off-tree")
	return d.add(box)
}

func (d *treeDrawing) addFeed(from, to port, style, lastStyle string) *wire {
	if lan := d.lanOf[to]; lan != "" {
		d.add(d.nodes[lan])
		d.connect(from, port{router: lan}, style)
		from = port{router: lan}
	}
	return d.connect(from, to, lastStyle)
}

func (d *treeDrawing) addSource(at port, h hopRow) {
	d.sources[at] = append(d.sources[at], h.Source)
	box := d.add(node{ID: fmt.Sprint("sources ", at), Kind: "hosts", Name: h.Source, Note: "source", Root: true})
	if h.Silent {
		d.silent[at]++
	}
	switch more := len(d.sources[at]) - 1; {
	case d.silent[at] > 0 && more > 0:
		box.Note, box.Styles = fmt.Sprintf("%d of %d are silent", d.silent[at], more+1), []string{"warn"}
	case h.Silent:
		box.Note, box.Styles = "silent", []string{"warn"}
	case more > 0:
		box.Note = "and " + counted(more, "more source")
	}
	d.connect(port{router: box.ID}, at, "source-tree").add(h)
}

// addReceivers draws one wire however many trees reach them: broken if any is.
func (d *treeDrawing) addReceivers(h hopRow, style string) {
	box := d.add(node{ID: "receivers " + h.Router, Kind: "hosts", Name: "receivers", Note: "on " + h.Receivers[0]})
	if len(h.Receivers) > 1 {
		box.Note = "on " + counted(len(h.Receivers), "interface")
	}
	var w *wire
	if at := slices.IndexFunc(d.wires, func(w wire) bool { return w.To == box.ID }); at < 0 {
		w = d.connect(port{router: h.Router}, port{router: box.ID}, style)
	} else if w = &d.wires[at]; w.Style != "broken" {
		w.Style = style
	}
	// Many routers keep no counter for a shared tree that source trees have taken over from.
	forwards := slices.ContainsFunc(h.Receivers, func(name string) bool { return slices.Contains(h.Outgoing, name) })
	if forwards && (h.Source != sharedTree || h.PacketsPerSecond != nil) {
		w.add(h)
	}
}

// addTopology adds what the tree does not use.
func (d *treeDrawing) addTopology(ids []string) {
	for _, w := range d.wiresAmong(ids) {
		if !d.used[port{w.From, w.FromPort}] {
			d.wires = append(d.wires, w)
			d.addOffTree(w.From)
			d.addOffTree(w.To)
		}
	}
}
