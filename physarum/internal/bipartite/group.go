package bipartite

import (
	"bytes"
	"unsafe"

	"github.com/physeg/physeg/physarum/internal/defaults"
	"github.com/physeg/physeg/physarum/internal/scratch"
)

// GroupSize is the number of problems that SolveGroup takes.
const GroupSize = lanes

// A Group is problems to solve side by side.
type Group = [GroupSize]Problem

// maxPackedCells is the size beyond which a group no longer fits the cache, and
// one problem's rows are long enough to keep the lanes busy anyway.
const maxPackedCells = 4096

// A Recording holds the steps of a group's run, so that going back through them
// needs no replay. Its zero value is empty. It serves one set of options.
type Recording struct {
	solver   Solver
	complete bool
}

// RecordingSize returns about how many bytes a Recording takes for a group of problems like p.
func RecordingSize(p Problem, o Options) float64 {
	const (
		bytesPerQuad  = 8 * lanes
		otherRows     = 10 // of a step, beside those of the problem: ones, slacks, spare rows, D⁻¹ and y
		otherMatrices = 3  // beside the steps: the costs, their inverses and x
	)
	rows := float64(p.Rows + otherRows)
	return bytesPerQuad * rows * (float64(p.Cols) + rows) * (float64(o.Iterations) + otherMatrices)
}

// SolveGroup solves small problems of one shape side by side, one in each lane,
// which is about twice as fast as Solve on each. It reports false if they do not
// suit that or one of them fails; Solve must then do them all. The recording may be nil.
func (s *Solver) SolveGroup(out *[GroupSize]*Solution, problems *Group, o Options, r *Recording) bool {
	h := dropSteps
	if r != nil {
		s, h = &r.solver, keepSteps
	}
	solved := s.runGroup(out, problems, o, h)
	if r != nil {
		r.complete = solved
	}
	if !solved {
		return false
	}
	var xs [lanes][]float64
	for lane, solution := range out {
		solution.X = scratch.Resize(solution.X, s.rows*s.cols)
		xs[lane] = solution.X
	}
	unpack(&xs, s.x)
	return true
}

// BackwardGroup is to Backward as SolveGroup is to Solve, and reuses the slices in dst.
// It replays the run unless r is a recording of these very problems.
func (s *Solver) BackwardGroup(dst, dx *[GroupSize][]float64, problems *Group, o Options, r *Recording) bool {
	for lane := range problems {
		if len(dx[lane]) != len(problems[lane].Cost) {
			return false
		}
	}
	if !s.packGroup(problems) {
		return false
	}
	if r != nil && r.complete && r.solver.shape == s.shape && identical(r.solver.cost, s.cost) {
		// This solver's adjoint is lent to every recording, and so stays in the cache.
		r.solver.adjoint = s.adjoint
		ok := r.solver.reverseGroup(dst, dx)
		s.adjoint = r.solver.adjoint
		return ok
	}
	var replayed [lanes]Solution
	out := [lanes]*Solution{&replayed[0], &replayed[1], &replayed[2], &replayed[3]}
	return s.runGroup(&out, problems, o, keepSteps) && s.reverseGroup(dst, dx)
}

// identical compares bits, which is several times as fast as comparing numbers.
func identical(a, b []float64) bool {
	raw := func(v []float64) []byte {
		return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(v))), len(v)*int(unsafe.Sizeof(v[0])))
	}
	return bytes.Equal(raw(a), raw(b))
}

func (g *grid) reverseGroup(dst, dx *[GroupSize][]float64) bool {
	g.resetAdjoint()
	pack(g.dx[g.stride:], dx)
	if !g.reverse() {
		return false
	}
	for lane := range dst {
		dst[lane] = scratch.Resize(dst[lane], g.rows*g.cols)
	}
	unpack(dst, g.dc[g.stride:])
	return true
}

// runGroup iterates on a group, and fills all of out but X.
func (s *Solver) runGroup(out *[GroupSize]*Solution, problems *Group, o Options, h history) bool {
	steps, tolerance, stopEarly := defaults.Schedule(o.Iterations, o.Tolerance)
	if stopEarly || !s.packGroup(problems) || !scan(&s.grid) {
		return false
	}
	for lane := range lanes {
		s.offset[lane] = s.chooseOffset(o, lane)
	}
	prepare(&s.grid, 1/float64(s.cols))
	s.plan()
	for range steps - 1 {
		s.advance(h)
		s.plan()
	}
	measure(&s.grid)
	for lane, solution := range out {
		if s.judge(solution, lane, tolerance) != nil {
			return false
		}
		solution.Iterations = steps
	}
	return true
}

// packGroup sets the shape and the costs, and reports whether the problems suit a group.
func (s *Solver) packGroup(problems *Group) bool {
	first := &problems[0]
	if cells := len(first.Cost); cells < lanes || cells > maxPackedCells || first.ValidateShape() != nil {
		return false
	}
	var costs [lanes][]float64
	for lane := range problems {
		p := &problems[lane]
		if p.Rows != first.Rows || p.Cols != first.Cols || len(p.Cost) != len(first.Cost) || len(p.Start) > 0 {
			return false
		}
		costs[lane] = p.Cost
	}
	s.reset(first.Rows, first.Cols, true)
	pack(s.cost, &costs)
	return true
}
