package page

import (
	"net/http"
	"slices"
	"strings"

	"github.com/pimgate/pimgate/exporter/web/internal/api"
	"github.com/pimgate/pimgate/exporter/web/internal/reply"
	"github.com/pimgate/pimgate/internal/base/version"
	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/multicast"
)

// summaryView is what the page's header shows.
type summaryView struct {
	Version   string `json:"version"`
	Unwell    int    `json:"unwell"`
	Findings  int    `json:"findings"`
	Undecided bool   `json:"undecided"`
	LastEvent uint64 `json:"last_event"`
}

// healthOrder has the worst first.
var healthOrder = []multicast.Health{multicast.HealthDown, multicast.HealthPartial, multicast.HealthPending, multicast.HealthUp}

func health(sample *state.Sample) multicast.Health { return sample.Tree().Poll().Health() }

func (s *server) summary(*http.Request, search) (summaryView, error) {
	report := s.report()
	v := summaryView{Version: version.String(), LastEvent: s.events.LastID(), Findings: len(report.Findings), Undecided: isUndecided(report)}
	for _, sample := range s.store.All() {
		if h := health(sample); h == multicast.HealthDown || h == multicast.HealthPartial {
			v.Unwell++
		}
	}
	return v, nil
}

type targetsView struct {
	// Counts gives the matching targets by health.
	Counts  map[multicast.Health]int `json:"counts"`
	Targets paged[api.Target]        `json:"targets"`
}

func (s *server) targetList(r *http.Request, wanted search) (targetsView, error) {
	byHealth := map[multicast.Health][]*state.Sample{}
	for _, sample := range s.store.All() {
		if len(wanted.words) == 0 || wanted.matches(searchable(sample)) {
			h := health(sample)
			byHealth[h] = append(byHealth[h], sample)
		}
	}
	only := multicast.Health(r.URL.Query().Get("health"))
	if only != "" && !slices.Contains(healthOrder, only) {
		return targetsView{}, reply.Refuse(http.StatusBadRequest, "health: expected one of down, partial, pending, up, got %.40q", only)
	}
	v := targetsView{Counts: map[multicast.Health]int{}}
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
	poll := sample.Tree().Poll()
	texts := []string{sample.Name, sample.Source, poll.Failure()}
	for name, value := range sample.Labels {
		texts = append(texts, name+"="+value)
	}
	for name, status := range poll.MIBs() {
		if status.InUse() {
			texts = append(texts, name)
		}
	}
	return strings.Join(texts, " ")
}
