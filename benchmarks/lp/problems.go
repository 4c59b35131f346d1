package main

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/physeg/physeg/internal/numeric/assignment"
	"github.com/physeg/physeg/physarum"
)

// The paper's problem and batch sizes.
const paperRows, paperCols, paperBatch = 5, 50, 32

type law func(*rand.Rand) float64

var uniform law = (*rand.Rand).Float64

func costOf(p physarum.Matching, columns []int) float64 {
	sum := 0.0
	for i, j := range columns {
		sum += p.Cost[i*p.Cols+j]
	}
	return sum
}

func optimum(p physarum.Matching) float64 { return costOf(p, assignment.Exact(p.Cost, p.Rows, p.Cols)) }

// quality judges every solver by the X that it returns, not by its own report.
type quality struct {
	objective, optimum float64 // means
	residual           float64 // the worst
}

func judge(problems []physarum.Matching, xs [][]float64) (q quality) {
	for i, p := range problems {
		q.objective += floats.Dot(p.Cost, xs[i]) / float64(len(problems))
		q.optimum += optimum(p) / float64(len(problems))
		q.residual = max(q.residual, residual(p, xs[i]))
	}
	return q
}

// residual returns the largest violation of a row sum, a column sum or a sign.
func residual(p physarum.Matching, x []float64) float64 {
	worst, columns := max(-floats.Min(x), 0), make([]float64, p.Cols)
	for i := range p.Rows {
		row := x[i*p.Cols:][:p.Cols]
		worst = max(worst, math.Abs(floats.Sum(row)-1))
		floats.Add(columns, row)
	}
	return max(worst, floats.Max(columns)-1)
}

func solvePhysarum(problems []physarum.Matching, opts physarum.MatchOptions) ([][]float64, error) {
	solutions, err := physarum.NewMatchSolver(opts).Solve(problems)
	xs := make([][]float64, len(solutions))
	for i, s := range solutions {
		xs[i] = s.X
	}
	return xs, err
}

func solvePGD(problems []physarum.Matching, pgd assignment.PGD) [][]float64 {
	xs := make([][]float64, len(problems))
	for i, p := range problems {
		xs[i] = pgd.Solve(p.Cost, p.Rows, p.Cols)
	}
	return xs
}
