package api

import (
	"cmp"
	"maps"
	"net/http"
	"time"

	"github.com/pimgate/pimgate/exporter/web/internal/reply"
	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/multicast"
)

// Target is how a target's polls are going.
type Target struct {
	Name         string                         `json:"name"`
	VRF          string                         `json:"vrf,omitempty"`
	Member       string                         `json:"member,omitempty"`
	Polled       string                         `json:"polled"`
	Labels       map[string]string              `json:"labels,omitempty"`
	Health       multicast.Health               `json:"health"`
	Up           bool                           `json:"up"`
	Multicast    bool                           `json:"multicast"`
	Error        string                         `json:"error,omitempty"`
	LastPoll     time.Time                      `json:"last_poll,omitzero"`
	LastComplete time.Time                      `json:"last_complete,omitzero"`
	Duration     float64                        `json:"duration_seconds"`
	Interval     float64                        `json:"interval_seconds"`
	Requests     uint64                         `json:"requests"`
	MIBs         map[string]multicast.MIBStatus `json:"mibs,omitempty"`
	Tables       []tableStatus                  `json:"tables,omitempty"`
	MSDPPeers    []peerStatus                   `json:"msdp_peers,omitempty"`
	Diagnostics  []diagnosticStatus             `json:"diagnostics,omitempty"`
	Warnings     []string                       `json:"warnings,omitempty"`
}

type tableStatus struct {
	MIB     string                `json:"mib"`
	Name    string                `json:"name"`
	Subject multicast.Subject     `json:"subject"`
	Status  multicast.TableStatus `json:"status"`
	// Rows is absent while the table is pending.
	Rows         *uint64   `json:"rows,omitempty"`
	ReadTime     time.Time `json:"read_time,omitzero"`
	ReadDuration *float64  `json:"read_duration_seconds,omitempty"`
	Error        string    `json:"error,omitempty"`
}

type peerStatus struct {
	Address      string                 `json:"address"`
	LocalAddress string                 `json:"local_address,omitempty"`
	State        multicast.SessionState `json:"state,omitempty"`
	// Elapsed is the time since the session became or ceased to be established.
	Elapsed *uint64 `json:"elapsed_seconds,omitempty"`
}

type diagnosticStatus struct {
	Object  string `json:"object"`
	Reason  string `json:"reason"`
	Count   uint64 `json:"count"`
	Example string `json:"example"`
}

// DescribedPaths is what Describe reads beside /pimgate/poll. Any multicast state has one of the keys.
var DescribedPaths = state.MustPaths(
	"/routing/control-plane-protocols/control-plane-protocol/name",
	"/routing/control-plane-protocols/control-plane-protocol/msdp/peers",
	"/routing/control-plane-protocols/pim/address-family/address-family",
	"/routing/control-plane-protocols/pim/interfaces/interface/name",
	"/pimgate/msdp",
)

// HealthOf tells a target that is unavailable from one that has not been polled, which the tree cannot.
func HealthOf(sample *state.Sample) multicast.Health {
	if sample.Unavailable != "" {
		return multicast.HealthUnavailable
	}
	return sample.Tree().Poll().Health()
}

// FailureOf says why a target is down, partly read or unavailable.
func FailureOf(sample *state.Sample) string {
	return cmp.Or(sample.Unavailable, sample.Tree().Poll().Failure())
}

// Describe sums up a sample.
func Describe(sample *state.Sample) Target {
	poll := sample.Tree().Poll()
	status := Target{
		Name: sample.Name, VRF: sample.VRF, Member: sample.Member, Polled: sample.Source, Labels: sample.Labels,
		Health: HealthOf(sample), Up: poll.Up().Value, Multicast: sample.Tree().HasMulticast(), Error: FailureOf(sample),
		LastPoll: sample.Started, LastComplete: sample.LastComplete, Duration: sample.Duration.Seconds(),
		Interval: sample.Interval.Seconds(), Requests: poll.Requests(), MIBs: maps.Collect(poll.MIBs()), Warnings: sample.Warnings,
	}
	maps.DeleteFunc(status.MIBs, func(_ string, s multicast.MIBStatus) bool { return s == multicast.MIBAbsent })
	for table := range poll.Tables() {
		status.Tables = append(status.Tables, describeTable(table, poll.Live()))
	}
	for peer := range sample.Tree().MSDP().Peers().All() {
		described := peerStatus{Address: peer.Address().String(), LocalAddress: multicast.Text(peer.LocalAddress()), State: peer.State()}
		if elapsed := peer.ElapsedSeconds(); elapsed.Known {
			described.Elapsed = &elapsed.Value
		}
		status.MSDPPeers = append(status.MSDPPeers, described)
	}
	for _, d := range poll.Diagnostics() {
		status.Diagnostics = append(status.Diagnostics, diagnosticStatus(d))
	}
	return status
}

func describeTable(t multicast.Table, live bool) tableStatus {
	read := t.Read()
	status := tableStatus{MIB: t.MIB(), Name: t.Name(), Subject: t.Subject(), Status: t.Status(), ReadTime: read.Began, Error: t.Failure()}
	if t.Status() != multicast.TablePending {
		status.Rows = new(t.Rows().Value)
	}
	if live && !read.Began.IsZero() {
		status.ReadDuration = new(read.Ended.Sub(read.Began).Seconds())
	}
	return status
}

func (s *server) targets(w http.ResponseWriter, r *http.Request) {
	at, err := timeAsked(w, r)
	var samples []*state.Sample
	if err == nil {
		samples, err = s.samplesAt(r.Context(), at)
	}
	if err != nil {
		reply.Fail(w, err)
		return
	}
	statuses := []Target{}
	for _, sample := range samples {
		statuses = append(statuses, Describe(sample))
	}
	reply.JSON(w, http.StatusOK, map[string][]Target{"targets": statuses})
}

// named returns the target in the URL, as of the time asked for, or answers with an error and returns nil.
func (s *server) named(w http.ResponseWriter, r *http.Request) (sample *state.Sample) {
	at, err := timeAsked(w, r)
	if err == nil {
		sample, err = s.sampleAt(r.Context(), r.PathValue("name"), at)
	}
	if err != nil {
		reply.Fail(w, err)
	}
	return sample
}

func (s *server) target(w http.ResponseWriter, r *http.Request) {
	if sample := s.named(w, r); sample != nil {
		reply.JSON(w, http.StatusOK, Describe(sample))
	}
}
