package page

import (
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/pimgate/pimgate/exporter/web/internal/reply"
)

const pageSize = 50

// paged is part of a list that may be too long to send or show.
type paged[T any] struct {
	Items  []T `json:"items"`
	Offset int `json:"offset"`
	Size   int `json:"size"`
	Total  int `json:"total"`
}

// pageOf describes one page of a list. An offset past the end, as when the list has shrunk, gives the last page.
func pageOf[S, T any](all []S, offset int, describe func(S) T) paged[T] {
	if offset >= len(all) {
		offset = max(0, len(all)-1) / pageSize * pageSize
	}
	page := paged[T]{Items: []T{}, Offset: offset, Size: pageSize, Total: len(all)}
	for _, item := range all[offset:min(offset+pageSize, len(all))] {
		page.Items = append(page.Items, describe(item))
	}
	return page
}

func filtered[T any](all []T, keep func(T) bool) []T {
	kept := []T{}
	for _, item := range all {
		if keep(item) {
			kept = append(kept, item)
		}
	}
	return kept
}

func asIs[T any](item T) T { return item }

// search is the part of a request that narrows a list.
type search struct {
	words  []string
	offset int
}

func parseSearch(query url.Values) (search, error) {
	s := search{words: strings.Fields(strings.ToLower(query.Get("q")))}
	if text := query.Get("offset"); text != "" {
		var err error
		if s.offset, err = strconv.Atoi(text); err != nil || s.offset < 0 {
			return s, reply.Refuse(http.StatusBadRequest, "offset: expected a count, got %.40q", text)
		}
	}
	return s, nil
}

// matches reports whether each word is somewhere in the texts.
func (s search) matches(texts ...string) bool {
	if len(s.words) == 0 {
		return true
	}
	joined := strings.ToLower(strings.Join(texts, " "))
	for _, word := range s.words {
		if !strings.Contains(joined, word) {
			return false
		}
	}
	return true
}
