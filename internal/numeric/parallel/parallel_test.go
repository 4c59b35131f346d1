package parallel

import (
	"errors"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"
)

func TestOnWorkersDoesEachPieceOnceAndNeverSharesAWorker(t *testing.T) {
	for _, c := range []struct{ n, threads int }{{0, 2}, {5, 1}, {2, 8}, {100, 3}} {
		calls, busy := make([]int, c.n), make([]atomic.Bool, c.threads)
		OnWorkers(c.n, c.threads, func(worker, i int) {
			if busy[worker].Swap(true) {
				t.Errorf("%+v: worker %d has two pieces at once", c, worker)
			}
			runtime.Gosched()
			calls[i]++
			busy[worker].Store(false)
		})
		if !slices.Equal(calls, slices.Repeat([]int{1}, c.n)) {
			t.Errorf("%+v: the pieces were done %v times", c, calls)
		}
	}
}

func TestTryReturnsTheFailureWithTheLowestIndex(t *testing.T) {
	errs := []error{nil, errors.New("first"), nil, errors.New("second")}
	if err := Try(len(errs), 2, func(i int) error { return errs[i] }); !errors.Is(err, errs[1]) {
		t.Errorf("got %v, want %v", err, errs[1])
	}
}
