package dense

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/physeg/physeg/physarum/internal/defaults"
	"github.com/physeg/physeg/physarum/internal/scratch"
)

// Solver is the work space for one problem at a time. Its zero value is ready to use.
type Solver struct {
	form   Form
	normal normal

	x       []float64 // the iterate
	step    step      // the step that led to x
	control control
	scaling scaling
	best    best

	rowWork, colWork []float64
	tape             tape
}

// step is one update x ← max((1 − h)x + hq, ε), where q = x + w·(Aᵀp − c) + lift
// and p makes Aq = b. With w = x/c and no lift that is the paper's q = WAᵀp; written
// this way it also holds for negative costs and for a step length per variable.
type step struct {
	h       float64
	plain   bool // w is x/|c|; otherwise it is x over a constant
	p       []float64
	w, q    []float64
	lift    []float64
	prices  []float64 // Aᵀp
	factors factor
}

// Solve solves p into out, reusing out.X.
func (s *Solver) Solve(out *Solution, p Problem, o Options) error {
	if err := s.load(p, o); err != nil {
		return err
	}
	return s.run(out, o, nil)
}

func (s *Solver) load(p Problem, o Options) error {
	f := &s.form
	if err := f.Load(p, o); err != nil {
		return err
	}
	s.normal.load(f)
	s.x = append(s.x[:0], f.Start...)
	s.step.p = scratch.Zeros(s.step.p, f.Rows)
	s.step.w = scratch.Resize(s.step.w, f.Cols)
	s.step.q = scratch.Resize(s.step.q, f.Cols)
	s.step.lift = scratch.Zeros(s.step.lift, f.Cols)
	s.step.prices = scratch.Zeros(s.step.prices, f.Stride)
	s.rowWork = scratch.Resize(s.rowWork, s.normal.stride)
	s.colWork = scratch.Resize(s.colWork, f.Stride)
	return nil
}

// run iterates from the loaded start, and records the steps if given a tape.
func (s *Solver) run(out *Solution, o Options, t *tape) error {
	if o.controlled() {
		return s.runControlled(out, o, t)
	}
	steps, tolerance, stopEarly := defaults.Schedule(o.Iterations, o.Tolerance)
	for out.Iterations = 0; out.Iterations < steps; {
		s.plan(cmp.Or(o.Step, 1))
		s.move(t)
		out.Iterations++
		if stopEarly && s.form.errorOf(s.x, s.step.prices) <= tolerance {
			break
		}
	}
	return s.form.Finish(out, s.x, s.step.prices, tolerance)
}

// runControlled is run with controlled steps. If they stall, it goes back to the best iterate.
func (s *Solver) runControlled(out *Solution, o Options, t *tape) error {
	steps, tolerance, _ := defaults.Schedule(o.Iterations, o.Tolerance)
	target := cmp.Or(o.Tolerance, settled)
	s.startControl()
	s.best.reset()
	for out.Iterations = 1; ; out.Iterations++ {
		s.planControlled()
		s.move(t)
		prices := s.control.prices
		err := s.form.errorOf(s.x, prices)
		s.best.offer(out.Iterations, err, s.x, prices)
		stalled := math.IsNaN(err) || s.best.stalled(out.Iterations, tolerance)
		if !stalled && err > target && out.Iterations < steps {
			continue
		}
		if s.best.steps > 0 && (stalled || s.best.err <= tolerance && err > tolerance) {
			out.Iterations, prices = s.best.steps, s.best.prices
			copy(s.x, s.best.x)
		}
		return s.form.Finish(out, s.x, prices, tolerance)
	}
}

// plan sets step to the paper's, of length h.
func (s *Solver) plan(h float64) {
	st := &s.step
	st.h, st.plain = h, true
	for j, c := range s.form.C {
		st.w[j] = s.x[j] / math.Abs(c)
		st.q[j] = s.x[j] - math.Copysign(s.x[j], c)
	}
	clear(st.p)
	clear(st.prices)
	s.normal.factorise(&st.factors, st.w)
	s.project()
}

// project changes p, and with it the prices and q, so that Aq = b.
func (s *Solver) project() {
	s.normal.mul(s.rowWork, s.step.q)
	floats.SubTo(s.rowWork[:s.form.Rows], s.form.B, s.rowWork[:s.form.Rows])
	s.correct()
}

// correct changes p, and with it the prices and q, so that Aq grows by rowWork.
func (s *Solver) correct() {
	st := &s.step
	s.normal.solve(&st.factors, s.rowWork)
	floats.Add(st.p, s.rowWork[:len(st.p)])
	s.normal.mulTransposed(s.colWork, s.rowWork)
	for j, change := range s.colWork[:len(st.q)] {
		st.prices[j] += change
		st.q[j] += st.w[j] * change
	}
}

// move takes the planned step, and records it if given a tape.
func (s *Solver) move(t *tape) {
	if t != nil {
		t.record(s.x, &s.step)
	}
	h := s.step.h
	for j, q := range s.step.q {
		s.x[j] = max((1-h)*s.x[j]+h*q, s.form.Floor)
	}
}
