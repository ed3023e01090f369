package page

import (
	"context"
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
	return c.fetch(context.Background(), key, func() (*T, bool) { return build(), false })
}

// fetch is for a value that comes from other members. One that a request gave up on lacks trees, and is not shared.
// One that waited for a member in vain was slow but not costly, and will soon be wrong, so it is shared only briefly.
func (c *cached[Key, T]) fetch(ctx context.Context, key Key, build func() (value *T, waited bool)) *T {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.value != nil && c.key == key {
		return c.value
	}
	started := time.Now()
	c.value = nil
	value, waited := build()
	if ctx.Err() != nil {
		return value
	}
	if c.key, c.value = key, value; waited {
		started = time.Now()
	}
	c.expireIn(max(time.Second, 10*time.Since(started)))
	return value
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
