package page

import (
	"net/http"
	"time"

	"github.com/pimgate/pimgate/exporter/web/internal/api"
	"github.com/pimgate/pimgate/exporter/web/internal/reply"
	"github.com/pimgate/pimgate/internal/base/version"
	"github.com/pimgate/pimgate/internal/base/when"
	"github.com/pimgate/pimgate/internal/fleet/history"
	"github.com/pimgate/pimgate/internal/fleet/state"
)

// summaryView is what the page's header shows.
type summaryView struct {
	Version string `json:"version"`
	// Time is the one on view. Ages count from it, and not from the reader's clock.
	Time           time.Time `json:"time"`
	Now            time.Time `json:"now"`
	History        bool      `json:"history"`
	HistoryProblem string    `json:"history_problem,omitempty"`
	// Unrecorded means that nothing is known of Time. The view's own request says why.
	Unrecorded bool   `json:"unrecorded,omitempty"`
	Unwell     int    `json:"unwell"`
	Findings   int    `json:"findings"`
	Undecided  bool   `json:"undecided"`
	LastEvent  uint64 `json:"last_event"`
	// Unavailable is a part of Unwell.
	Unavailable int `json:"unavailable,omitempty"`
	// Cluster is of the present, whatever the time on view.
	Cluster state.ClusterStatus `json:"cluster,omitzero"`
}

func (s *server) summary(r *http.Request) (summaryView, error) {
	at, err := api.TimeIn(r, "at")
	if err != nil {
		return summaryView{}, err
	}
	status := s.archive.Status()
	v := summaryView{Version: version.String(), History: status.Enabled, HistoryProblem: status.Problem, LastEvent: s.events.LastID(), Cluster: s.store.Cluster()}
	if m, err := s.momentAt(r.Context(), at); err != nil {
		v.Time, v.Unrecorded, v.Undecided = at, true, true
	} else {
		v.Time, v.Unwell, v.Findings, v.Undecided = m.time, len(filtered(m.samples, isUnwell)), len(m.report.Findings), isUndecided(m.report)
		v.Unavailable = len(filtered(m.samples, isUnavailable))
		v.Undecided = v.Undecided || v.Unavailable > 0
	}
	v.Now = time.Now()
	return v, nil
}

type pinnedTime struct {
	// At is empty for the present.
	At string `json:"at"`
}

// pinTime turns what the reader typed into a time that stays the same in a link.
func (s *server) pinTime(r *http.Request) (pinnedTime, error) {
	at, err := api.TimeIn(r, "at")
	switch {
	case err != nil || at.IsZero():
		return pinnedTime{}, err
	case !history.IsOn(s.archive):
		return pinnedTime{}, history.ErrOff
	case at.After(time.Now()):
		return pinnedTime{}, reply.Refuse(http.StatusBadRequest, "%s is in the future: the gateway's clock says %s", when.Format(at), when.Format(time.Now()))
	}
	return pinnedTime{when.Format(at)}, nil
}
