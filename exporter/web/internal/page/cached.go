package page

import (
	"sync"
	"time"
)

// cached shares a costly value between requests, for ten times as long as it took
// to make. Then it lets go, so a page that no one has open costs no memory.
type cached[T any] struct {
	mu    sync.Mutex
	value *T
}

func (c *cached[T]) get(build func() *T) *T {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.value == nil {
		started := time.Now()
		c.value = build()
		time.AfterFunc(max(time.Second, 10*time.Since(started)), func() {
			c.mu.Lock()
			defer c.mu.Unlock()
			c.value = nil
		})
	}
	return c.value
}
