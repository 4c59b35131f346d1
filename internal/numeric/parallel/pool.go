package parallel

import "sync"

// Pool lends out scratch space. A sync.Pool is emptied by the collector, which runs about once a frame; this one keeps as many
// values as were ever out at once. The zero value is ready to use.
type Pool[T any] struct {
	mu   sync.Mutex
	free []*T
}

// Get gives the value that was put back last, which is the likeliest to be in the cache, or else a zero one.
func (p *Pool[T]) Get() *T {
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.free) == 0 {
		return new(T)
	}
	last := p.free[len(p.free)-1]
	p.free = p.free[:len(p.free)-1]
	return last
}

// Put gives a value back.
func (p *Pool[T]) Put(v *T) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.free = append(p.free, v)
}

// Resize gives n values of any kind, in s's memory if it has room. It leaves headroom, since windows grow a little at a time.
func Resize[T any](s []T, n int) []T {
	if cap(s) < n {
		return make([]T, n, n+n/4)
	}
	return s[:n]
}
