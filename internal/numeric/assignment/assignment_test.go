package assignment

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// bruteForce returns the least cost of the remaining rows, given the columns taken.
func bruteForce(cost []float64, cols int, taken uint) float64 {
	if len(cost) == 0 {
		return 0
	}
	least := math.Inf(1)
	for j, c := range cost[:cols] {
		if taken>>j&1 == 0 {
			least = min(least, c+bruteForce(cost[cols:], cols, taken|1<<j))
		}
	}
	return least
}

func TestExactAgreesWithBruteForce(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	laws := []func() float64{
		rng.NormFloat64,
		func() float64 { return float64(rng.IntN(3)) },
		func() float64 { return math.Pow(10, 12*rng.Float64()-6) },
	}
	for trial := range 2000 {
		rows := rng.IntN(6)
		cols := rows + rng.IntN(3)
		cost := make([]float64, rows*cols)
		for cell := range cost {
			cost[cell] = laws[trial%len(laws)]()
		}
		columns, got := Exact(cost, rows, cols), 0.0
		for i, j := range columns {
			got += cost[i*cols+j]
		}
		distinct := len(slices.Compact(slices.Sorted(slices.Values(columns))))
		if want := bruteForce(cost, cols, 0); distinct != rows || math.Abs(got-want) > 1e-9 {
			t.Fatalf("problem %d: %v costs %g, want %g", trial, columns, got, want)
		}
	}
}

// The cheapest pair, row 1 with column 0, is not in the best assignment.
var trap = []float64{
	0.2, 0.9, 1,
	0.1, 0.3, 1,
}

func TestGreedyTakesTheCheapestPairFirst(t *testing.T) {
	if got := Greedy(trap, 2, 3); !slices.Equal(got, []int{1, 0}) {
		t.Errorf("got %v", got)
	}
}

func TestPGDReachesTheOptimum(t *testing.T) {
	x := PGD{Steps: 100, Rounds: 50, Rate: DMMNet.Rate}.Solve(trap, 2, 3)
	if want := []float64{1, 0, 0, 0, 1, 0}; !floats.EqualApprox(x, want, 1e-3) {
		t.Errorf("got %.3f, want %v", x, want)
	}
}
