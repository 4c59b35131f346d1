package dense

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/physeg/physeg/physarum/internal/check"
	"github.com/physeg/physeg/physarum/internal/scratch"
)

const (
	// keptFactors is how many steps keep their factorisation on the tape. Later
	// ones factorise again, so that a long run's tape holds only vectors.
	keptFactors = 16
	// leastRate regularises the implicit system, which is singular along a tie.
	leastRate = 1e-8
)

// tape holds a run's steps and the work space for going back through them.
type tape struct {
	entries  []entry
	solution Solution
	gradient Gradient
	dx, dq   []float64
	left     []float64 // dA is the sum over t of left[i, t]·right[t]
	right    []float64
}

type entry struct {
	x []float64 // before the step
	step
}

func (t *tape) record(x []float64, st *step) {
	t.entries = scratch.Keep(t.entries, len(t.entries)+1)
	e := &t.entries[len(t.entries)-1]
	e.h, e.plain = st.h, st.plain
	e.x = append(e.x[:0], x...)
	e.p = append(e.p[:0], st.p...)
	e.w = append(e.w[:0], st.w...)
	e.q = append(e.q[:0], st.q...)
	e.lift = append(e.lift[:0], st.lift...)
	e.prices = append(e.prices[:0], st.prices...)
	if len(t.entries) <= keptFactors {
		e.factors, st.factors = st.factors, e.factors
	}
}

// Backward replays the run on p and carries dx back through its steps. The
// gradient has the layout of Form and is valid until the solver's next use.
func (s *Solver) Backward(p Problem, o Options, dx []float64) (*Gradient, error) {
	if err := s.loadBackward(p, o, dx); err != nil {
		return nil, err
	}
	t := &s.tape
	t.entries = t.entries[:0]
	if err := s.run(&t.solution, o, t); err != nil {
		return nil, err
	}
	after := s.x
	for k := t.solution.Iterations - 1; k >= 0; k-- {
		e := &t.entries[k]
		factors := &e.factors
		if k >= keptFactors {
			factors = &s.step.factors
			s.normal.factorise(factors, e.w)
		}
		for j, x := range after {
			if x <= s.form.Floor {
				t.dx[j] = 0
			}
			t.dq[j] = e.h * t.dx[j]
		}
		s.adjoint(factors, e.w)
		s.accumulate(&e.step)
		for j, x := range e.x {
			t.dx[j] = (1-e.h)*t.dx[j] + t.dq[j]*(e.q[j]-e.lift[j])/x
		}
		after = e.x
	}
	return t.result()
}

// Implicit differentiates the fixed point q(x) = x at the solution x.
//
// The paper inverts the n×n Jacobian of q − x. Eliminating its diagonal leaves
// the m×m normal equations again, with the weights x/|c − Aᵀp|.
func (s *Solver) Implicit(p Problem, o Options, x, dx []float64) (*Gradient, error) {
	if err := s.loadBackward(p, o, dx); err != nil {
		return nil, err
	}
	f, st := &s.form, &s.step
	if err := check.Vector("X", x, f.userCols); err != nil {
		return nil, err
	}
	for j, v := range x {
		s.x[j] = max(v, f.Floor)
	}
	for k, j := range f.bounded {
		s.x[f.userCols+k] = max(f.B[f.userRows+k]-x[j], f.Floor)
	}
	s.fitPrices()
	least := leastRate * s.costLevel()
	for j, c := range f.C {
		st.w[j] = s.x[j] / max(math.Abs(c-st.prices[j]), least)
	}
	copy(st.q, s.x)
	s.normal.factorise(&st.factors, st.w)
	copy(s.tape.dq, s.tape.dx)
	s.adjoint(&st.factors, st.w)
	s.accumulate(st)
	return s.tape.result()
}

func (s *Solver) loadBackward(p Problem, o Options, dx []float64) error {
	if err := s.load(p, o); err != nil {
		return err
	}
	f, t := &s.form, &s.tape
	t.gradient.reset(f)
	t.dx = scratch.Zeros(t.dx, f.Cols)
	t.dq = scratch.Resize(t.dq, f.Cols)
	t.left = scratch.Resize(t.left, f.Rows)
	t.right = scratch.Zeros(t.right, 2*f.Stride)
	copy(t.dx, dx)
	return check.Vector("dX", dx, f.userCols)
}

// adjoint solves (AWAᵀ)u = AW·dq into tape.left, and takes Aᵀu from dq. The
// second pass removes what round-off left of AW·dq, which large weights magnify.
func (s *Solver) adjoint(factors *factor, w []float64) {
	t := &s.tape
	clear(t.left)
	for range 2 {
		floats.MulTo(s.colWork[:len(w)], w, t.dq)
		s.normal.mul(s.rowWork, s.colWork)
		s.normal.solve(factors, s.rowWork)
		floats.Add(t.left, s.rowWork[:len(t.left)])
		s.normal.mulTransposed(s.colWork, s.rowWork)
		floats.Sub(t.dq, s.colWork[:len(w)])
	}
}

// accumulate adds one step's share to the gradient, given adjoint's u and e:
// db += u, dA += p(w·e)ᵀ − uqᵀ and dc −= w·e, times Aᵀp/c where w depends on c.
func (s *Solver) accumulate(st *step) {
	f, t := &s.form, &s.tape
	for j, c := range f.C {
		t.right[j] = st.w[j] * t.dq[j]
		if st.plain {
			t.gradient.C[j] -= t.right[j] * st.prices[j] / c
		} else {
			t.gradient.C[j] -= t.right[j]
		}
	}
	copy(t.right[f.Stride:], st.q)
	offsets := [2]int{0, f.Stride}
	for i, u := range t.left {
		t.gradient.B[i] += u
		coefficients := [2]float64{st.p[i], -u}
		combine(t.gradient.A[i*f.Stride:][:f.Stride], t.right, offsets[:], coefficients[:])
	}
}

func (t *tape) result() (*Gradient, error) {
	g := &t.gradient
	if max(check.FirstNonFinite(g.A), check.FirstNonFinite(g.B), check.FirstNonFinite(g.C)) >= 0 {
		return nil, check.ErrNumerical
	}
	return g, nil
}
