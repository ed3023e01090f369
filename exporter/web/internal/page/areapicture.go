package page

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/pimgate/pimgate/internal/multicast"
)

// area is a site, a domain or some other part of a large network.
type area struct {
	Name        string `json:"name"`
	Routers     int    `json:"routers"`
	Down        int    `json:"down"`
	Partial     int    `json:"partial"`
	Pending     int    `json:"pending"`
	Findings    int    `json:"findings"`
	Unavailable int    `json:"unavailable,omitempty"`
	// Beside names the areas that it has links to.
	Beside []string `json:"beside"`
}

func areaID(name string) string { return "area " + name }

func (a area) node() node {
	box := node{ID: areaID(a.Name), Kind: "area", Name: a.Name, Note: counted(a.Routers, "router")}
	switch {
	case a.Down > 0:
		box.Note, box.Styles = fmt.Sprintf("%d of %d down", a.Down, a.Routers), []string{"bad"}
	case a.Unavailable > 0:
		box.Note, box.Styles = fmt.Sprintf("%d of %d unavailable", a.Unavailable, a.Routers), []string{"bad"}
	case a.Findings > 0:
		box.Note, box.Styles = counted(a.Findings, "finding"), []string{"warn"}
	case a.Partial > 0:
		box.Note, box.Styles = fmt.Sprintf("%d of %d partly read", a.Partial, a.Routers), []string{"warn"}
	case a.Pending > 0:
		box.Note = "still being read"
	}
	return box
}

// areasOf sums up a division, the most troubled first.
func (n *network) areasOf(d division) []area {
	byName, beside := map[string]area{}, map[string][]string{}
	for router, name := range d {
		a := byName[name]
		a.Name, a.Routers, a.Findings = name, a.Routers+1, a.Findings+n.findings[router]
		switch health(findSample(n.samples, router)) {
		case multicast.HealthDown:
			a.Down++
		case multicast.HealthUnavailable:
			a.Unavailable++
		case multicast.HealthPartial:
			a.Partial++
		case multicast.HealthPending:
			a.Pending++
		}
		byName[name] = a
		for _, w := range n.wiresAt[router] {
			if other := d[n.hubOf(w.other(router))]; other != "" && other != name {
				beside[name], beside[other] = append(beside[name], other), append(beside[other], name)
			}
		}
	}
	areas := slices.SortedFunc(maps.Values(byName), func(a, b area) int {
		return cmp.Or(b.Down-a.Down, b.Unavailable-a.Unavailable, b.Findings-a.Findings, b.Partial-a.Partial, cmp.Compare(a.Name, b.Name))
	})
	for i, a := range areas {
		areas[i].Beside = append([]string{}, slices.Compact(slices.Sorted(slices.Values(beside[a.Name])))...)
	}
	return areas
}

// drawAreas draws nothing if there are too many. It goes by name, so that a fault moves no box.
func drawAreas(areas []area) picture {
	p := picture{Nodes: []node{}, Wires: []wire{}}
	if len(areas) > maxNodes {
		return p
	}
	for _, a := range slices.SortedFunc(slices.Values(areas), func(a, b area) int { return cmp.Compare(a.Name, b.Name) }) {
		p.Nodes = append(p.Nodes, a.node())
		for _, other := range a.Beside {
			if a.Name < other {
				p.Wires = append(p.Wires, wire{From: areaID(a.Name), To: areaID(other), Style: "adjacency"})
			}
		}
	}
	return p
}

// drawArea draws as many of an area's routers as fit, and then what they are linked to: LANs, other areas and routers that are not polled.
func (n *network) drawArea(members []string, d division, areas []area) picture {
	name := d[members[0]]
	ids := slices.Clone(members)
	if len(ids) > maxNodes*3/4 {
		order, _ := n.spanningTree(n.bestLinked(members))
		ids = filtered(order, func(id string) bool { return d[id] == name })
		ids = slices.Concat(ids, filtered(members, func(id string) bool { return !slices.Contains(ids[:min(len(ids), maxNodes)], id) }))[:maxNodes*3/4]
	}
	var borders []wire
	var others []node
	for i := 0; i < len(ids); i++ {
		for _, w := range n.wiresAt[ids[i]] {
			far, full := w.other(ids[i]), len(ids)+len(others) >= maxNodes
			switch {
			case n.nodes[ids[i]].Kind == "outside", d[far] == name, slices.Contains(ids, far):
			case d[far] == "":
				if !full {
					ids = append(ids, far)
				}
			default:
				border := wire{From: ids[i], To: areaID(d[far]), Style: w.Style}
				if !slices.ContainsFunc(others, func(box node) bool { return box.ID == border.To }) {
					if full {
						continue
					}
					others = append(others, areas[slices.IndexFunc(areas, func(a area) bool { return a.Name == d[far] })].node())
				}
				if !slices.Contains(borders, border) {
					borders = append(borders, border)
				}
			}
		}
	}
	p := n.draw(ids, "", func(id string) bool {
		return slices.ContainsFunc(others, func(box node) bool { return box.ID == areaID(d[id]) })
	})
	return picture{append(p.Nodes, others...), append(p.Wires, borders...)}
}

func (n *network) bestLinked(routers []string) string {
	return slices.MaxFunc(routers, func(a, b string) int { return cmp.Compare(len(n.wiresAt[a]), len(n.wiresAt[b])) })
}
