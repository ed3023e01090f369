package page

import (
	"net/http"
	"strings"

	"github.com/pimgate/pimgate/exporter/web/internal/api"
	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/multicast"
)

// healthOrder has the worst first.
var healthOrder = []multicast.Health{multicast.HealthDown, multicast.HealthPartial, multicast.HealthPending, multicast.HealthUp}

func health(sample *state.Sample) multicast.Health { return sample.Tree().Poll().Health() }

type targetsView struct {
	// Counts gives the matching targets by health.
	Counts  map[multicast.Health]int `json:"counts"`
	Targets paged[api.Target]        `json:"targets"`
}

func (m *moment) targetList(r *http.Request, wanted search) (targetsView, error) {
	byHealth := map[multicast.Health][]*state.Sample{}
	for _, sample := range m.samples {
		if len(wanted.words) == 0 || wanted.matches(searchable(sample)) {
			h := health(sample)
			byHealth[h] = append(byHealth[h], sample)
		}
	}
	only, err := oneOf(r, "health", healthOrder)
	if err != nil {
		return targetsView{}, err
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
	texts := append(labelTexts(sample), sample.Name, sample.Source, poll.Failure())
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
