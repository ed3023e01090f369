package page

import (
	"net/http"
	"strings"

	"github.com/pimgate/pimgate/exporter/web/internal/api"
	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/multicast"
)

// healthOrder has the worst first.
var healthOrder = []multicast.Health{multicast.HealthDown, multicast.HealthUnavailable, multicast.HealthPartial, multicast.HealthPending, multicast.HealthUp}

func health(sample *state.Sample) multicast.Health { return api.HealthOf(sample) }

type targetsView struct {
	// Counts gives the matching targets by health.
	Counts  map[multicast.Health]int `json:"counts"`
	Targets paged[api.Target]        `json:"targets"`
	// Cluster is absent for a single gateway, and in the past.
	Cluster state.ClusterStatus `json:"cluster,omitzero"`
}

func (s *server) targetList(m *moment, r *http.Request, wanted search) (targetsView, error) {
	byHealth := map[multicast.Health][]*state.Sample{}
	for _, sample := range m.samples {
		if len(wanted.words) == 0 || wanted.findsTarget(sample) {
			h := health(sample)
			byHealth[h] = append(byHealth[h], sample)
		}
	}
	only, err := oneOf(r, "health", healthOrder)
	if err != nil {
		return targetsView{}, err
	}
	v := targetsView{Counts: map[multicast.Health]int{}}
	if !m.past {
		v.Cluster = s.store.Cluster()
	}
	var listed []*state.Sample
	for _, h := range healthOrder {
		if v.Counts[h] = len(byHealth[h]); only == "" || only == h {
			listed = append(listed, byHealth[h]...)
		}
	}
	v.Targets = pageOf(listed, wanted.offset, api.Describe)
	return v, nil
}

// findsTarget takes member=gw1 as that member alone, and not gw10 too.
func (s search) findsTarget(sample *state.Sample) bool {
	return len(s.words) == 1 && sample.Member != "" && strings.EqualFold(s.words[0], "member="+sample.Member) || s.matches(searchable(sample))
}

func searchable(sample *state.Sample) string {
	poll := sample.Tree().Poll()
	texts := append(labelTexts(sample), sample.Name, sample.Source, sample.Member, api.FailureOf(sample))
	for name, status := range poll.MIBs() {
		if status.InUse() {
			texts = append(texts, name)
		}
	}
	return strings.Join(texts, " ")
}

func labelTexts(sample *state.Sample) (texts []string) {
	for name, value := range sample.Labels {
		texts = append(texts, name+"="+value)
	}
	return texts
}
