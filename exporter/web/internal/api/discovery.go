package api

import (
	"cmp"
	"maps"
	"net/http"

	"github.com/pimgate/pimgate/exporter/web/internal/reply"
)

type targetGroup struct {
	Targets []string          `json:"targets"`
	Labels  map[string]string `json:"labels"`
}

// discovery sends Prometheus back to the address at which it found the gateway, or in a cluster to each target's member.
func (s *server) discovery(w http.ResponseWriter, r *http.Request) {
	groups := []targetGroup{}
	for _, sample := range s.store.All() {
		labels := map[string]string{"__param_target": sample.Name, "instance": sample.Name}
		maps.Copy(labels, sample.Labels)
		groups = append(groups, targetGroup{[]string{cmp.Or(sample.MemberHTTP, r.Host)}, labels})
	}
	reply.JSON(w, http.StatusOK, groups)
}
