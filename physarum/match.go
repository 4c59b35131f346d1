package physarum

import (
	"cmp"

	"github.com/physeg/physeg/physarum/internal/bipartite"
	"github.com/physeg/physeg/physarum/internal/check"
	"github.com/physeg/physeg/physarum/internal/scratch"
)

// Matching is the linear program that gives each row a column of its own at the
// least cost: min ⟨Cost, X⟩ over X ≥ 0 whose rows sum to 1 and whose columns sum
// to at most 1. It is infeasible unless Rows ≤ Cols.
type Matching struct {
	Rows, Cols int
	// Cost is row-major, as X is. Costs may have any sign.
	Cost []float64
	// Start is an optional first X, such as the solution of a similar problem.
	Start []float64
}

// MatchOptions tunes the matching solver. The zero value solves to convergence.
type MatchOptions struct {
	// Iterations is K, the number of steps, each with h = 1. Zero means until
	// converged, with a limit of 2000.
	Iterations int
	// Offset is the value that each row's least cost is moved to, which leaves
	// the optimum alone. A column that costs d more fades by about
	// Offset/(Offset + d) a step, so a larger Offset gives a softer X and wider
	// gradients. Zero means the power of two nearest to the median margin
	// between a row's two lowest costs; set it when training, so that X is a
	// continuous function of the costs.
	Offset float64
	// Tolerance and Threads are as in [Options]. The gap is relative to the
	// objective of the shifted costs.
	Tolerance float64
	Threads   int
}

// Match solves one matching problem in O(Rows²·Cols) a step. X is soft where
// costs tie or the run is short; [Matching.Round] makes it an assignment.
func Match(p Matching, opts MatchOptions) (Solution, error) {
	if err := bipartite.Options(opts).Validate(); err != nil {
		return Solution{}, err
	}
	var (
		solver   bipartite.Solver
		solution bipartite.Solution
	)
	if err := solver.Solve(&solution, bipartite.Problem(p), bipartite.Options(opts)); err != nil {
		return Solution{}, err
	}
	return Solution(solution), nil
}

// maxRecorded bounds the bytes that Solve keeps for Backward. Reading more from
// memory would be no faster than a replay.
const maxRecorded = 16 << 20

// MatchSolver solves and differentiates batches of matching problems, which may
// differ in size. It treats memory and failures as [Solver] does, and its zero
// value has the zero [MatchOptions].
type MatchSolver struct {
	opts      bipartite.Options
	batch     batch[bipartite.Solver]
	problems  []Matching
	solutions []Solution
	gradients [][]float64
	dX        [][]float64

	training   bool // Backward was called since the last Solve
	recordings []bipartite.Recording
}

// NewMatchSolver returns a solver with the given options.
func NewMatchSolver(opts MatchOptions) *MatchSolver {
	return &MatchSolver{opts: bipartite.Options(opts)}
}

// Solve solves each problem as [Match] does, up to round-off. It is fastest when
// neighbours have one shape and no Start, and Iterations is set but not Tolerance.
func (s *MatchSolver) Solve(problems []Matching) ([]Solution, error) {
	if err := s.opts.Validate(); err != nil {
		return nil, err
	}
	s.problems, s.recordings = problems, s.recordings[:0]
	if s.training {
		s.recordings = scratch.Keep(s.recordings, s.recordable())
	}
	s.training, s.batch.lastFirst = false, false
	s.solutions = scratch.Keep(s.solutions, len(problems))
	return s.solutions, s.batch.run((*matchTask)(s), len(problems), s.opts.Threads)
}

// Backward returns the gradient of a loss with respect to each Cost, through
// the unrolled steps and the shift of the rows, given its gradient dX[i] with
// respect to the X of problems[i].
//
// Its results do not depend on an earlier call of Solve, but its speed does. It is
// fastest where Solve is, and when the two take turns: Solve then keeps its steps,
// which Backward otherwise runs again.
func (s *MatchSolver) Backward(problems []Matching, dX [][]float64) ([][]float64, error) {
	if err := cmp.Or(s.opts.Validate(), check.Length("dX", len(dX), len(problems))); err != nil {
		return nil, err
	}
	s.problems, s.dX = problems, dX
	s.training, s.batch.lastFirst = true, true
	s.gradients = scratch.Keep(s.gradients, len(problems))
	return s.gradients, s.batch.run((*matchBackwardTask)(s), len(problems), s.opts.Threads)
}

type (
	matchTask         MatchSolver
	matchBackwardTask MatchSolver
)

func (s *matchTask) do(w *bipartite.Solver, i int) error {
	err := w.Solve((*bipartite.Solution)(&s.solutions[i]), bipartite.Problem(s.problems[i]), s.opts)
	if err != nil {
		s.solutions[i] = Solution{}
	}
	return err
}

func (s *matchTask) doGroup(w *bipartite.Solver, first int) bool {
	var out [groupSize]*bipartite.Solution
	for k := range out {
		out[k] = (*bipartite.Solution)(&s.solutions[first+k])
	}
	problems, recording := (*MatchSolver)(s).group(first)
	return w.SolveGroup(&out, &problems, s.opts, recording)
}

func (s *matchBackwardTask) doGroup(w *bipartite.Solver, first int) bool {
	gradients, dX := (*[groupSize][]float64)(s.gradients[first:]), (*[groupSize][]float64)(s.dX[first:])
	problems, recording := (*MatchSolver)(s).group(first)
	return w.BackwardGroup(gradients, dX, &problems, s.opts, recording)
}

// group returns the problems from first on, and their recording or nil.
func (s *MatchSolver) group(first int) (problems bipartite.Group, recording *bipartite.Recording) {
	for k := range problems {
		problems[k] = bipartite.Problem(s.problems[first+k])
	}
	if at := first / groupSize; at < len(s.recordings) {
		recording = &s.recordings[at]
	}
	return problems, recording
}

// recordable returns how many groups, from the first on, fit in maxRecorded.
func (s *MatchSolver) recordable() int {
	groups, size := len(s.problems)/groupSize, 0.0
	for at := range groups {
		if size += bipartite.RecordingSize(bipartite.Problem(s.problems[at*groupSize]), s.opts); size > maxRecorded {
			return at
		}
	}
	return groups
}

func (s *matchBackwardTask) do(w *bipartite.Solver, i int) (err error) {
	s.gradients[i], err = w.Backward(s.gradients[i], bipartite.Problem(s.problems[i]), s.opts, s.dX[i])
	return err
}
