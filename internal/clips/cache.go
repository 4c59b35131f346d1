package clips

import (
	"container/list"
	"sync"
)

// shotKey names a frame of a sequence.
type shotKey struct {
	sequence *sequence
	frame    int
}

// shotCache keeps the most recently used frames within a budget of bytes.
type shotCache struct {
	mu      sync.Mutex
	free    int
	recent  list.List // of cachedShot, the newest first
	entries map[shotKey]*list.Element
}

type cachedShot struct {
	key  shotKey
	shot *shot
}

func newShotCache(budget int) *shotCache {
	return &shotCache{free: budget, entries: map[shotKey]*list.Element{}}
}

func (c *shotCache) get(key shotKey) *shot {
	c.mu.Lock()
	defer c.mu.Unlock()
	entry := c.entries[key]
	if entry == nil {
		return nil
	}
	c.recent.MoveToFront(entry)
	return entry.Value.(cachedShot).shot
}

func (c *shotCache) put(key shotKey, s *shot) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.entries[key] != nil {
		return
	}
	c.entries[key] = c.recent.PushFront(cachedShot{key, s})
	for c.free -= s.bytes(); c.free < 0; {
		oldest := c.recent.Remove(c.recent.Back()).(cachedShot)
		delete(c.entries, oldest.key)
		c.free += oldest.shot.bytes()
	}
}
