package page

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"unicode"

	"github.com/pimgate/pimgate/internal/fleet/state"
)

// A network that is too large for one picture is divided into areas, in one of these ways or by a label.
const (
	byDomain = "domain"
	byName   = "name"
	byLinks  = "links"
	// byLabel goes before a label's name, which may be any of the above.
	byLabel = "label:"
)

// division gives each router's area.
type division map[string]string

// ways returns those in which some routers can be divided, the best first. There is always byLinks.
func (n *network) ways(routers []string) []string {
	labels := map[string]bool{}
	for _, name := range routers {
		for label := range findSample(n.samples, name).Labels {
			labels[byLabel+label] = true
		}
	}
	const site = byLabel + "site"
	delete(labels, site)
	// A label such as role or vendor cuts across the links, so only site is taken unasked.
	ways := slices.Concat([]string{site, byDomain, byName, byLinks}, slices.Sorted(maps.Keys(labels)))
	return filtered(ways, func(way string) bool {
		if way == byLinks {
			return true
		}
		d := n.divide(routers, way)
		areas := len(slices.Compact(slices.Sorted(maps.Values(d))))
		return areas > 1 && 2*areas <= len(routers) && (way != byName || n.keepsNeighborsTogether(d))
	})
}

// keepsNeighborsTogether tells names such as ams-core1 from names such as core-ams1.
func (n *network) keepsNeighborsTogether(d division) bool {
	together := 0
	for name, area := range d {
		if slices.ContainsFunc(n.wiresAt[name], func(w wire) bool { return d[n.hubOf(w.other(name))] == area }) {
			together++
		}
	}
	return 4*together >= 3*len(d)
}

// hubOf lets one of a LAN's routers stand for it.
func (n *network) hubOf(id string) string {
	if n.nodes[id].Kind == "lan" {
		return n.wiresAt[id][0].From
	}
	return id
}

func (n *network) divide(routers []string, way string) division {
	if way == byLinks {
		return n.divideByLinks(routers)
	}
	d := division{}
	for _, name := range routers {
		d[name] = areaOf(findSample(n.samples, name), way)
	}
	return d
}

func areaOf(sample *state.Sample, way string) string {
	if label, ok := strings.CutPrefix(way, byLabel); ok {
		return cmp.Or(sample.Labels[label], "no "+label)
	}
	if way == byDomain && isUnavailable(sample) { // Its tree names its domain.
		return unavailableArea
	}
	if way == byDomain {
		return cmp.Or(sample.Tree().Domain(), "no domain")
	}
	if end := strings.IndexAny(sample.Name, "-_."); end > 0 && unicode.IsLetter(rune(sample.Name[0])) {
		return sample.Name[:end]
	}
	return "other names"
}

// unlinked is the area of the routers that have no monitored neighbor.
const unlinked = "no links"

// unavailableArea holds the routers whose links and domain cannot be told.
const unavailableArea = "unavailable"

// divideByLinks cuts each connected part into branches, counted from its middle, and names each after its top router.
func (n *network) divideByLinks(routers []string) division {
	const leastSize, aimedAreas = 8, 24
	size, d := max(leastSize, len(routers)/aimedAreas), division{}
	for _, first := range routers {
		if d[first] != "" {
			continue
		}
		order, parent := n.spanningTree(n.middleOf(first))
		held, top := map[string]int{}, map[string]string{}
		for _, id := range slices.Backward(order) {
			if n.nodes[id].Kind == "router" {
				if held[id]++; held[id] >= size || id == order[0] {
					top[id] = id
					continue
				}
			}
			held[parent[id]] += held[id]
		}
		for _, id := range order {
			if top[id] = cmp.Or(top[id], top[parent[id]]); n.nodes[id].Kind == "router" {
				d[id] = "near " + top[id]
			}
		}
		if !slices.ContainsFunc(order[1:], func(id string) bool { return n.nodes[id].Kind == "router" }) {
			d[first] = unlinked
		}
		if isUnavailable(findSample(n.samples, first)) {
			d[first] = unavailableArea
		}
	}
	return d
}

// spanningTree returns the routers and LANs that can be reached from a router, nearest first.
func (n *network) spanningTree(root string) (order []string, parent map[string]string) {
	order, parent = []string{root}, map[string]string{root: root}
	for i := 0; i < len(order); i++ {
		for _, w := range n.wiresAt[order[i]] {
			if next := w.other(order[i]); parent[next] == "" && n.nodes[next].Kind != "outside" {
				parent[next], order = order[i], append(order, next)
			}
		}
	}
	return order, parent
}

// middleOf returns the router halfway along a longest path of the part that holds another.
func (n *network) middleOf(router string) string {
	order, _ := n.spanningTree(router)
	order, parent := n.spanningTree(order[len(order)-1])
	path := []string{order[len(order)-1]}
	for id := path[0]; id != order[0]; id = parent[id] {
		path = append(path, parent[id])
	}
	if path = filtered(path, func(id string) bool { return n.nodes[id].Kind == "router" }); len(path) == 0 {
		return router
	}
	return path[len(path)/2]
}
