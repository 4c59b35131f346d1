package matching

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/physeg/physeg/physarum"
)

const absent = -1

// Costs prices the choices of every template. Costs are finite and may have any
// sign; lower is better.
type Costs struct {
	Templates, Proposals int
	Pair                 []float64 // Templates × Proposals, row-major
	Absent               []float64 // for each template, the price of taking no proposal
}

func (c Costs) validate() error {
	if c.Proposals < 0 || len(c.Absent) != c.Templates || len(c.Pair) != c.Templates*c.Proposals {
		return fmt.Errorf("%w: %d pair costs and %d absent prices for %d templates and %d proposals",
			physarum.ErrShape, len(c.Pair), len(c.Absent), c.Templates, c.Proposals)
	}
	for cell, v := range c.Pair {
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return fmt.Errorf("%w: template %d and proposal %d cost %v", physarum.ErrValue, cell/c.Proposals, cell%c.Proposals, v)
		}
	}
	for i, v := range c.Absent {
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return fmt.Errorf("%w: template %d has the absent price %v", physarum.ErrValue, i, v)
		}
	}
	return nil
}

// program appends an absent column for each template. Others pay more for it
// than for their own, so they never take it.
func (c Costs) program() physarum.Matching {
	return physarum.Matching{Rows: c.Templates, Cols: c.Proposals + c.Templates, Cost: c.unfold(c.spread())}
}

// unfold gives the program's matrix, with a penalty for another template's absent column.
func (c Costs) unfold(penalty float64) []float64 {
	cols := c.Proposals + c.Templates
	matrix := make([]float64, 0, c.Templates*cols)
	for i, price := range c.Absent {
		matrix = append(matrix, c.Pair[i*c.Proposals:][:c.Proposals]...)
		for range c.Templates {
			matrix = append(matrix, price+penalty)
		}
		matrix[i*cols+c.Proposals+i] = price
	}
	return matrix
}

// spread returns the distance between the highest cost and the lowest, or 1 if
// all are equal. A penalty of that size keeps the program at the costs' own scale.
func (c Costs) spread() float64 {
	all := slices.Concat(c.Pair, c.Absent)
	return cmp.Or(slices.Max(all)-slices.Min(all), 1)
}

// assign solves the program of c and reads the absent columns as -1.
func (c Costs) assign(solve func(physarum.Matching) ([]int, error)) ([]int, error) {
	if err := c.validate(); err != nil {
		return nil, fmt.Errorf("matching: %w", err)
	}
	if c.Templates == 0 {
		return []int{}, nil
	}
	columns, err := solve(c.program())
	if err != nil {
		return nil, fmt.Errorf("matching: %w", err)
	}
	for i, j := range columns {
		if j >= c.Proposals {
			columns[i] = absent
		}
	}
	return columns, nil
}
