package page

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
		offset = lastPage(len(all))
	}
	page := paged[T]{Items: []T{}, Offset: offset, Size: pageSize, Total: len(all)}
	for _, item := range all[offset:min(offset+pageSize, len(all))] {
		page.Items = append(page.Items, describe(item))
	}
	return page
}

func lastPage(total int) (offset int) { return max(0, total-1) / pageSize * pageSize }

// excerpt is the start of a list.
type excerpt[T any] struct {
	Items []T `json:"items"`
	Total int `json:"total"`
}

func firstOf[S, T any](all []S, most int, describe func(S) T) excerpt[T] {
	e := excerpt[T]{Items: []T{}, Total: len(all)}
	for _, item := range all[:min(most, len(all))] {
		e.Items = append(e.Items, describe(item))
	}
	return e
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
