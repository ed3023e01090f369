package page

import (
	"slices"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/fleet/livecheck"
)

// shownOfEach is how many symptoms and starved receivers a cause lists. It may have thousands.
const shownOfEach = 5

// excerptOf prefers the items that a search finds.
func excerptOf[T any](all []T, found func(T) bool) excerpt[T] {
	e := excerpt[T]{Items: []T{}, Total: len(all)}
	for _, wanted := range []bool{true, false} {
		for i := 0; i < len(all) && len(e.Items) < shownOfEach; i++ {
			if found(all[i]) == wanted {
				e.Items = append(e.Items, all[i])
			}
		}
	}
	return e
}

// causeRow is a finding with its lists cut short.
type causeRow struct {
	livecheck.Episode
	Starved  excerpt[audit.Receiver] `json:"starved"`
	Symptoms excerpt[audit.Finding]  `json:"symptoms"`
}

func (s search) causeRow(f livecheck.Episode) causeRow {
	f.Advice = f.WhatToDo()
	return causeRow{f, excerptOf(f.Starved, s.findsReceiver), excerptOf(f.Symptoms, s.findsItself)}
}

func (s search) findsReceiver(r audit.Receiver) bool {
	return s.matches(r.Router, r.Interface, r.Group, r.Source)
}

func (s search) findsItself(f audit.Finding) bool {
	return s.matches(f.Router, f.Message, string(f.Kind), f.Group)
}

func (s search) findsCause(f audit.Finding) bool {
	return s.findsItself(f) || slices.ContainsFunc(f.Symptoms, s.findsItself) || slices.ContainsFunc(f.Starved, s.findsReceiver)
}

// groupsOf returns the groups that a finding starves, or that it or its symptoms name.
func groupsOf(f audit.Finding) map[string]bool {
	groups := map[string]bool{f.Group: true}
	for _, symptom := range f.Symptoms {
		groups[symptom.Group] = true
	}
	for _, r := range f.Starved {
		groups[r.Group] = true
	}
	return groups
}
