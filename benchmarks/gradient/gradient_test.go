package main

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"

	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/tables"
	"github.com/physeg/physeg/internal/tracker/exchange"
	"github.com/physeg/physeg/physarum"
)

func TestTheSoftmaxsGradientMatchesFiniteDifferences(t *testing.T) {
	p, dX := physarum.Matching{Rows: 2, Cols: 3, Cost: []float64{0.1, 0.13, 0.2, 0.5, 0.45, 0.47}}, []float64{1, -2, 3, 0, 1, -1}
	got, err := softmax{}.Backward([]physarum.Matching{p}, [][]float64{dX})
	want := fd.Gradient(nil, func(cost []float64) float64 {
		return floats.Dot(softmax{}.shares(physarum.Matching{Rows: 2, Cols: 3, Cost: cost}), dX)
	}, p.Cost, &fd.Settings{Formula: fd.Central})
	if err != nil || !floats.EqualApprox(got[0], want, 1e-5) {
		t.Errorf("got %v, %v; want %v", got, err, want)
	}
}

func TestTheSoftmaxIsAsSoftAsTheLPWhereRowsDoNotCompete(t *testing.T) {
	for _, gap := range []float64{0.02, 0.05, 0.1} {
		p := physarum.Matching{Rows: 1, Cols: 2, Cost: []float64{0, gap}}
		lp, err := physarum.Match(p, tables.Soft)
		if x := (softmax{}).shares(p); err != nil || math.Abs(x[0]-lp.X[0]) > 0.05 {
			t.Errorf("a gap of %g: %v, and the LP gives %v, %v", gap, x, lp.X, err)
		}
	}
}

func TestEveryArmLearnsToRefuseWhatTheHandSetCostsWronglyTake(t *testing.T) {
	c := comparison{steps: 400}
	for _, wrong := range []float32{0, 1} {
		table := tables.New(&exchange.Table{
			Features: nn.NewTensor(1, 2, exchange.CostChannels), HandSet: nn.NewTensor(1, 2, 1), Open: slices.Repeat([]bool{true}, 2), Things: []int{0},
		})
		table.HandSet.Data, table.Regret = []float32{0.45, 0.55}, []float32{wrong, 0.5}
		table.Cell(0, 0)[exchange.CostTooFar], table.Cell(0, 1)[exchange.CostIsAbsent] = wrong, 1
		c.train = append(c.train, table)
	}
	if e, err := errorOn(c.train, nil); err != nil || e != (matchingError{25, 50}) {
		t.Fatalf("by hand: %v, %v", e, err)
	}
	for _, arm := range arms {
		w, err := c.learn(t.Context(), arm.solver, 0)
		if err != nil {
			t.Fatal(err)
		}
		if e, err := errorOn(c.train, w); err != nil || e != (matchingError{}) {
			t.Errorf("%s: %v, %v", arm.name, e, err)
		}
	}
}
