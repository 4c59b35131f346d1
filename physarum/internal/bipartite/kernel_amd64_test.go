//go:build !purego

package bipartite

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/physeg/physeg/internal/numeric/simd"

	"gonum.org/v1/gonum/floats"

	"github.com/physeg/physeg/physarum/internal/check"
)

// onBoth returns what run gives with the AVX2 kernels and with their Go twins.
func onBoth[T any](t *testing.T, run func() T) (fast, plain T) {
	t.Helper()
	if !simd.AVX2 {
		t.Skip("this processor lacks AVX2 or FMA")
	}
	fast = run()
	simd.AVX2 = false
	defer func() { simd.AVX2 = true }()
	return fast, run()
}

// flatMeasures joins the prices to the bound, as in a square problem only their sum is determined.
func (m *measures) flatMeasures() []float64 {
	bound := m.prices
	for _, cheapest := range m.cheapest {
		floats.Sub(bound[:], cheapest[:])
	}
	return slices.Concat(bound[:], m.excess[:], m.fullestColumn[:], m.rowSums[0][:])
}

// solveAsGroup solves and differentiates four rotations of p's costs side by side, and joins the results.
func solveAsGroup(t *testing.T, solver *Solver, p Problem, o Options, dx []float64) (flat []float64) {
	t.Helper()
	if len(p.Cost) < GroupSize {
		return nil
	}
	var (
		problems       Group
		out            [GroupSize]*Solution
		dxs, gradients [GroupSize][]float64
	)
	for lane := range problems {
		problems[lane] = Problem{Rows: p.Rows, Cols: p.Cols, Cost: slices.Concat(p.Cost[lane:], p.Cost[:lane])}
		out[lane], dxs[lane] = new(Solution), dx
	}
	if !solver.SolveGroup(&out, &problems, o, nil) || !solver.BackwardGroup(&gradients, &dxs, &problems, o, nil) {
		t.Fatalf("%d×%d was not solved as a group", p.Rows, p.Cols)
	}
	return slices.Concat(out[0].X, out[1].X, out[2].X, out[3].X, solver.flatMeasures(), slices.Concat(gradients[:]...))
}

func TestKernelsAgreeWithTheirTwins(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	var solver Solver
	for rows := 1; rows <= 13; rows++ {
		for cols := rows; cols <= 37; cols++ {
			p, dx := Problem{Rows: rows, Cols: cols}, []float64(nil)
			for range rows * cols {
				p.Cost, dx = append(p.Cost, float64(rng.IntN(40)-20)/10), append(dx, rng.NormFloat64())
			}
			o := Options{Iterations: 1 + rng.IntN(6), Offset: float64(cols % 2)}
			fast, plain := onBoth(t, func() []float64 {
				var out Solution
				forwardErr := solver.Solve(&out, p, o)
				gradient, err := solver.Backward(nil, p, o, dx)
				if err := errors.Join(forwardErr, err); err != nil {
					t.Fatal(err)
				}
				return slices.Concat(out.X, gradient, []float64{out.Objective, out.Residual}, solveAsGroup(t, &solver, p, o, dx))
			})
			if !floats.EqualApprox(fast, plain, 1e-8) {
				t.Errorf("%d×%d: the results differ by %g", rows, cols, floats.Distance(fast, plain, math.Inf(1)))
			}
		}
	}
}

func TestBothScansFindEveryNonFiniteCost(t *testing.T) {
	const rows, cols = 2, 7
	for _, bad := range []float64{math.NaN(), math.Inf(1), math.Inf(-1)} {
		for cell := range rows * cols {
			p := Problem{Rows: rows, Cols: cols, Cost: make([]float64, rows*cols)}
			p.Cost[cell] = bad
			fast, plain := onBoth(t, func() error { return new(Solver).Solve(new(Solution), p, Options{}) })
			if !errors.Is(fast, check.ErrValue) || !errors.Is(plain, check.ErrValue) {
				t.Errorf("%v in cell %d gives %v and %v", bad, cell, fast, plain)
			}
		}
	}
}
