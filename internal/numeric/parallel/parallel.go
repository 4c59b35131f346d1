// Package parallel spreads independent pieces of work over goroutines.
package parallel

import (
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

// Each calls work(0) to work(n-1) on at most the given number of goroutines, the caller's among them.
func Each(n, threads int, work func(i int)) {
	OnWorkers(n, threads, func(_, i int) { work(i) })
}

// OnWorkers is Each for work that keeps scratch space. Calls that run at the same time have different workers, all below threads.
func OnWorkers(n, threads int, work func(worker, i int)) {
	if min(n, threads) <= 1 {
		for i := range n {
			work(0, i)
		}
		return
	}
	// It waits for the work and not for the helpers, since on a busy machine the caller may do it all before they start.
	var next, done atomic.Int64
	var unfinished sync.WaitGroup
	unfinished.Add(n)
	drain := func(worker int) {
		for i := int(next.Add(1)) - 1; i < n; i = int(next.Add(1)) - 1 {
			work(worker, i)
			done.Add(1)
			unfinished.Done()
		}
	}
	for worker := 1; worker < min(n, threads); worker++ {
		delegate(func() { drain(worker) })
	}
	drain(0)
	for start := time.Now(); done.Load() < int64(n) && time.Since(start) < patience; {
		runtime.Gosched()
	}
	unfinished.Wait()
}

// lingering hands work to helpers that are polling for it.
var lingering = struct {
	helpers atomic.Int64
	work    chan func()
}{work: make(chan func(), runtime.NumCPU())}

// delegate has another goroutine do the work, and then wait a little for more.
func delegate(work func()) {
	if claimHelper() {
		lingering.work <- work
		return
	}
	go func() {
		for ; work != nil; work = linger() {
			work()
		}
	}()
}

func claimHelper() bool {
	for {
		if n := lingering.helpers.Load(); n == 0 || lingering.helpers.CompareAndSwap(n, n-1) {
			return n > 0
		}
	}
}

// linger gives nil if no work comes.
func linger() func() {
	lingering.helpers.Add(1)
	for start := time.Now(); time.Since(start) < patience || !claimHelper(); runtime.Gosched() {
		select {
		case work := <-lingering.work:
			return work
		default:
		}
	}
	return nil
}

// patience is how long to poll before sleeping. Waking a thread takes about as long as a network's layer does.
const patience = 200 * time.Microsecond

// Try is Each for work that can fail. It returns the failure with the lowest index.
func Try(n, threads int, work func(i int) error) error {
	errs := make([]error, n)
	Each(n, threads, func(i int) { errs[i] = work(i) })
	for _, err := range errs {
		if err != nil {
			return err
		}
	}
	return nil
}
