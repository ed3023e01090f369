package api

import (
	"maps"
	"net/http"
	"time"

	"github.com/pimgate/pimgate/exporter/web/internal/reply"
	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

// Target is how a target's polls are going.
type Target struct {
	Name   string            `json:"name"`
	VRF    string            `json:"vrf,omitempty"`
	Polled string            `json:"polled"`
	Labels map[string]string `json:"labels,omitempty"`
	// Health is pending, up, partial or down.
	Health       string             `json:"health"`
	Up           bool               `json:"up"`
	Multicast    bool               `json:"multicast"`
	Error        string             `json:"error,omitempty"`
	LastPoll     time.Time          `json:"last_poll,omitzero"`
	LastComplete time.Time          `json:"last_complete,omitzero"`
	Duration     float64            `json:"duration_seconds"`
	Interval     float64            `json:"interval_seconds"`
	Requests     uint64             `json:"requests"`
	MIBs         map[string]string  `json:"mibs,omitempty"`
	Tables       []tableStatus      `json:"tables,omitempty"`
	Diagnostics  []diagnosticStatus `json:"diagnostics,omitempty"`
	Warnings     []string           `json:"warnings,omitempty"`
}

type tableStatus struct {
	MIB    string `json:"mib"`
	Name   string `json:"name"`
	Status string `json:"status"`
	Rows   uint64 `json:"rows"`
	Error  string `json:"error,omitempty"`
}

type diagnosticStatus struct {
	Object  string `json:"object"`
	Reason  string `json:"reason"`
	Count   uint64 `json:"count"`
	Example string `json:"example"`
}

// Health is a target's state in one word.
func Health(sample *state.Sample) string {
	switch poll := sample.Poll(); {
	case poll == nil:
		return "pending"
	case !poll.Value("up").True():
		return "down"
	case !poll.Value("complete").True():
		return "partial"
	}
	return "up"
}

// Describe sums up a sample.
func Describe(sample *state.Sample) Target {
	poll := sample.Poll()
	status := Target{
		Name: sample.Name, VRF: sample.VRF, Polled: sample.Source, Labels: sample.Labels,
		Health: Health(sample), Up: poll.Value("up").True(), Multicast: sample.Root.At("routing") != nil, Error: poll.Value("error").String(),
		LastPoll: sample.Started, LastComplete: sample.LastComplete, Duration: sample.Finished.Sub(sample.Started).Seconds(),
		Interval: sample.Interval.Seconds(), Requests: poll.Value("requests").Number(), MIBs: map[string]string{}, Warnings: sample.Warnings,
	}
	text := func(n *tree.Node, leaf string) string { return n.Value(leaf).String() }
	for _, n := range poll.List("mib") {
		if text(n, "status") != "absent" {
			status.MIBs[text(n, "name")] = text(n, "status")
		}
	}
	for _, n := range poll.List("table") {
		status.Tables = append(status.Tables, tableStatus{text(n, "mib"), text(n, "name"), text(n, "status"), n.Value("rows").Number(), text(n, "error")})
	}
	for _, n := range poll.List("diagnostic") {
		status.Diagnostics = append(status.Diagnostics, diagnosticStatus{text(n, "object"), text(n, "reason"), n.Value("count").Number(), text(n, "example")})
	}
	return status
}

func (s *server) targets(w http.ResponseWriter, _ *http.Request) {
	statuses := []Target{}
	for _, sample := range s.store.All() {
		statuses = append(statuses, Describe(sample))
	}
	reply.JSON(w, http.StatusOK, map[string][]Target{"targets": statuses})
}

// named returns the target in the URL, or answers 404 and returns nil.
func (s *server) named(w http.ResponseWriter, r *http.Request) *state.Sample {
	sample := s.store.Get(r.PathValue("name"))
	if sample == nil {
		reply.Error(w, http.StatusNotFound, "no target is named %.80q; /api/v1/targets lists them", r.PathValue("name"))
	}
	return sample
}

func (s *server) target(w http.ResponseWriter, r *http.Request) {
	if sample := s.named(w, r); sample != nil {
		reply.JSON(w, http.StatusOK, Describe(sample))
	}
}

// A path is matched against the whole schema for each "...", so its length is bounded.
const maxPathBytes = 2048

func (s *server) tree(w http.ResponseWriter, r *http.Request) {
	sample, path := s.named(w, r), r.URL.Query().Get("path")
	if sample == nil {
		return
	}
	if len(path) > maxPathBytes {
		reply.Error(w, http.StatusBadRequest, "the path is longer than %d bytes", maxPathBytes)
		return
	}
	pattern, err := tree.ParsePattern(path)
	if err != nil {
		reply.Error(w, http.StatusBadRequest, "%v", err)
		return
	}
	if sample.Root == nil {
		reply.Error(w, http.StatusServiceUnavailable, "the first poll of %s has not ended yet", sample.Name)
		return
	}
	selected := tree.Extract(sample.Root, pattern)
	if selected == nil {
		if err := sample.Unread(); err != nil {
			reply.Error(w, http.StatusServiceUnavailable, "%v", err)
		} else {
			reply.Error(w, http.StatusNotFound, "no data at %s", path)
		}
		return
	}
	w.Header().Set("Content-Type", "application/yang-data+json")
	_ = tree.Format{Indent: true}.WriteJSON(w, selected)
}

type targetGroup struct {
	Targets []string          `json:"targets"`
	Labels  map[string]string `json:"labels"`
}

// discovery sends Prometheus back to the address at which it found the gateway.
func (s *server) discovery(w http.ResponseWriter, r *http.Request) {
	groups := []targetGroup{}
	for _, sample := range s.store.All() {
		labels := map[string]string{"__param_target": sample.Name, "instance": sample.Name}
		maps.Copy(labels, sample.Labels)
		groups = append(groups, targetGroup{[]string{r.Host}, labels})
	}
	reply.JSON(w, http.StatusOK, groups)
}
