package physarum

import (
	"cmp"
	"math"
	"slices"

	"github.com/physeg/physeg/internal/numeric/assignment"
	"github.com/physeg/physeg/physarum/internal/bipartite"
	"github.com/physeg/physeg/physarum/internal/check"
)

// leastShare is the entry or slack below which rounding sees only round-off.
const leastShare = 1e-9

// Round turns a soft solution x of p into a column for each row, and never
// gives a column twice. It picks the assignment with the largest product of its
// entries of x and the slacks of the columns that it leaves free, so a mix of
// tied optima rounds to one of them. It does not look at the costs.
func (p Matching) Round(x []float64) ([]int, error) {
	if err := cmp.Or(bipartite.Problem(p).ValidateShape(), check.Vector("x", x, len(p.Cost))); err != nil {
		return nil, err
	}
	return assignment.Exact(surprise(x, p.Cols), p.Rows, p.Cols), nil
}

// surprise returns −log(x/slack) for each entry, with the slack of its column.
func surprise(x []float64, cols int) []float64 {
	logOf := func(v float64) float64 { return math.Log(min(max(v, leastShare), 1)) }
	slack := slices.Repeat([]float64{1}, cols)
	for cell, v := range x {
		slack[cell%cols] -= v
	}
	for j, s := range slack {
		slack[j] = logOf(s)
	}
	result := make([]float64, len(x))
	for cell, v := range x {
		result[cell] = slack[cell%cols] - logOf(v)
	}
	return result
}
