package page

import (
	"cmp"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strconv"

	"github.com/pimgate/pimgate/exporter/web/internal/reply"
	"github.com/pimgate/pimgate/internal/audit/topology"
)

// A picture with more boxes than this cannot be read.
const maxNodes = 40

type topologyView struct {
	VRFs    []string `json:"vrfs"`
	VRF     string   `json:"vrf"`
	Routers int      `json:"routers"`
	unseen
	// Around is the router whose neighborhood is drawn, or empty if all of the VRF is.
	Around  string  `json:"around"`
	Picture picture `json:"picture"`
	// Ways holds those in which a network that is too large for one picture can be divided, and By the one in use.
	Ways []string `json:"ways,omitempty"`
	By   string   `json:"by,omitempty"`
	// Areas is set where the picture is of areas, and Area and Members where it is of one of them.
	Areas   *paged[area] `json:"areas,omitempty"`
	Area    string       `json:"area,omitempty"`
	Members []node       `json:"members,omitempty"`
	// Matches holds the routers that a search found.
	Matches paged[string]        `json:"matches"`
	Links   paged[topology.Link] `json:"links"`
}

func (m *moment) topology(r *http.Request, wanted search) (topologyView, error) {
	n, query := m.trees.network(r.Context()), r.URL.Query()
	v := topologyView{unseen: n.unseen, Around: query.Get("around")}
	v.VRFs, v.VRF = append([]string{}, slices.Sorted(maps.Keys(n.routers))...), n.vrfOf(v.Around, query.Get("vrf"))
	if v.VRF == "" && len(v.VRFs) > 0 {
		v.VRF = v.VRFs[0]
	}
	routers := n.routers[v.VRF]
	hops, err := strconv.Atoi(cmp.Or(query.Get("hops"), "2"))
	switch {
	case err != nil || hops < 1:
		return v, reply.Refuse(http.StatusBadRequest, "hops: expected a count from 1, got %.40q", query.Get("hops"))
	case v.Around != "" && n.nodes[v.Around].Kind != "router":
		_, err := m.target(v.Around)
		return v, cmp.Or(err, reply.Refuse(http.StatusServiceUnavailable, "%s has only just been added", v.Around))
	case len(routers) == 0 && v.VRF != "":
		return v, reply.Refuse(http.StatusNotFound, "no target is in a VRF named %.80q; %s", v.VRF, tryVRF(v.VRFs))
	}
	listed := func(string) bool { return true }
	if v.Around != "" {
		shown, _ := n.reach([]string{v.Around}, hops)
		v.Picture, listed = n.draw(shown, v.Around, nil), func(router string) bool { return router == v.Around }
	} else if shown, whole := n.reach(routers, maxNodes); whole {
		v.Picture = n.draw(shown, "", nil)
	} else if listed, err = n.showAreas(&v, r, wanted); err != nil {
		return v, err
	}
	v.Routers = len(routers)
	v.Matches = pageOf(filtered(routers, func(name string) bool { return len(wanted.words) > 0 && wanted.matches(name) }), 0, asIs)
	v.Links = pageOf(filtered(n.links[v.VRF], func(l topology.Link) bool {
		if len(wanted.words) > 0 {
			return wanted.matches(l.From.Router, l.From.Interface, l.From.Address.String(), l.To.Router, l.To.Interface, l.To.Address.String())
		}
		return listed(l.From.Router) || listed(l.To.Router)
	}), wanted.offset, asIs)
	return v, nil
}

func tryVRF(vrfs []string) string {
	if len(vrfs) == 0 || vrfs[len(vrfs)-1] == "" {
		return "no target has one, so leave it out"
	}
	return "try one such as " + vrfs[len(vrfs)-1]
}

// showAreas fills in a view of all areas or of one, and returns which routers' adjacencies to list.
func (n *network) showAreas(v *topologyView, r *http.Request, wanted search) (listed func(router string) bool, err error) {
	routers := n.routers[v.VRF]
	v.Ways = n.ways(routers)
	if v.By, err = oneOf(r, "by", v.Ways); err != nil {
		return nil, err
	}
	v.By, v.Area = cmp.Or(v.By, v.Ways[0]), r.URL.Query().Get("area")
	d := n.divide(routers, v.By)
	areas := n.areasOf(d)
	if v.Area == "" && len(areas) > 1 {
		v.Areas, v.Picture = new(pageOf(areas, wanted.offset, asIs)), drawAreas(areas)
		return func(string) bool { return false }, nil
	}
	v.Area = cmp.Or(v.Area, areas[0].Name)
	listed = func(router string) bool { return d[router] == v.Area }
	members := filtered(routers, listed)
	if len(members) == 0 {
		return nil, reply.Refuse(http.StatusNotFound, "area: none is named %.80q; try one such as %q", v.Area, areas[0].Name)
	}
	v.Picture = n.drawArea(members, d, areas)
	for _, name := range members {
		v.Members = append(v.Members, n.nodes[name])
	}
	return listed, nil
}

// reach returns the nodes within some hops of others, nearest first, and whether they all fit in a picture.
func (n *network) reach(from []string, hops int) (ids []string, whole bool) {
	if len(from) > maxNodes {
		return nil, false
	}
	ids = slices.Clone(from)
	distance := map[string]int{}
	for _, id := range ids {
		distance[id] = 0
	}
	for i := 0; i < len(ids); i++ {
		next := distance[ids[i]]
		if n.nodes[ids[i]].Kind != "lan" { // Crossing a LAN is one hop, not two.
			next++
		}
		for _, w := range n.wiresAt[ids[i]] {
			if _, seen := distance[w.other(ids[i])]; seen || next > hops {
				continue
			}
			if len(ids) == maxNodes {
				return ids, false
			}
			distance[w.other(ids[i])], ids = next, append(ids, w.other(ids[i]))
		}
	}
	return ids, true
}

// draw notes on each box the links that it leaves out. covered, which may be nil, tells the nodes that another box stands for.
func (n *network) draw(ids []string, focus string, covered func(id string) bool) picture {
	drawn := func(id string) bool { return slices.Contains(ids, id) || covered != nil && covered(id) }
	p := picture{Nodes: []node{}, Wires: n.wiresAmong(ids)}
	for _, id := range ids {
		box := n.nodes[id]
		if hidden := filtered(n.wiresAt[id], func(w wire) bool { return !drawn(w.other(id)) }); len(hidden) > 0 && box.Styles == nil {
			box.Note = fmt.Sprintf("+%s not drawn", counted(len(hidden), "link"))
		}
		if id == focus {
			box.Root, box.Styles = true, append(slices.Clip(box.Styles), "focus")
		}
		p.Nodes = append(p.Nodes, box)
	}
	return p
}
