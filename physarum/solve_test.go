package physarum_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/floats/scalar"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize/convex/lp"

	"github.com/physeg/physeg/physarum"
)

const simplexTolerance = 1e-10

func simplex(p physarum.Problem) (float64, error) {
	optimum, _, err := lp.Simplex(p.C, p.A, p.B, simplexTolerance, nil)
	return optimum, err
}

// family draws a problem and its optimal objective, or NaN if that is not known.
type family func(s source) (physarum.Problem, float64)

func bySimplex(draw func(s source) physarum.Problem) family {
	return func(s source) (physarum.Problem, float64) {
		p := draw(s)
		if optimum, err := simplex(p); err == nil {
			return p, optimum
		}
		return p, math.NaN()
	}
}

// disguised changes the problems of f in a way that keeps their optima.
func (f family) disguised(change func(source, physarum.Problem) physarum.Problem) family {
	return func(s source) (physarum.Problem, float64) {
		p, optimum := f(s)
		return change(s, p), optimum
	}
}

func negated(draw func() float64) func() float64 { return func() float64 { return -draw() } }

func families() map[string]family {
	dense := bySimplex(func(s source) physarum.Problem { return s.lp(s.NormFloat64, s.positive) })
	mixed := bySimplex(func(s source) physarum.Problem { return s.lp(s.NormFloat64, s.anyScale) })
	signed := bySimplex(func(s source) physarum.Problem { return s.lp(s.Float64, s.NormFloat64) })
	planted := func(support func(m int) int) family {
		return func(s source) (physarum.Problem, float64) {
			m, n := s.shape()
			return s.planted(m, n, support(m))
		}
	}
	degenerate := planted(func(m int) int { return m / 2 })
	return map[string]family{
		"dense":                    dense,
		"costs from 1e-6 to 1e6":   mixed,
		"negative costs":           signed,
		"zero and equal costs":     bySimplex(func(s source) physarum.Problem { return s.lp(s.NormFloat64, s.smallInteger) }),
		"covering":                 bySimplex(func(s source) physarum.Problem { return s.inequalities(-1, s.anyScale) }),
		"packing":                  bySimplex(func(s source) physarum.Problem { return s.inequalities(1, negated(s.anyScale)) }),
		"degenerate":               degenerate,
		"tied":                     planted(func(m int) int { return m + 2 }),
		"redundant":                mixed.disguised(source.redundant),
		"redundant and degenerate": degenerate.disguised(source.redundant),
		"badly scaled":             dense.disguised(source.rescaled),
		"a free variable":          degenerate.disguised(func(_ source, p physarum.Problem) physarum.Problem { return withMirror(p) }),
		"vast upper bounds": signed.disguised(func(_ source, p physarum.Problem) physarum.Problem {
			p.Upper = slices.Repeat([]float64{1e12}, len(p.C))
			p.Upper[0] = math.Inf(1)
			return p
		}),
		"upper bounds": func(s source) (physarum.Problem, float64) {
			p := s.lp(s.NormFloat64, s.NormFloat64)
			p.Upper = vector(len(p.C), func() float64 { return 1 + s.positive() })
			return p, must(simplex(boundsAsRows(p)))
		},
		"assignment": func(s source) (physarum.Problem, float64) {
			p := s.matching(5, 5+s.IntN(3), s.anyScale)
			return standardForm(p), leastCost(p)
		},
	}
}

func TestSolveReachesTheOptimum(t *testing.T) {
	const problems = 150
	for name, draw := range families() {
		t.Run(name, func(t *testing.T) {
			s, known, converged := newSource(1), 0, 0
			for trial := range problems {
				p, optimum := draw(s)
				if math.IsNaN(optimum) {
					continue
				}
				got, err := physarum.Solve(p, physarum.Options{Iterations: 1000})
				if err != nil {
					t.Fatalf("problem %d: %v", trial, err)
				}
				residual := floats.Distance(times(p.A, got.X), p.B, math.Inf(1))
				scale := floats.Norm(p.B, math.Inf(1))
				if !scalar.EqualWithinAbsOrRel(got.Objective, optimum, 1e-10, 1e-5) || residual > 1e-7*scale || floats.Min(got.X) < 0 {
					t.Errorf("problem %d: objective %g and residual %g, want %g", trial, got.Objective, residual, optimum)
				}
				if known++; got.Converged {
					converged++
				}
			}
			if known < problems*9/10 || converged < known*95/100 {
				t.Errorf("%d of %d problems have a known optimum, and %d of those converged", known, problems, converged)
			}
		})
	}
}

func TestConvergedIsNeverClaimedEarly(t *testing.T) {
	for name, draw := range families() {
		s, claims := newSource(2), 0
		for trial := range 30 {
			p, optimum := draw(s)
			for _, opts := range []physarum.Options{{Iterations: 2}, {Iterations: 10}, {Iterations: 20}, {Iterations: 60, Step: 0.5}, {}} {
				got, err := physarum.Solve(p, opts)
				if err != nil {
					t.Fatalf("%s %d, %+v: %v", name, trial, opts, err)
				}
				if !got.Converged || math.IsNaN(optimum) {
					continue
				}
				claims++
				size := 0.0
				for j, c := range p.C {
					size += math.Abs(c) * got.X[j]
				}
				if math.Abs(got.Objective-optimum) > 1e-8+1e-4*size {
					t.Errorf("%s %d, %+v: converged at %g, want %g", name, trial, opts, got.Objective, optimum)
				}
			}
		}
		if claims == 0 {
			t.Errorf("%s: nothing converged", name)
		}
	}
}

func TestAnExplicitStepGivesThePapersAlgorithm(t *testing.T) {
	s := newSource(3)
	for trial := range 100 {
		p := s.lp(s.Float64, s.smallInteger)
		p.Start = vector(len(p.C), s.positive)
		opts := physarum.Options{Iterations: 1 + s.IntN(20), Step: 1 / float64(1+trial%3), Gamma: 0.1, Floor: 1e-7}
		got, want := must(physarum.Solve(p, opts)), algorithm1(p, opts)
		if !floats.EqualApprox(got.X, want, 1e-6) || got.Iterations != opts.Iterations {
			t.Errorf("problem %d: got %v after %d steps, want %v", trial, got.X, got.Iterations, want)
		}
		residual := floats.Distance(times(p.A, got.X), p.B, math.Inf(1))
		if math.Abs(got.Residual-residual) > 1e-12 || math.Abs(got.Objective-floats.Dot(p.C, got.X)) > 1e-12 {
			t.Errorf("problem %d: the report %+v does not describe X", trial, got)
		}
	}
}

func TestToleranceAndWarmStartSaveSteps(t *testing.T) {
	s := newSource(4)
	var loose, cold, warm int
	for range 50 {
		p := s.lp(s.NormFloat64, s.positive)
		loose += must(physarum.Solve(p, physarum.Options{Tolerance: 1e-2})).Iterations
		p.Start = must(physarum.Solve(p, physarum.Options{})).X
		floats.AddScaled(p.C, 1e-3, vector(len(p.C), s.NormFloat64))
		warm += must(physarum.Solve(p, physarum.Options{})).Iterations
		p.Start = nil
		cold += must(physarum.Solve(p, physarum.Options{})).Iterations
	}
	if loose > cold*3/4 || warm > cold/2 {
		t.Errorf("steps: %d cold, %d with a loose tolerance, %d warm", cold, loose, warm)
	}
}

func TestAWrongWarmStartIsLeft(t *testing.T) {
	p := physarum.Problem{A: mat.NewDense(1, 2, []float64{1, 1}), B: []float64{1}, C: []float64{1.01, 1}, Start: []float64{1, 0}}
	if got := must(physarum.Solve(p, physarum.Options{})); !got.Converged || got.X[1] < 0.999 {
		t.Errorf("got %+v, want the second variable", got)
	}
}

var anyEffort = []physarum.Options{{Iterations: 1}, {Iterations: 10}, {Iterations: 100, Step: 1}, {Iterations: 100, Tolerance: 0.5}}

func TestInfeasibleAndUnboundedAgreeWithSimplex(t *testing.T) {
	s := newSource(5)
	verdicts := map[error]error{nil: nil, lp.ErrInfeasible: physarum.ErrInfeasible, lp.ErrUnbounded: physarum.ErrUnbounded}
	seen := map[error]int{}
	for trial := range 600 {
		m := 1 + s.IntN(6)
		n := m + 1 + s.IntN(2*m)
		p := program(m, n, s.NormFloat64, s.NormFloat64, s.NormFloat64)
		_, err := simplex(p)
		want, known := verdicts[err]
		if !known {
			continue
		}
		seen[want]++
		switch trial % 3 {
		case 1:
			p = s.redundant(p)
		case 2:
			p = s.rescaled(p)
		}
		for _, opts := range anyEffort {
			if got, err := physarum.Solve(p, opts); !errors.Is(err, want) || err != nil && (got.Converged || got.X != nil) {
				t.Errorf("problem %d, %+v: got %+v and %v, want %v", trial, opts, got, err, want)
			}
		}
	}
	for _, want := range verdicts {
		if seen[want] < 50 {
			t.Errorf("only %d problems have the verdict %v", seen[want], want)
		}
	}
}

func TestEdgeCases(t *testing.T) {
	type v = []float64
	nan, inf := math.NaN(), math.Inf(1)
	sum, difference := mat.NewDense(1, 2, v{1, 1}), mat.NewDense(1, 2, v{1, -1})
	twice, zero := mat.NewDense(2, 2, v{1, 1, 1, 1}), mat.NewDense(1, 2, nil)
	for name, c := range map[string]struct {
		problem physarum.Problem
		x       v
		err     error
	}{
		"no A":              {physarum.Problem{}, nil, physarum.ErrShape},
		"nil A":             {physarum.Problem{A: (*mat.Dense)(nil)}, nil, physarum.ErrShape},
		"empty A":           {physarum.Problem{A: &mat.Dense{}}, nil, physarum.ErrShape},
		"long B":            {physarum.Problem{A: sum, B: v{1, 1}, C: v{1, 2}}, nil, physarum.ErrShape},
		"short C":           {physarum.Problem{A: sum, B: v{1}, C: v{1}}, nil, physarum.ErrShape},
		"short Upper":       {physarum.Problem{A: sum, B: v{1}, C: v{1, 2}, Upper: v{1}}, nil, physarum.ErrShape},
		"short Start":       {physarum.Problem{A: sum, B: v{1}, C: v{1, 2}, Start: v{1}}, nil, physarum.ErrShape},
		"NaN in A":          {physarum.Problem{A: mat.NewDense(1, 2, v{1, nan}), B: v{1}, C: v{1, 2}}, nil, physarum.ErrValue},
		"NaN in B":          {physarum.Problem{A: sum, B: v{nan}, C: v{1, 2}}, nil, physarum.ErrValue},
		"infinite C":        {physarum.Problem{A: sum, B: v{1}, C: v{1, inf}}, nil, physarum.ErrValue},
		"NaN in Upper":      {physarum.Problem{A: sum, B: v{1}, C: v{1, 2}, Upper: v{nan, 1}}, nil, physarum.ErrValue},
		"NaN in Start":      {physarum.Problem{A: sum, B: v{1}, C: v{1, 2}, Start: v{nan, 1}}, nil, physarum.ErrValue},
		"negative sum":      {physarum.Problem{A: sum, B: v{-1}, C: v{1, 2}}, nil, physarum.ErrInfeasible},
		"tiny negative sum": {physarum.Problem{A: sum, B: v{-1e-20}, C: v{1, 2}}, nil, physarum.ErrInfeasible},
		"rows that differ":  {physarum.Problem{A: twice, B: v{1, 1.0001}, C: v{1, 2}}, nil, physarum.ErrInfeasible},
		"0 = 1":             {physarum.Problem{A: zero, B: v{1}, C: v{1, 2}}, nil, physarum.ErrInfeasible},
		"bounds too tight":  {physarum.Problem{A: sum, B: v{3}, C: v{1, 2}, Upper: v{1, 1}}, nil, physarum.ErrInfeasible},
		"negative bound":    {physarum.Problem{A: sum, B: v{1}, C: v{1, 2}, Upper: v{-1, 2}}, nil, physarum.ErrInfeasible},
		"a ray":             {physarum.Problem{A: difference, B: v{1}, C: v{-1, 0}}, nil, physarum.ErrUnbounded},
		"a shallow ray":     {physarum.Problem{A: difference, B: v{1}, C: v{-1, 1 - 1e-7}}, nil, physarum.ErrUnbounded},
		"an unused column":  {physarum.Problem{A: mat.NewDense(1, 2, v{1, 0}), B: v{1}, C: v{1e6, -1e-6}}, nil, physarum.ErrUnbounded},
		"overflow":          {physarum.Problem{A: sum, B: v{1e300}, C: v{1e300, 1e300}}, nil, physarum.ErrNumerical},
		"a bounded ray":     {physarum.Problem{A: difference, B: v{1}, C: v{-1, 0}, Upper: v{inf, 2}}, v{3, 2}, nil},
		"a bound of zero":   {physarum.Problem{A: sum, B: v{1}, C: v{1, 2}, Upper: v{0, inf}}, v{0, 1}, nil},
		"B of zero":         {physarum.Problem{A: sum, B: v{0}, C: v{1, -2}}, v{0, 0}, nil},
		"0 = 0":             {physarum.Problem{A: zero, B: v{0}, C: v{1, 2}}, v{0, 0}, nil},
		"no costs":          {physarum.Problem{A: sum, B: v{1}, C: v{0, 0}}, v{0.5, 0.5}, nil},
		"a transposed A":    {physarum.Problem{A: mat.NewVecDense(2, v{1, 2}).T(), B: v{2}, C: v{1, 1}}, v{0, 1}, nil},
		"a tall A":          {physarum.Problem{A: sum.T(), B: v{2, 2}, C: v{-1}}, v{2}, nil},
	} {
		got, err := physarum.Solve(c.problem, physarum.Options{})
		if !errors.Is(err, c.err) || got.Converged != (err == nil) || !floats.EqualApprox(got.X, c.x, 1e-5) {
			t.Errorf("%s: got %+v and %v, want %v and %v", name, got, err, c.x, c.err)
		}
	}
}

func TestExtremeValuesGiveAnErrorOrFiniteResults(t *testing.T) {
	s := newSource(7)
	values := []float64{0, 0, 1, 1, -1, 2, 1e-300, -1e-300, 5e-324, 1e300, -1e300, math.MaxFloat64, 1e-17, 1e17}
	draw := func() float64 { return values[s.IntN(len(values))] }
	finite := func(v ...float64) bool { return !floats.HasNaN(v) && !math.IsInf(floats.Norm(v, math.Inf(1)), 0) }
	for trial := range 3000 {
		m, steps := 1+s.IntN(3), 1+s.IntN(20)
		n := m + s.IntN(3)
		p := physarum.Problem{A: mat.NewDense(m, n, vector(m*n, draw)), B: vector(m, draw), C: vector(n, draw)}
		general, generalErr := physarum.Solve(p, physarum.Options{Iterations: steps})
		matched, matchErr := physarum.Match(s.matching(m, n, draw), physarum.MatchOptions{Iterations: steps})
		for _, got := range []physarum.Solution{general, matched} {
			if !finite(append(got.X, got.Objective, got.Residual)...) {
				t.Errorf("problem %d: got %+v (errors %v and %v)", trial, got, generalErr, matchErr)
			}
		}
	}
}

func TestBadOptions(t *testing.T) {
	s := newSource(6)
	p := s.lp(s.Float64, s.positive)
	for _, opts := range []physarum.Options{
		{Iterations: -1}, {Step: -1}, {Step: 1.5}, {Gamma: math.NaN()}, {Floor: math.Inf(1)}, {Tolerance: -1}, {Threads: -1},
	} {
		_, single := physarum.Solve(p, opts)
		_, batch := physarum.NewSolver(opts).Solve([]physarum.Problem{p})
		if !errors.Is(single, physarum.ErrValue) || !errors.Is(batch, physarum.ErrValue) {
			t.Errorf("%+v: got %v and %v", opts, single, batch)
		}
	}
}
