package session

import (
	"sync/atomic"
	"time"
)

const (
	// quietTime is how long the user must have been still for idle work to go on.
	quietTime = time.Second
	// maxYield keeps a stream of requests from halting a job altogether.
	maxYield = 300 * time.Millisecond
	pollTime = 5 * time.Millisecond
)

// attention lets work in the background give way to the user.
type attention struct {
	waiting atomic.Int32
	// latest is when the user last waited, in Unix nanoseconds.
	latest atomic.Int64
}

// Attend says that the user is waiting for something, until done is called.
func (s *Session) Attend() (done func()) {
	s.user.waiting.Add(1)
	return func() {
		s.user.latest.Store(time.Now().UnixNano())
		s.user.waiting.Add(-1)
	}
}

func (a *attention) yield() {
	for waited := time.Duration(0); a.waiting.Load() > 0 && waited < maxYield; waited += pollTime {
		time.Sleep(pollTime)
	}
}

func (a *attention) isQuiet() bool {
	return a.waiting.Load() == 0 && time.Since(time.Unix(0, a.latest.Load())) > quietTime
}

// awaitIdle returns once neither the user nor a job wants the processor.
func (s *Session) awaitIdle() error {
	for s.ctx.Err() == nil && (!s.user.isQuiet() || s.runningJob() != nil) {
		select {
		case <-s.ctx.Done():
		case <-time.After(quietTime / 4):
		}
	}
	return s.ctx.Err()
}
