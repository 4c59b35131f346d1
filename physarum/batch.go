package physarum

import (
	"cmp"
	"errors"
	"fmt"
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/physeg/physeg/physarum/internal/bipartite"
	"github.com/physeg/physeg/physarum/internal/scratch"
)

// task does item i of a batch in the work space w. It is an interface, not a
// closure, so that starting a batch allocates nothing.
type task[W any] interface {
	do(w *W, i int) error
}

// groupTask is a task that can sometimes do several items in a row faster.
type groupTask[W any] interface {
	task[W]
	// doGroup reports whether it did groupSize items from first on.
	doGroup(w *W, first int) bool
}

const groupSize = bipartite.GroupSize

// batch shares items among goroutines that each have a work space of type W.
// The goroutines end with the call, so there is nothing to close.
type batch[W any] struct {
	workers []*worker[W]
	task    task[W]
	grouped groupTask[W] // nil if items go one by one
	errs    []error
	next    atomic.Int64
	running sync.WaitGroup
	// lastFirst starts from the end, which an earlier pass over the same items left in the cache.
	lastFirst bool
}

type worker[W any] struct {
	space W
	start func() // made once, as a go statement with arguments allocates
}

func (b *batch[W]) run(t task[W], items, threads int) error {
	threads = max(min(cmp.Or(threads, runtime.GOMAXPROCS(0)), items), 1)
	for len(b.workers) < threads {
		w := new(worker[W])
		w.start = func() {
			defer b.running.Done()
			b.drain(&w.space)
		}
		b.workers = append(b.workers, w)
	}
	b.task, b.errs = t, scratch.Zeros(b.errs, items)
	b.grouped, _ = t.(groupTask[W])
	b.next.Store(0)
	b.running.Add(threads - 1)
	for _, w := range b.workers[1:threads] {
		go w.start()
	}
	b.drain(&b.workers[0].space)
	b.running.Wait()
	return errors.Join(b.errs...)
}

// drain does items until none is left. Groups are fixed by position, so that
// results do not depend on which worker takes them.
func (b *batch[W]) drain(space *W) {
	claim := 1
	if b.grouped != nil {
		claim = groupSize
	}
	claims := (len(b.errs) + claim - 1) / claim
	for {
		at := int(b.next.Add(1)) - 1
		if at >= claims {
			return
		}
		if b.lastFirst {
			at = claims - 1 - at
		}
		first, end := at*claim, (at+1)*claim
		if b.grouped != nil && end <= len(b.errs) && b.grouped.doGroup(space, first) {
			continue
		}
		for i := first; i < min(end, len(b.errs)); i++ {
			if err := b.task.do(space, i); err != nil {
				b.errs[i] = fmt.Errorf("problem %d: %w", i, err)
			}
		}
	}
}
