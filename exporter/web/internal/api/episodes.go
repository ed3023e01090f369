package api

import (
	"net/http"

	"github.com/pimgate/pimgate/exporter/web/internal/reply"
	"github.com/pimgate/pimgate/internal/fleet/history"
	"github.com/pimgate/pimgate/internal/fleet/livecheck"
)

// Episodes is the findings that stood during a period.
type Episodes struct {
	Findings []livecheck.Episode `json:"findings"`
	// Period is what since and until came to.
	Period history.Span `json:"period"`
	// Unrecorded lists the parts of the period in which there may have been others.
	Unrecorded []history.Span `json:"unrecorded"`
}

// EpisodesDuring gives those that concern one target, or with an empty name all.
func EpisodesDuring(archive history.Reader, target string, period history.Span) (Episodes, error) {
	all, err := archive.Episodes(period.From, period.To)
	if err != nil {
		return Episodes{}, err
	}
	return Episodes{episodesAbout(target, all), inUTC(period), archive.Unrecorded(period.From, period.To)}, nil
}

func episodesAbout(target string, all []livecheck.Episode) []livecheck.Episode {
	about := []livecheck.Episode{}
	for _, e := range all {
		if e.Advice = e.WhatToDo(); target == "" || concerns(e.Finding, target) {
			about = append(about, e)
		}
	}
	return about
}

func (s *server) episodes(r *http.Request) (found Episodes, err error) {
	if r.URL.Query().Get("at") != "" {
		return found, reply.Refuse(http.StatusBadRequest, "give at for one moment, or since and until for a period, but not both")
	}
	target := r.URL.Query().Get("target")
	period, err := PeriodIn(r)
	if err == nil {
		found, err = EpisodesDuring(s.archive, target, period)
	}
	if err == nil {
		err = s.checkFilter(target, len(found.Findings))
	}
	return found, err
}
