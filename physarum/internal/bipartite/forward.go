// Package bipartite runs γ-AuxPD on one matching problem, forwards and backwards.
//
// The program is min ⟨C, X⟩ + γ·1ᵀs with X1 = 1 and Xᵀ1 + s = 1. Its dual has a
// potential p for each of the n rows and y for each of the m columns. The column
// block of AWAᵀ is the diagonal D of column sums of W, so eliminating y leaves an
// n×n graph Laplacian, and a step costs O(n²m).
package bipartite

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/physeg/physeg/physarum/internal/check"
	"github.com/physeg/physeg/physarum/internal/defaults"
	"github.com/physeg/physeg/physarum/internal/scratch"
)

// roundOff is the relative margin up to which two costs count as a tie.
const roundOff = 1e-13

// Problem has the fields of physarum.Matching, which converts to it.
type Problem struct {
	Rows, Cols  int
	Cost, Start []float64
}

// Options has the fields of physarum.MatchOptions, which converts to it.
type Options struct {
	Iterations        int
	Offset, Tolerance float64
	Threads           int
}

// Solution has the fields of physarum.Solution, which it converts to.
type Solution struct {
	X                   []float64
	Objective, Residual float64
	Iterations          int
	Converged           bool
}

// Validate returns ErrValue if an option is out of range.
func (o Options) Validate() error {
	return cmp.Or(
		check.Option("Iterations", float64(o.Iterations)), check.Option("Offset", o.Offset),
		check.Option("Tolerance", o.Tolerance), check.Option("Threads", float64(o.Threads)))
}

// ValidateShape checks the sizes of p, and its Start.
func (p Problem) ValidateShape() error {
	cells := p.Rows * p.Cols
	if p.Rows < 0 || p.Cols < 0 || p.Rows > 0 && cells/p.Rows != p.Cols || len(p.Cost) != cells {
		return fmt.Errorf("%w: Cost has length %d for %d×%d", check.ErrShape, len(p.Cost), p.Rows, p.Cols)
	}
	if p.Rows > p.Cols {
		return fmt.Errorf("%w: %d rows cannot each take one of %d columns", check.ErrInfeasible, p.Rows, p.Cols)
	}
	if len(p.Start) > 0 {
		return check.Vector("Start", p.Start, cells)
	}
	return nil
}

// Solver is the work space for one problem, or one group, at a time. Its zero
// value is ready to use.
type Solver struct {
	grid
	margins []float64
}

// Solve solves p into out, reusing out.X.
func (s *Solver) Solve(out *Solution, p Problem, o Options) error {
	if err := p.ValidateShape(); err != nil {
		return err
	}
	if p.Rows == 0 {
		*out = Solution{X: out.X[:0], Converged: true}
		return nil
	}
	if err := s.load(p, o); err != nil {
		return err
	}
	if err := s.run(out, o, dropSteps); err != nil {
		return err
	}
	out.X = scratch.Resize(out.X, len(p.Cost))
	for i := range p.Rows {
		copy(out.X[i*p.Cols:][:p.Cols], s.row(s.x, i))
	}
	return nil
}

// Offset returns the offset that Solve uses for p, which must have a valid
// shape and a row. It lets other back ends make the same choice.
func (s *Solver) Offset(p Problem, o Options) (float64, error) {
	err := s.load(p, o)
	return s.offset[0], err
}

func (s *Solver) load(p Problem, o Options) error {
	s.reset(p.Rows, p.Cols, false)
	for i := range p.Rows {
		row := s.row(s.cost, i)
		for j := copy(row, p.Cost[i*p.Cols:][:p.Cols]); j < len(row); j++ {
			row[j] = row[0]
		}
	}
	if !scan(&s.grid) {
		return check.Vector("Cost", p.Cost, len(p.Cost))
	}
	s.foldScan()
	s.offset = splat(s.chooseOffset(o, 0))
	prepare(&s.grid, 1/float64(p.Cols))
	if len(p.Start) > 0 {
		s.warmStart(p.Start)
	}
	return nil
}

// chooseOffset goes by the median distance from a row's least cost to its next
// distinct one. Unlike the mean, that ignores the odd prohibitive cost.
func (s *Solver) chooseOffset(o Options, lane int) float64 {
	if o.Offset > 0 {
		return o.Offset
	}
	margins := scratch.Resize(s.margins, s.rows)[:0]
	for i := range s.next {
		next := s.next[i][lane]
		if margin := next - s.least[i][lane]; margin > roundOff*math.Abs(next) {
			margins = append(margins, margin)
		}
	}
	if s.margins = margins; len(margins) == 0 {
		return defaults.Offset(0)
	}
	slices.Sort(margins)
	return defaults.Offset(margins[(len(margins)-1)/2])
}

func (s *Solver) warmStart(start []float64) {
	for j := range s.cols {
		slack, sum := 1.0, 0.0
		for i := range s.rows {
			x, cell := min(max(start[i*s.cols+j], defaults.MatchStartFloor), 1), (i+1)*s.stride+j
			slack = max(slack-x, defaults.MatchStartFloor)
			s.w[cell] = x * s.inverseCost[cell]
			sum += s.w[cell]
		}
		s.w[j] = slack * s.inverseCost[j]
		s.inverseSum[j] = 1 / (sum + s.w[j])
	}
}

// run iterates on a single problem, and fills all of out but X.
func (s *Solver) run(out *Solution, o Options, h history) error {
	steps, tolerance, stopEarly := defaults.Schedule(o.Iterations, o.Tolerance)
	for out.Iterations = 1; ; out.Iterations++ {
		s.plan()
		if last := out.Iterations == steps; last || stopEarly {
			measure(&s.grid)
			s.fold()
			if err := s.judge(out, 0, tolerance); err != nil || last || out.Converged {
				return err
			}
		}
		s.advance(h)
	}
}

// judge compares x with a lower bound that holds for any column prices of zero
// or more: each row takes its cheapest priced column, and the prices are refunded.
func (g *grid) judge(out *Solution, lane int, tolerance float64) error {
	residual, bound := max(g.fullestColumn[lane]-1, 0), -g.prices[lane]
	excess := g.excess[lane]
	objective := excess
	for i := range g.rowSums {
		objective += g.least[i][lane] * g.rowSums[i][lane]
		residual = max(residual, math.Abs(g.rowSums[i][lane]-1))
		bound += g.cheapest[i][lane]
	}
	out.Objective, out.Residual = objective, residual
	out.Converged = residual <= tolerance && excess-bound <= tolerance*(excess+g.offset[lane]*float64(g.rows))
	if !(math.Abs(out.Objective)+residual <= math.MaxFloat64) {
		return check.ErrNumerical
	}
	return nil
}
