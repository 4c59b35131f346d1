package tables

import (
	"math"

	"github.com/physeg/physeg/internal/numeric/nn/graph"
	"github.com/physeg/physeg/internal/tracker/costs"
	"github.com/physeg/physeg/matching"
	"github.com/physeg/physeg/physarum"
)

// Soft keeps choices within about 0.1 of each other in play after K steps, so that they have a gradient.
var Soft = physarum.MatchOptions{Iterations: 10, Offset: 0.3, Threads: 1}

// versionSoftness is the gap in cost over which a version of a thing loses a factor e against the cheapest. Tracking takes
// only that one, which would leave the choice among versions without a gradient.
const versionSoftness = 0.05

// NoGradient is a solver through which nothing passes back.
type NoGradient struct{ matching.Solver }

// Backward gives zeros.
func (NoGradient) Backward(problems []physarum.Matching, _ [][]float64) (gradients [][]float64, _ error) {
	for _, p := range problems {
		gradients = append(gradients, make([]float64, len(p.Cost)))
	}
	return gradients, nil
}

// match is a table's LP at some prices, as the tracker lays it out.
type match struct {
	*Table
	costs    matching.Costs
	versions []int
	// weights divides each choice of the LP among the cells that are its versions.
	weights []float64
}

func newMatch(t *Table, prices []float32) match {
	m := match{Table: t, weights: make([]float64, len(t.Open))}
	m.costs, m.versions = costs.LayOut(t.Table, prices)
	totals := m.zeros()
	for cell, open := range t.Open {
		if open {
			m.weights[cell] = math.Exp((*m.choice(m.costs, cell) - float64(prices[cell])) / versionSoftness)
			*m.choice(totals, cell) += m.weights[cell]
		}
	}
	for cell, weight := range m.weights {
		if weight > 0 {
			m.weights[cell] /= *m.choice(totals, cell)
		}
	}
	return m
}

func (m match) zeros() matching.Costs {
	c := m.costs
	c.Pair, c.Absent = make([]float64, len(c.Pair)), make([]float64, len(c.Absent))
	return c
}

// choice finds a cell's place among values that are laid out as the costs are.
func (m match) choice(c matching.Costs, cell int) *float64 {
	row, column := cell/m.HandSet.W, cell%m.HandSet.W
	if column == len(m.Things) {
		return &c.Absent[row]
	}
	return &c.Pair[row*c.Proposals+m.Things[column]]
}

// priced reports whether the cell is the one whose price its choice has.
func (m match) priced(cell int) bool {
	row, column := cell/m.HandSet.W, cell%m.HandSet.W
	return column == len(m.Things) || m.versions[row*m.costs.Proposals+m.Things[column]] == column
}

// matchOp takes the price of each cell of the table being run, and gives its share of the LP's soft solution.
func (p *Programs) matchOp(cells int) graph.Op {
	var m match
	return graph.Op{
		Name: "match", Shape: []int{1, cells, 1},
		Forward: func(out []float32, in [][]float32) error {
			m = newMatch(p.table, in[0])
			shares, err := matching.Relax(p.solver, m.costs)
			if err != nil {
				return err
			}
			for cell, weight := range m.weights {
				out[cell] = float32(weight * *m.choice(shares, cell))
			}
			return nil
		},
		Backward: func(inGrads, _ [][]float32, out, outGrad []float32) error {
			toShares := m.zeros()
			for cell, weight := range m.weights {
				*m.choice(toShares, cell) += weight * float64(outGrad[cell])
			}
			toCosts, err := matching.RelaxBackward(p.solver, m.costs, toShares)
			if err != nil {
				return err
			}
			for cell := range m.weights {
				inGrads[0][cell] = out[cell] * (float32(*m.choice(toShares, cell)) - outGrad[cell]) / versionSoftness
				if m.priced(cell) {
					inGrads[0][cell] += float32(*m.choice(toCosts, cell))
				}
			}
			return nil
		},
	}
}
