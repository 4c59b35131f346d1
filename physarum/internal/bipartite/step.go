package bipartite

import "github.com/physeg/physeg/physarum/internal/scratch"

// step is the part of a grid that each step has anew, as it is before x moves.
type step struct {
	shape      shape
	onesAndW   []float64 // a row of ones, w, and spare rows for the last tile to read
	w          []float64 // x/c
	inverseSum []float64 // D⁻¹
	system     []quad
	pivots     []quad // inverted
	p          []quad
	y          []float64
}

func (st *step) resize(to shape) {
	if st.shape == to {
		return
	}
	st.shape = to
	st.onesAndW = scratch.Zeros(st.onesAndW, to.systemStride*to.stride)
	for j := range to.stride {
		st.onesAndW[j] = 1
	}
	st.w = st.onesAndW[to.stride:][:(to.rows+1)*to.stride]
	st.inverseSum = scratch.Resize(st.inverseSum, to.stride)
	st.system = scratch.Resize(st.system, (to.systemStride-firstCoupling)*to.systemStride)
	st.pivots = scratch.Resize(st.pivots, to.rows)
	st.p = scratch.Zeros(st.p, to.rows+1)
	st.y = scratch.Resize(st.y, to.stride)
}

// history says what becomes of a step once it is taken.
type history bool

const (
	dropSteps history = false
	keepSteps history = true // for the backward pass
)

// extendTape adds a step to the tape, and returns it.
func (g *grid) extendTape() *step {
	g.tape = scratch.Keep(g.tape, len(g.tape)+1)
	next := &g.tape[len(g.tape)-1]
	next.resize(g.shape)
	return next
}

// plan finds the potentials p and y of a step, whose result is x = w·(p + y).
func (g *grid) plan() {
	g.couple()
	eliminate(g)
	price(g)
}

// advance takes the planned step. To keep it, the next one is written elsewhere, so nothing is copied.
func (g *grid) advance(h history) {
	if h == dropSteps {
		move(g, &g.step)
		return
	}
	next := g.extendTape()
	move(g, next)
	g.step = *next
}
