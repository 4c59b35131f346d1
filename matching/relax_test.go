package matching

import (
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"

	"github.com/physeg/physeg/physarum"
)

func TestRelaxBackwardMatchesFiniteDifferences(t *testing.T) {
	rng, solver := rand.New(rand.NewPCG(1, 1)), physarum.NewMatchSolver(physarum.MatchOptions{Iterations: 4, Offset: 1})
	for range 100 {
		templates, proposals := 1+rng.IntN(4), rng.IntN(5)
		laidOut := func(v []float64) Costs { return Costs{templates, proposals, v[templates:], v[:templates]} }
		costs, weights := make([]float64, templates*(proposals+1)), make([]float64, templates*(proposals+1))
		for i := range costs {
			costs[i], weights[i] = rng.Float64(), rng.NormFloat64()
		}
		want := fd.Gradient(nil, func(costs []float64) float64 {
			shares, err := Relax(solver, laidOut(costs))
			if err != nil {
				t.Fatal(err)
			}
			return floats.Dot(slices.Concat(shares.Absent, shares.Pair), weights)
		}, costs, &fd.Settings{Formula: fd.Central, Step: 1e-6})
		got, err := RelaxBackward(solver, laidOut(costs), laidOut(weights))
		if err != nil || !floats.EqualApprox(slices.Concat(got.Absent, got.Pair), want, 1e-4) {
			t.Fatalf("%v: got %v, %v; want %v", laidOut(costs), got, err, want)
		}
	}
}

func TestRelaxConvergesOnTheAssignment(t *testing.T) {
	solver := physarum.NewMatchSolver(SolverOptions())
	shares, err := Relax(solver, Costs{Templates: 2, Proposals: 1, Pair: []float64{0.2, 0.1}, Absent: []float64{0.9, 0.4}})
	if err != nil || !floats.EqualApprox(slices.Concat(shares.Pair, shares.Absent), []float64{1, 0, 0, 1}, 1e-2) {
		t.Errorf("got %v, %v", shares, err)
	}
	if _, err := Relax(solver, Costs{}); !errors.Is(err, physarum.ErrShape) {
		t.Errorf("with no template: %v", err)
	}
}
