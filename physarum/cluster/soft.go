package cluster

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/physeg/physeg/physarum"
	"github.com/physeg/physeg/physarum/internal/check"
)

// The settings of a soft run. Costs are in units of about the largest similarity.
const (
	// slackCost is γ, and floor is ε.
	slackCost, floor = 0.01, 1e-3
	// stepLength is h. A full step throws many slacks past zero.
	stepLength = 0.5
	// softMargin is by how much soft sizes may violate a constraint, and softRounds how often cuts are added for them.
	softMargin, softRounds = 0.1, 8
)

// Soft is the relaxation part of the way to its optimum, where the sizes still respond to the similarities.
type Soft struct {
	// Sizes is near to 2 for a pair that belongs together, and near to the number of items for one that does not.
	Sizes *mat.SymDense
	// Backward turns a loss's gradient for Sizes into its gradient for the similarities, through the solver's steps.
	Backward func(dSizes mat.Symmetric) (dSimilarity *mat.SymDense, err error)
}

// Soften takes the given number of the paper's steps from even sizes. About 10 suit training, and more come closer to
// the sizes of [Fit], whose errors it shares. It adds the constraints that the result violates, and starts again. The
// gradient holds those constraints fixed, so the sizes can jump a little where the similarities call for others.
func Soften(similarity mat.Symmetric, steps int) (Soft, error) {
	if err := checkSimilarity(similarity); err != nil {
		return Soft{}, err
	}
	if steps < 1 {
		return Soft{}, fmt.Errorf("%w: steps is %d, want 1 or more", physarum.ErrValue, steps)
	}
	r := newRelaxation(similarity)
	opts := physarum.Options{Iterations: steps, Step: stepLength, Gamma: slackCost, Floor: floor}
	for round := 0; ; round++ {
		problem := r.program()
		problem.Start = r.evenStart()
		solution, err := physarum.Solve(problem, opts)
		if err != nil {
			return Soft{}, fmt.Errorf("cluster: %w", err)
		}
		added := r.violatedCuts(solution.X, softMargin)
		if len(added) == 0 || round == softRounds {
			backward := func(dSizes mat.Symmetric) (*mat.SymDense, error) { return r.backward(problem, opts, dSizes) }
			return Soft{r.sizes(solution.X), backward}, nil
		}
		r.cuts = append(r.cuts, added...)
	}
}

// evenStart returns the mean of all dendrograms, which meets every cut, and its slacks.
func (r *relaxation) evenStart() []float64 {
	x := slices.Repeat([]float64{r.sum() / float64(len(r.costs))}, len(r.costs))
	for _, c := range r.cuts {
		x = append(x, c.slack(x))
	}
	return x
}

func (r *relaxation) backward(p physarum.Problem, opts physarum.Options, dSizes mat.Symmetric) (*mat.SymDense, error) {
	if err := check.Length("a side of dSizes", dimension(dSizes), r.items); err != nil {
		return nil, err
	}
	dX := append(pairsOf(dSizes), make([]float64, len(r.cuts))...)
	gradients, err := physarum.NewSolver(opts).Backward([]physarum.Problem{p}, [][]float64{dX})
	if err != nil {
		return nil, fmt.Errorf("cluster: %w", err)
	}
	floats.Scale(1/r.unit, gradients[0].C)
	return matrixOf(r.items, gradients[0].C), nil
}
