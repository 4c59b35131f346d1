package matching

import (
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/physeg/physeg/internal/numeric/assignment"
	"github.com/physeg/physeg/physarum"
)

// The Physarum matcher stops once it is this close, as rounding does the rest.
const (
	solverIterations = 200
	solverTolerance  = 1e-4
)

// Solver solves matching programs. A *physarum.MatchSolver is one, and so is
// its counterpart on a GPU.
type Solver interface {
	Solve(problems []physarum.Matching) ([]physarum.Solution, error)
}

// SolverOptions returns the options of the [Physarum] matcher, for making a
// [Solver] that agrees with it.
func SolverOptions() physarum.MatchOptions {
	return physarum.MatchOptions{Iterations: solverIterations, Tolerance: solverTolerance}
}

// Assign returns a proposal for each template, or -1 where it is absent. No
// proposal is given twice, except by [None].
func Assign(m Matcher, c Costs) ([]int, error) {
	if m == Physarum {
		return AssignWith(physarum.NewMatchSolver(SolverOptions()), c)
	}
	return c.assign(m.solve)
}

// AssignWith is the [Physarum] matcher with its linear program solved by s.
func AssignWith(s Solver, c Costs) ([]int, error) {
	return c.assign(func(p physarum.Matching) ([]int, error) {
		solutions, err := s.Solve([]physarum.Matching{p})
		if err != nil {
			return nil, err
		}
		if len(solutions) != 1 {
			return nil, fmt.Errorf("the solver gave %d solutions for one problem", len(solutions))
		}
		return p.Round(solutions[0].X)
	})
}

// solve runs one of the matchers that need no Solver.
func (m Matcher) solve(p physarum.Matching) ([]int, error) {
	switch m {
	case PGD:
		return p.Round(assignment.DMMNet.Solve(p.Cost, p.Rows, p.Cols))
	case Exact:
		return assignment.Exact(p.Cost, p.Rows, p.Cols), nil
	case Greedy:
		return assignment.Greedy(p.Cost, p.Rows, p.Cols), nil
	case None:
		columns := make([]int, p.Rows)
		for i := range columns {
			columns[i] = floats.MinIdx(p.Cost[i*p.Cols:][:p.Cols])
		}
		return columns, nil
	default:
		return nil, fmt.Errorf("unknown %v", m)
	}
}
