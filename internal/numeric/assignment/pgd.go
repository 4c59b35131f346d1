package assignment

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

// PGD is the relaxed matcher of DMM-Net (Zeng et al., ICCV 2019): projected
// gradient descent, with a few rounds of Dykstra's algorithm as the projection.
type PGD struct {
	Steps  int     // of gradient descent
	Rounds int     // of Dykstra's algorithm after each step
	Rate   float64 // the step length, in units of the inverse cost
}

// DMMNet holds the settings that DMM-Net segments with.
var DMMNet = PGD{Steps: 40, Rounds: 5, Rate: 0.1}

// Solve returns the last soft assignment X. As in DMM-Net, it starts from a
// greedy guess and keeps Dykstra's corrections from step to step. The projection
// is inexact, so X may break the constraints a little.
func (p PGD) Solve(cost []float64, rows, cols int) []float64 {
	x := firstGuess(cost, rows, cols)
	d := dykstra{rows: rows, sign: make([]float64, len(x)), column: make([]float64, cols), sums: make([]float64, cols)}
	for range p.Steps {
		floats.AddScaled(x, -p.Rate, cost)
		for range p.Rounds {
			d.round(x)
		}
	}
	return x
}

// firstGuess offers each column to the row that it is cheapest for, and each row
// takes its cheapest offer. A row with no offer starts empty.
func firstGuess(cost []float64, rows, cols int) []float64 {
	x := make([]float64, len(cost))
	taken := slices.Repeat([]int{free}, rows)
	for j := range cols {
		best := j
		for cell := j; cell < len(cost); cell += cols {
			if cost[cell] < cost[best] {
				best = cell
			}
		}
		if i := best / cols; taken[i] == free || cost[best] < cost[taken[i]] {
			taken[i] = best
		}
	}
	for _, cell := range taken {
		if cell != free {
			x[cell] = 1
		}
	}
	return x
}

// dykstra holds what the last round's projections took off X, which the next
// round puts back first. The row constraint is affine and needs no such memory.
type dykstra struct {
	rows         int
	sign, column []float64
	sums         []float64
}

// round projects x onto x ≥ 0, columns that sum to at most 1, and rows that sum to 1.
func (d *dykstra) round(x []float64) {
	cols := len(d.column)
	clear(d.sums)
	for i := range d.rows {
		row, sign := x[i*cols:][:cols], d.sign[i*cols:][:cols]
		for j, excess := range d.column {
			v := row[j] + sign[j]
			sign[j] = min(v, 0)
			row[j] = v - sign[j] + excess
			d.sums[j] += row[j]
		}
	}
	for j, sum := range d.sums {
		d.column[j] = max(sum-1, 0) / float64(d.rows)
	}
	for row := range slices.Chunk(x, cols) {
		floats.Sub(row, d.column)
		floats.AddConst((1-floats.Sum(row))/float64(cols), row)
	}
}
