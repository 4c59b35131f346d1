package physarum

import (
	"gonum.org/v1/gonum/mat"

	"github.com/physeg/physeg/physarum/internal/dense"
)

// Problem is the linear program min Cᵀx subject to Ax = B and 0 ≤ x ≤ Upper.
// The solver never changes it.
type Problem struct {
	// A is m×n. Its rows may be redundant.
	A mat.Matrix
	// B has m entries and C has n. Costs may have any sign.
	B, C []float64
	// Upper is optional. It has n entries, with +Inf where there is no bound.
	// Each finite bound costs as much as a further row of A.
	Upper []float64
	// Start is an optional first x, such as the solution of a similar problem.
	// It need not be feasible.
	Start []float64
}

// Options tunes the solver. The zero value solves to convergence.
type Options struct {
	// Iterations is K, the most steps to take. Zero means until converged, with a
	// limit of 2000. A layer of a network wants about 10, as the gradient of the
	// costs vanishes at a vertex.
	Iterations int
	// Step is h, in (0, 1], and gives the paper's algorithm as it is printed.
	// Zero means h = 1 in a run of up to 10 steps. A longer run then controls the
	// step of each variable, as an interior-point method does, which converges on
	// far more problems, and ends once there is nothing left to gain.
	Step float64
	// Gamma is γ, the cost that stands in for a zero. Zero means about 1e-7 of
	// the smallest other cost, or none with controlled steps, which do not need it.
	// A larger one gives a smoother x in a short run.
	Gamma float64
	// Floor is ε, the least value of a variable during the run; those that end
	// on it are returned as 0. Zero means about 1e-15 of the variables' scale.
	// A short run may do better with 1e-3 of it, from which a variable that an
	// early step clamped can still grow back.
	Floor float64
	// Tolerance, if set, ends the run once the relative residual and duality gap
	// are within it. Otherwise Converged is judged at 1e-6, and controlled steps go
	// on towards 1e-10.
	Tolerance float64
	// Threads limits the goroutines that share a batch. Zero means GOMAXPROCS.
	// Results do not depend on it.
	Threads int
}

// Solution is the last iterate of a run, or the best one if controlled steps stall.
type Solution struct {
	X []float64
	// Objective is the cost of X, with the costs as they were given.
	Objective float64
	// Residual is the largest violation of a constraint, in that constraint's units.
	Residual float64
	// Iterations is the number of steps that led to X.
	Iterations int
	// Converged reports that X is feasible and optimal within the tolerance.
	// When it is false the problem has an optimum, and X is on its way there.
	Converged bool
}

// Solve solves one linear program.
//
// An infeasible or unbounded problem gives [ErrInfeasible] or [ErrUnbounded]
// however few steps are asked for. Running out of steps is not an error: see
// [Solution.Converged].
func Solve(p Problem, opts Options) (Solution, error) {
	if err := dense.Options(opts).Validate(); err != nil {
		return Solution{}, err
	}
	var (
		solver   dense.Solver
		solution dense.Solution
	)
	if err := solver.Solve(&solution, dense.Problem(p), dense.Options(opts)); err != nil {
		return Solution{}, err
	}
	return Solution(solution), nil
}
