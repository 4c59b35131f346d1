package matching

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/physeg/physeg/physarum"
)

// Differentiator is a [Solver] that also gives gradients, as a *physarum.MatchSolver does.
type Differentiator interface {
	Solver
	Backward(problems []physarum.Matching, dX [][]float64) ([][]float64, error)
}

// Relax solves the program that [AssignWith] rounds, and leaves it soft. It returns each template's share in each choice,
// laid out as the costs are. There must be a template.
func Relax(s Solver, c Costs) (shares Costs, err error) {
	if err := c.validateRelaxed(); err != nil {
		return Costs{}, err
	}
	solutions, err := s.Solve([]physarum.Matching{c.program()})
	if err != nil {
		return Costs{}, fmt.Errorf("matching: %w", err)
	}
	return c.fold(solutions[0].X), nil
}

// RelaxBackward turns a loss's gradient with respect to the shares of [Relax] into that with respect to the costs.
func RelaxBackward(s Differentiator, c, toShares Costs) (toCosts Costs, err error) {
	if err := c.validateRelaxed(); err != nil {
		return Costs{}, err
	}
	if len(toShares.Pair) != len(c.Pair) || len(toShares.Absent) != len(c.Absent) {
		return Costs{}, fmt.Errorf("matching: %w: the gradient is not laid out as the costs are", physarum.ErrShape)
	}
	gradients, err := s.Backward([]physarum.Matching{c.program()}, [][]float64{toShares.unfold(0)})
	if err != nil {
		return Costs{}, fmt.Errorf("matching: %w", err)
	}
	toCosts = c.fold(gradients[0])
	// The price of another's absent column also moves with the highest cost and the lowest.
	toSpread := floats.Sum(toCosts.Absent)
	for i := range c.Templates {
		toSpread -= gradients[0][i*(c.Proposals+c.Templates)+c.Proposals+i]
	}
	costs, all := slices.Concat(c.Pair, c.Absent), slices.Concat(toCosts.Pair, toCosts.Absent)
	all[floats.MaxIdx(costs)] += toSpread
	all[floats.MinIdx(costs)] -= toSpread
	toCosts.Pair, toCosts.Absent = all[:len(c.Pair)], all[len(c.Pair):]
	return toCosts, nil
}

func (c Costs) validateRelaxed() error {
	if c.Templates < 1 {
		return fmt.Errorf("matching: %w: there is no template", physarum.ErrShape)
	}
	if err := c.validate(); err != nil {
		return fmt.Errorf("matching: %w", err)
	}
	return nil
}

// fold lays a matrix of the program's shape out as the costs are, adding up each row's absent columns.
func (c Costs) fold(matrix []float64) Costs {
	folded := Costs{Templates: c.Templates, Proposals: c.Proposals}
	for row := range slices.Chunk(matrix, c.Proposals+c.Templates) {
		folded.Pair, folded.Absent = append(folded.Pair, row[:c.Proposals]...), append(folded.Absent, floats.Sum(row[c.Proposals:]))
	}
	return folded
}
