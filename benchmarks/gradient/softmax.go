package main

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/physeg/physeg/physarum"
)

// temperature makes a row about as soft as the LP of tables.Soft leaves it.
const temperature = 0.035

// softmax stands in for the solver. Each row chooses by itself, so it does not know that a thing can be had only once.
type softmax struct{}

func (softmax) shares(p physarum.Matching) (x []float64) {
	for row := range slices.Chunk(p.Cost, p.Cols) {
		logits := floats.ScaleTo(make([]float64, len(row)), -1/temperature, row)
		total := floats.LogSumExp(logits)
		for _, logit := range logits {
			x = append(x, math.Exp(logit-total))
		}
	}
	return x
}

func (s softmax) Solve(problems []physarum.Matching) (solutions []physarum.Solution, _ error) {
	for _, p := range problems {
		solutions = append(solutions, physarum.Solution{X: s.shares(p)})
	}
	return solutions, nil
}

func (s softmax) Backward(problems []physarum.Matching, dX [][]float64) (gradients [][]float64, _ error) {
	for i, p := range problems {
		x, gradient := s.shares(p), make([]float64, len(p.Cost))
		for first := 0; first < len(x); first += p.Cols {
			mean := floats.Dot(x[first:][:p.Cols], dX[i][first:][:p.Cols])
			for cell := first; cell < first+p.Cols; cell++ {
				gradient[cell] = x[cell] * (mean - dX[i][cell]) / temperature
			}
		}
		gradients = append(gradients, gradient)
	}
	return gradients, nil
}
