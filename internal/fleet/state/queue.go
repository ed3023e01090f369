package state

// Queue holds target names in the order of their arrival, each at most once.
// The zero Queue is empty. It is not safe for concurrent use.
type Queue struct {
	names   []string
	waiting map[string]bool
}

// Add puts a name last, unless it is already waiting.
func (q *Queue) Add(name string) {
	if q.waiting == nil {
		q.waiting = map[string]bool{}
	}
	if !q.waiting[name] {
		q.names, q.waiting[name] = append(q.names, name), true
	}
}

// Len returns how many names are waiting.
func (q *Queue) Len() int { return len(q.names) }

// Take removes and returns the first name, which must exist.
func (q *Queue) Take() string {
	name := q.names[0]
	q.names = q.names[1:]
	delete(q.waiting, name)
	return name
}

// TakeAll removes and returns every name.
func (q *Queue) TakeAll() []string {
	names := q.names
	q.names = nil
	clear(q.waiting)
	return names
}
