package native

import (
	"slices"

	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/parallel"
)

const (
	// A block has about blockTokens rows, which is enough to pay for reading the weights, and at least blockValues values.
	blockTokens, blockValues = 8 * tileRows, 16 << 10
	// A chain can be cut into at least leastParts, unless its steps have fewer. Their rows differ by mostPooling times at most,
	// or a block that suits one would not fit in the cache for another.
	leastParts, mostPooling = 8, 4
	// lineFloats keeps rows on the cache's lines.
	lineFloats = 16
)

// chain is steps that run together, block by block.
type chain struct {
	first, end               int
	parts                    int
	fewestTokens, mostTokens int
}

func gcd(a, b int) int {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

// chainFrom takes as many steps as can run together.
func (p *plan) chainFrom(first int) chain {
	c := chain{first, first + 1, p.steps[first].parts, p.steps[first].tokens, p.steps[first].tokens}
	for _, s := range p.steps[first+1:] {
		longer := chain{first, c.end + 1, gcd(c.parts, s.parts), min(c.fewestTokens, s.tokens), max(c.mostTokens, s.tokens)}
		waits := slices.ContainsFunc(s.whole, func(v value) bool { return v.made >= first })
		if waits || longer.parts < min(leastParts, max(c.parts, s.parts)) || longer.mostTokens > mostPooling*longer.fewestTokens {
			break
		}
		c = longer
	}
	return c
}

// blocks gives the first part of each block, and then the end. The last ones are smaller, so that the threads finish together.
func (p *plan) blocks(c chain, threads int) (starts []int) {
	var largest int
	for _, s := range p.steps[c.first:c.end] {
		largest = max(largest, s.result.size)
	}
	blocks := roundUp(max(c.fewestTokens/blockTokens, 1), threads)
	blocks = min(blocks, max(largest/blockValues, 1))
	most := (c.parts + blocks - 1) / blocks
	least, unit := most, tileRows/gcd(tileRows, c.fewestTokens/c.parts)
	if blocks > threads && threads > 1 {
		least = max(most/4, 1)
	}
	if most < unit {
		unit = 1
	}
	for first := 0; first < c.parts; first += roundUp(min(most, max(least, (c.parts-first)/(threads+1))), unit) {
		starts = append(starts, first)
	}
	return append(starts, c.parts)
}

// worker is one thread's memory.
type worker struct {
	scratch, spare []float32
	in             []linalg.Matrix
}

// work gives a kernel room of its own.
func (w *worker) work(size int) []float32 {
	w.spare = parallel.Resize(w.spare, size)
	return w.spare
}

// machine is the memory of one run, which later ones use again.
type machine struct {
	workers []worker
	free    [][]float32
}

// take gives the smallest free slice that is large enough. If there is none it drops the largest, so that they do not pile up
// as sizes change.
func (m *machine) take(size int) []float32 {
	at := slices.IndexFunc(m.free, func(s []float32) bool { return cap(s) >= size })
	if at < 0 {
		m.free = m.free[:max(len(m.free)-1, 0)]
		return make([]float32, size)
	}
	taken := m.free[at]
	m.free = slices.Delete(m.free, at, at+1)
	return taken[:size]
}

func (m *machine) give(data []float32) {
	at, _ := slices.BinarySearchFunc(m.free, cap(data), func(s []float32, size int) int { return cap(s) - size })
	m.free = slices.Insert(m.free, at, data)
}

// execute runs the steps. A result whose data is set already is written there, and kept.
func (m *machine) execute(p *plan, threads int) {
	m.workers = append(m.workers, make([]worker, max(threads-len(m.workers), 0))...)
	var held []*buffer
	for first := 0; first < len(p.steps); {
		c := p.chainFrom(first)
		starts := p.blocks(c, threads)
		var passing []*buffer
		for _, s := range p.steps[c.first:c.end] {
			if b := s.result.buffer; b.data == nil && b.lastUse >= c.end {
				b.data, held = m.take(b.size), append(held, b)
			} else if b.data == nil {
				passing = append(passing, b)
			}
		}
		scratch := assignSlots(passing, starts[1], c.parts)
		parallel.OnWorkers(len(starts)-1, threads, func(thread, i int) {
			w := &m.workers[thread]
			w.scratch = parallel.Resize(w.scratch, scratch)
			for _, s := range p.steps[c.first:c.end] {
				w.run(s, starts[i], starts[i+1], c.parts)
			}
		})
		held = slices.DeleteFunc(held, func(b *buffer) bool {
			if b.lastUse < c.end {
				m.give(b.data)
			}
			return b.lastUse < c.end
		})
		first = c.end
	}
}

// assignSlots places some parts of each buffer in scratch space, as low as those still in use allow. It gives that space's size.
func assignSlots(buffers []*buffer, parts, of int) (size int) {
	length := func(b *buffer) int { return roundUp(b.size/of*parts, lineFloats) }
	var live []*buffer // by slot
	for _, b := range buffers {
		live = slices.DeleteFunc(live, func(other *buffer) bool { return other.lastUse < b.made })
		at := 0
		for ; at < len(live) && b.slot+length(b) > live[at].slot; at++ {
			b.slot = live[at].slot + length(live[at])
		}
		live, size = slices.Insert(live, at, b), max(size, b.slot+length(b))
	}
	return size
}

// run computes a step's parts from first up to end, out of some number.
func (w *worker) run(s step, first, end, of int) {
	w.in = w.in[:0]
	for _, v := range s.divided {
		w.in = append(w.in, w.part(v, first, end, of))
	}
	for _, v := range s.whole {
		w.in = append(w.in, w.part(v, 0, 1, 1))
	}
	s.run(block{w, s.result.rows() / of * first, w.part(s.result, first, end, of), w.in})
}

func (w *worker) part(v value, first, end, of int) linalg.Matrix {
	length := v.size / of
	var data []float32
	if v.data != nil {
		data = v.data[first*length : end*length]
	} else {
		data = w.scratch[v.slot:][:(end-first)*length]
	}
	return linalg.Matrix{Rows: v.rows() / of * (end - first), Cols: v.columns(), Stride: v.stride, Data: data[v.offset:]}
}
