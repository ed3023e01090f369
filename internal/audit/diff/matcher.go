package diff

// matcher pairs old things with new ones in rounds, best evidence first.
type matcher[T comparable] struct {
	olds, news        []T
	forward, backward map[T]T
	// evidence names the round that paired each old thing.
	evidence map[T]string
}

func newMatcher[T comparable](olds, news []T) *matcher[T] {
	return &matcher[T]{olds, news, map[T]T{}, map[T]T{}, map[T]string{}}
}

func (m *matcher[T]) pair(old, successor T, evidence string) {
	_, oldTaken := m.forward[old]
	if _, newTaken := m.backward[successor]; !oldTaken && !newTaken {
		m.forward[old], m.backward[successor], m.evidence[old] = successor, old, evidence
	}
}

func (m *matcher[T]) pairBy(evidence string, keys func(T) []string) {
	index := func(things []T, taken map[T]T) map[string][]T {
		byKey := map[string][]T{}
		for _, thing := range things {
			if _, done := taken[thing]; !done {
				for _, key := range keys(thing) {
					byKey[key] = append(byKey[key], thing)
				}
			}
		}
		return byKey
	}
	olds, news := index(m.olds, m.forward), index(m.news, m.backward)
	for _, old := range m.olds {
		for _, key := range keys(old) {
			// A key that several share, such as fe80::1, proves nothing.
			if len(olds[key]) == 1 && olds[key][0] == old && len(news[key]) == 1 {
				m.pair(old, news[key][0], evidence)
			}
		}
	}
}
