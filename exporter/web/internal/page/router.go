package page

import (
	"net/http"
	"slices"
	"strings"

	"github.com/pimgate/pimgate/exporter/web/internal/api"
	"github.com/pimgate/pimgate/exporter/web/internal/reply"
	"github.com/pimgate/pimgate/internal/audit/listing"
	"github.com/pimgate/pimgate/internal/audit/topology"
	"github.com/pimgate/pimgate/internal/multicast"
)

// section is one table of a router's page.
type section[Row any] struct {
	paged[Row]
	Status listing.Status `json:"status"`
}

// routerView lacks the sections that were not asked for, and those that a filter does not apply to. An unavailable router has none.
type routerView struct {
	Target      api.Target        `json:"target"`
	Description string            `json:"description,omitempty"`
	Unwell      *unwellRow        `json:"unwell,omitempty"`
	Findings    excerpt[causeRow] `json:"findings"`
	// NoMulticast is "no-mibs" for a router that serves no multicast MIB, and "unused" for one whose tables are all empty.
	NoMulticast string `json:"no_multicast,omitempty"`

	Neighbors  *section[listing.Neighbor]  `json:"neighbors,omitempty"`
	Interfaces *section[listing.Interface] `json:"interfaces,omitempty"`
	RPs        *section[listing.RP]        `json:"rps,omitempty"`
	Routes     *section[listing.Route]     `json:"routes,omitempty"`
	Receivers  *section[listing.Group]     `json:"receivers,omitempty"`
	MSDP       *section[listing.MSDPPeer]  `json:"msdp,omitempty"`
}

var sectionNames = []string{"neighbors", "interfaces", "rps", "routes", "receivers", "msdp"}

// shownOfSection is how many rows a section has while it shares the page with the others.
const shownOfSection = 12

func (m *moment) router(r *http.Request, wanted search) (v routerView, err error) {
	sample, err := m.target(r.URL.Query().Get("target"))
	if err != nil {
		return v, err
	}
	only, err := oneOf(r, "show", sectionNames)
	if err != nil {
		return v, err
	}
	sample, fleet := m.trees.withRouter(r.Context(), sample)
	router := fleet.Router(sample.Name)
	q, err := parseFilters(r, fleet, router)
	if err != nil {
		return v, err
	}
	if q.Limit = shownOfSection; only != "" {
		q.Offset, q.Limit = wanted.offset, pageSize
	}
	v.Target, v.Description = api.Describe(sample), sample.Tree().Description()
	v.Findings = firstOf(api.FindingsOf(m.report, sample.Name).Findings, shownOfEach, search{}.causeRow)
	if isUnwell(sample) {
		v.Unwell = new(describeUnwell(sample))
	}
	if isUnavailable(sample) {
		return v, nil
	}
	if router.Fault() == "" && !runsMulticast(router) {
		if v.NoMulticast = "unused"; router.ShowsNothing() {
			v.NoMulticast = "no-mibs"
		}
		return v, nil
	}
	byGroup, bySource, byInterface := q.Group.IsValid(), q.Source.IsValid(), q.Interface != ""
	shows := func(name string, filtersApply bool) bool { return only == name || only == "" && filtersApply }
	v.Neighbors = sectionOf(shows("neighbors", !byGroup && !bySource), listing.Neighbors, fleet, q)
	v.Interfaces = sectionOf(shows("interfaces", !byGroup && !bySource), listing.Interfaces, fleet, q)
	v.RPs = sectionOf(shows("rps", !bySource && !byInterface), listing.RPs, fleet, q)
	v.Routes = sectionOf(shows("routes", true), listing.Routes, fleet, q)
	v.Receivers = sectionOf(shows("receivers", true), listing.Groups, fleet, q)
	v.MSDP = sectionOf(shows("msdp", !byInterface), listing.MSDPPeers, fleet, q)
	return v, nil
}

func sectionOf[Row any](shown bool, list func(*topology.Network, listing.Query) listing.Table[Row], fleet *topology.Network, q listing.Query) *section[Row] {
	if !shown {
		return nil
	}
	table := list(fleet, q)
	if q.Offset > 0 && q.Offset >= table.Total {
		q.Offset = lastPage(table.Total)
		table = list(fleet, q)
	}
	return &section[Row]{paged[Row]{table.Rows, q.Offset, q.Limit, table.Total}, table.Routers[0]}
}

func parseFilters(r *http.Request, fleet *topology.Network, router *multicast.Router) (q listing.Query, err error) {
	query := r.URL.Query()
	q = listing.Query{Routers: []string{router.Name}, Interface: strings.TrimSpace(query.Get("interface"))}
	if q.Group, err = listing.ParseGroup(query.Get("group")); err != nil {
		return q, reply.Refuse(http.StatusBadRequest, "group: %v", err)
	}
	if q.Source, err = listing.ParseSource(query.Get("source")); err != nil {
		return q, reply.Refuse(http.StatusBadRequest, "source: %v", err)
	}
	if q.Interface == "" || router.Fault() != "" {
		return q, nil
	}
	for i := range router.Tree.Interfaces() {
		if strings.EqualFold(i.Name(), q.Interface) {
			return q, nil
		}
	}
	if rows := listing.Interfaces(fleet, listing.Query{Routers: q.Routers}).Rows; len(rows) > 0 {
		likeliest := slices.MaxFunc(rows, func(a, b listing.Interface) int { return likeness(a.Name, q.Interface) - likeness(b.Name, q.Interface) })
		return q, reply.Refuse(http.StatusNotFound, "interface: %s has none named %.80q; try one such as %s", router.Name, q.Interface, likeliest.Name)
	}
	return q, nil
}

// runsMulticast goes by rows, as many routers serve the MIBs' scalars with multicast switched off.
func runsMulticast(r *multicast.Router) bool {
	return r.Tree.MSDP().Peers().Len() > 0 || slices.ContainsFunc(r.Families[:], func(rf *multicast.RouterFamily) bool {
		return len(rf.Attachments) > 0 || rf.PIM.Routes().Len() > 0 || len(rf.RPs.Addresses()) > 0
	})
}
