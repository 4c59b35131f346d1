// Package parallel spreads independent pieces of work over goroutines.
package parallel

import (
	"sync"
	"sync/atomic"
)

// Each calls work(0) to work(n-1) on at most the given number of goroutines, the caller's among them.
func Each(n, threads int, work func(i int)) {
	OnWorkers(n, threads, func(_, i int) { work(i) })
}

// OnWorkers is Each for work that keeps scratch space. Calls that run at the same time have different workers, all below threads.
func OnWorkers(n, threads int, work func(worker, i int)) {
	var next atomic.Int64
	drain := func(worker int) {
		for i := int(next.Add(1)) - 1; i < n; i = int(next.Add(1)) - 1 {
			work(worker, i)
		}
	}
	var others sync.WaitGroup
	for worker := 1; worker < min(n, threads); worker++ {
		others.Go(func() { drain(worker) })
	}
	drain(0)
	others.Wait()
}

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
