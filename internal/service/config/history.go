package config

import (
	"math"
	"time"
)

// History configures the store of past states, which is off without Path.
type History struct {
	Path      string
	Retention time.Duration
	MaxBytes  int64
}

func (h *History) decode(v value) {
	// One file of the store takes 32 KiB or more, and there are about eight.
	const smallest = 1 << 20
	given := v.decode(keys{
		"path": pathInto(&h.Path), "retention": durationInto(&h.Retention, time.Second),
		"max_size": boundedInto(&h.MaxBytes, "a size of 1MiB or more, such as 5GiB", ParseSize, smallest, math.MaxInt64),
	})
	if h.Path == "" && len(given) > 0 && len(v.errs) == 0 {
		v.warn("it has no effect without history.path, the folder to keep it in")
	}
}
