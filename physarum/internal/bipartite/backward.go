package bipartite

import (
	"github.com/physeg/physeg/physarum/internal/check"
	"github.com/physeg/physeg/physarum/internal/scratch"
)

// adjoint is the state of the backward kernels, in the layout of its grid. The
// multipliers u and v are the counterparts of p and y.
type adjoint struct {
	dx, dc []float64 // with the slacks as row 0
	u, rhs []quad    // rhs is what the next u solves for
	v      []float64
	// The sum of each row's gradient, and how many of its costs tie for the least.
	sums, ties []quad
}

// Backward replays the run on p and carries dx back through its steps. It
// returns the gradient of the costs, reusing dst.
func (s *Solver) Backward(dst []float64, p Problem, o Options, dx []float64) ([]float64, error) {
	if err := p.ValidateShape(); err != nil {
		return nil, err
	}
	if err := check.Vector("dX", dx, len(p.Cost)); err != nil {
		return nil, err
	}
	if p.Rows == 0 {
		return dst[:0], nil
	}
	if err := s.load(p, o); err != nil {
		return nil, err
	}
	var replayed Solution
	if err := s.run(&replayed, o, keepSteps); err != nil {
		return nil, err
	}
	s.resetAdjoint()
	for i := range p.Rows {
		row := s.row(s.dx, i+1)
		clear(row[copy(row, dx[i*p.Cols:][:p.Cols]):])
	}
	if !s.reverse() {
		return nil, check.ErrNumerical
	}
	dst = scratch.Resize(dst, len(p.Cost))
	for i := range p.Rows {
		copy(dst[i*p.Cols:][:p.Cols], s.row(s.dc, i+1))
	}
	return dst, nil
}

// resetAdjoint leaves only the rows of dx below the slacks to be filled.
func (g *grid) resetAdjoint() {
	g.dx = scratch.Resize(g.dx, len(g.w))
	clear(g.row(g.dx, 0))
	g.dc = scratch.Zeros(g.dc, len(g.w))
	g.u = scratch.Zeros(g.u, g.rows+1)
	g.rhs = scratch.Zeros(g.rhs, g.rows+1)
	g.v = scratch.Resize(g.v, g.stride)
	g.sums = scratch.Resize(g.sums, g.rows)
	g.ties = scratch.Resize(g.ties, g.rows)
}

// reverse carries dx back through the kept steps and the shift of the rows, into dc.
// It reports whether that is finite.
func (g *grid) reverse() bool {
	g.step = g.tape[len(g.tape)-1]
	seed(g)
	for k := len(g.tape) - 1; k >= 0; k-- {
		g.step = g.tape[k]
		g.foldUnlessPacked(g.rhs)
		substitute(g)
		retreat(g, &g.tape[max(k-1, 0)]) // what it gathers for the step before the first is not used
	}
	tally(g)
	g.foldUnlessPacked(g.sums)
	g.foldUnlessPacked(g.ties)
	return unshift(g)
}
