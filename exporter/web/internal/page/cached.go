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
	// lastFetch is how long that took.
	lastFetch time.Duration
}

func (c *cached[Key, T]) get(key Key, build func() *T) *T {
	return c.share(context.Background(), key, func() (*T, time.Duration) {
		started := time.Now()
		return build(), time.Since(started)
	})
}

// fetch is for a value that comes from other members. Waiting for one costs nothing, and must not keep old data
// on view. So the time counts only if no member was given up on, and as far as the fetch before was as slow.
func (c *cached[Key, T]) fetch(ctx context.Context, key Key, build func() (value *T, waited bool)) *T {
	return c.share(ctx, key, func() (*T, time.Duration) {
		started, before := time.Now(), c.lastFetch
		value, waited := build()
		if c.lastFetch = time.Since(started); waited {
			c.lastFetch = 0
		}
		return value, min(before, c.lastFetch)
	})
}

// share does not keep a value whose request has given up, as it lacks trees.
func (c *cached[Key, T]) share(ctx context.Context, key Key, build func() (value *T, cost time.Duration)) *T {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.value != nil && c.key == key {
		return c.value
	}
	c.value = nil
	value, cost := build()
	if ctx.Err() == nil {
		c.key, c.value = key, value
		c.expireIn(max(time.Second, 10*cost))
	}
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
