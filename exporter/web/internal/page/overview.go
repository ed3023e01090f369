package page

import (
	"net/http"
	"slices"
	"strings"

	"github.com/pimgate/pimgate/exporter/web/internal/api"
	"github.com/pimgate/pimgate/exporter/web/internal/reply"
	"github.com/pimgate/pimgate/internal/base/version"
	"github.com/pimgate/pimgate/internal/fleet/state"
)

// summaryView is what the page's header shows.
type summaryView struct {
	Version   string `json:"version"`
	Unwell    int    `json:"unwell"`
	Findings  int    `json:"findings"`
	LastEvent uint64 `json:"last_event"`
}

// healthOrder has the worst first.
var healthOrder = []string{"down", "partial", "pending", "up"}

func (s *server) summary(*http.Request, search) (summaryView, error) {
	v := summaryView{Version: version.String(), LastEvent: s.events.LastID(), Findings: len(s.report().Findings)}
	for _, sample := range s.store.All() {
		if h := api.Health(sample); h == "down" || h == "partial" {
			v.Unwell++
		}
	}
	return v, nil
}

type targetsView struct {
	// Counts gives the matching targets by health.
	Counts  map[string]int    `json:"counts"`
	Targets paged[api.Target] `json:"targets"`
}

func (s *server) targetList(r *http.Request, wanted search) (targetsView, error) {
	byHealth := map[string][]*state.Sample{}
	for _, sample := range s.store.All() {
		if len(wanted.words) == 0 || wanted.matches(searchable(sample)) {
			byHealth[api.Health(sample)] = append(byHealth[api.Health(sample)], sample)
		}
	}
	only := r.URL.Query().Get("health")
	if only != "" && !slices.Contains(healthOrder, only) {
		return targetsView{}, reply.Refuse(http.StatusBadRequest, "health: expected one of %s, got %.40q", strings.Join(healthOrder, ", "), only)
	}
	v := targetsView{Counts: map[string]int{}}
	var listed []*state.Sample
	for _, h := range healthOrder {
		if v.Counts[h] = len(byHealth[h]); only == "" || only == h {
			listed = append(listed, byHealth[h]...)
		}
	}
	v.Targets = pageOf(listed, wanted.offset, api.Describe)
	return v, nil
}

func searchable(sample *state.Sample) string {
	texts := []string{sample.Name, sample.Source, sample.Poll().Value("error").String()}
	for name, value := range sample.Labels {
		texts = append(texts, name+"="+value)
	}
	for _, mib := range sample.Poll().List("mib") {
		if status := mib.Value("status").String(); status == "found" || status == "pinned" {
			texts = append(texts, mib.Value("name").String())
		}
	}
	return strings.Join(texts, " ")
}
