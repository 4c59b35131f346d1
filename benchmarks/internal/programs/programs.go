// Package programs draws the linear programs that the solver is timed on, the same in every run.
package programs

import (
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/physeg/physeg/physarum"
	"github.com/physeg/physeg/physarum/svm"
)

const (
	samples  = 10
	features = 32
	spread   = 0.2 // of each feature around its class's axis
)

// SVMs each separate two overlapping clusters of unit vectors, as in a 5-shot task.
func SVMs(count int) (problems []physarum.Problem, err error) {
	random, learner := rand.New(rand.NewPCG(1, 2)), svm.NewLearner(svm.Options{})
	for range count {
		support, labels := mat.NewDense(samples, features, nil), slices.Repeat([]int{0, 1}, samples/2)
		for i, label := range labels {
			row := support.RawRowView(i)
			for j := range row {
				row[j] = spread * random.NormFloat64()
			}
			row[label]++
			floats.Scale(1/floats.Norm(row, 2), row)
		}
		pair, err := learner.Problems(svm.Task{Support: support, Labels: labels, Query: support})
		if err != nil {
			return nil, err
		}
		problems = append(problems, pair...)
	}
	return problems, nil
}

// Matchings draws each cost by a law.
func Matchings(count, rows, cols int, cost func(*rand.Rand) float64) []physarum.Matching {
	rng := rand.New(rand.NewPCG(1, 0))
	problems := make([]physarum.Matching, count)
	for i := range problems {
		problems[i] = physarum.Matching{Rows: rows, Cols: cols, Cost: make([]float64, rows*cols)}
		for cell := range problems[i].Cost {
			problems[i].Cost[cell] = cost(rng)
		}
	}
	return problems
}
