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
	Pending int      `json:"pending"`
	// Around is the router whose neighborhood is drawn, or empty if all of the VRF is.
	Around  string  `json:"around"`
	Picture picture `json:"picture"`
	// Matches holds the routers that a search found.
	Matches paged[string]        `json:"matches"`
	Links   paged[topology.Link] `json:"links"`
}

func (s *server) topology(r *http.Request, wanted search) (topologyView, error) {
	n, query := s.currentNetwork(), r.URL.Query()
	v := topologyView{Pending: n.pending, Around: query.Get("around")}
	v.VRFs, v.VRF = append([]string{}, slices.Sorted(maps.Keys(n.routers))...), n.vrfOf(v.Around, query.Get("vrf"))
	routers := n.routers[v.VRF]
	hops, err := strconv.Atoi(cmp.Or(query.Get("hops"), "2"))
	switch {
	case err != nil || hops < 1:
		return v, reply.Refuse(http.StatusBadRequest, "hops: expected a count from 1, got %.40q", query.Get("hops"))
	case v.Around != "" && n.nodes[v.Around].Kind != "router":
		return v, reply.Refuse(http.StatusNotFound, "no target is named %.80q", v.Around)
	case len(routers) == 0 && v.VRF != "":
		return v, reply.Refuse(http.StatusNotFound, "no target is in a VRF named %.80q", v.VRF)
	}
	var shown []string
	if v.Around == "" {
		var whole bool
		if shown, whole = n.reach(routers, maxNodes); !whole {
			v.Around = slices.MaxFunc(routers, func(a, b string) int { return cmp.Compare(len(n.wiresAt[a]), len(n.wiresAt[b])) })
		}
	}
	if v.Around != "" {
		shown, _ = n.reach([]string{v.Around}, hops)
	}
	v.Routers, v.Picture = len(routers), n.draw(shown, v.Around)
	v.Matches = pageOf(filtered(routers, func(name string) bool { return len(wanted.words) > 0 && wanted.matches(name) }), 0, asIs)
	v.Links = pageOf(filtered(n.links[v.VRF], func(l topology.Link) bool {
		if len(wanted.words) > 0 {
			return wanted.matches(l.From.Router, l.From.Interface, l.From.Address.String(), l.To.Router, l.To.Interface, l.To.Address.String())
		}
		return v.Around == "" || l.From.Router == v.Around || l.To.Router == v.Around
	}), wanted.offset, asIs)
	return v, nil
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

func (n *network) draw(ids []string, focus string) picture {
	p := picture{Nodes: []node{}, Wires: n.wiresAmong(ids)}
	for _, id := range ids {
		box := n.nodes[id]
		if hidden := filtered(n.wiresAt[id], func(w wire) bool { return !slices.Contains(ids, w.other(id)) }); len(hidden) > 0 && box.Styles == nil {
			box.Note = fmt.Sprintf("+%s not drawn", counted(len(hidden), "link"))
		}
		if id == focus {
			box.Root, box.Styles = true, append(slices.Clip(box.Styles), "focus")
		}
		p.Nodes = append(p.Nodes, box)
	}
	return p
}
