package page

import (
	"sync"
	"time"
)

// cached shares a costly value between requests, for ten times as long as it took
// to make. Then it lets go, so a page that no one has open costs no memory.
// It holds only the value of the latest key, as each may be as large as the fleet.
type cached[Key comparable, T any] struct {
	mu    sync.Mutex
	key   Key
	value *T
	// builds tells a value from the next, so that the timer of one does not drop the other.
	builds int
}

func (c *cached[Key, T]) get(key Key, build func() *T) *T {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.value == nil || c.key != key {
		started := time.Now()
		c.value = nil
		c.key, c.value = key, build()
		c.expireIn(max(time.Second, 10*time.Since(started)))
	}
	return c.value
}

func (c *cached[Key, T]) expireIn(delay time.Duration) {
	c.builds++
	build := c.builds
	time.AfterFunc(delay, func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		if c.builds == build {
			c.value = nil
		}
	})
}
