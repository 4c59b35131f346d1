package main

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/physeg/physeg/benchmarks/internal/peers"
	"github.com/physeg/physeg/physarum"
)

func TestResidualFindsEachKindOfViolation(t *testing.T) {
	p := physarum.Matching{Rows: 2, Cols: 3}
	for want, x := range map[float64][]float64{
		0:   {1, 0, 0, 0, 0.5, 0.5},
		0.1: {0.9, 0, 0, 0, 1, 0},
		0.2: {1, 0, 0, 0.2, 0.8, 0},
		0.3: {0.7, 0.6, -0.3, 0, 0, 1},
	} {
		if got := residual(p, x); math.Abs(got-want) > 1e-12 {
			t.Errorf("%v: got %v, want %v", x, got, want)
		}
	}
}

func TestTheTableGivesTimesForOneProblem(t *testing.T) {
	p := physarum.Matching{Rows: 1, Cols: 2, Cost: []float64{1, 3}}
	table := formatSpeed([]physarum.Matching{p, p}, []peers.Result{
		{Name: "soft", Forward: 2 * time.Microsecond, Both: 8 * time.Microsecond, X: [][]float64{{0.5, 0.5}, {1, 0}}},
		{Name: "hard", Forward: 6 * time.Microsecond, X: [][]float64{{1, 0}, {1, 0}}},
	})
	for _, row := range []string{"| soft | 1.00 (1.00×) | 4.00 (1.00×) | 1.5000 |", "| hard | 3.00 (3.00×) | – | 1.0000 |", "| exact optimum | | | 1.0000 |"} {
		if !strings.Contains(table, row) {
			t.Errorf("%q is not in\n%s", row, table)
		}
	}
}
