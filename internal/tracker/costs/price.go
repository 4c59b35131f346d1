package costs

import (
	"slices"

	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/tracker/exchange"
	"github.com/physeg/physeg/internal/tracker/model"
	"github.com/physeg/physeg/matching"
)

// Price turns a table into the costs of a matching, with a column for each thing. An object pays for a thing what the cheapest
// of its versions costs. Versions, laid out as Costs.Pair, names that candidate, or is −1 out of the object's reach. Without
// weights, the hand-set costs stand.
func Price(t *exchange.Table, weights nn.Weights) (costs matching.Costs, versions []int) {
	if weights == nil {
		return LayOut(t, t.HandSet.Data)
	}
	return LayOut(t, model.Cost.Run(weights, 1, t.Features, t.HandSet).Data)
}

// LayOut is Price with the price of each cell given.
func LayOut(t *exchange.Table, prices []float32) (costs matching.Costs, versions []int) {
	width := t.HandSet.W
	costs.Templates = t.HandSet.H
	if len(t.Things) > 0 {
		costs.Proposals = slices.Max(t.Things) + 1
	}
	cells := costs.Templates * costs.Proposals
	costs.Pair, versions = slices.Repeat([]float64{exchange.Unreachable}, cells), slices.Repeat([]int{-1}, cells)
	for i := range costs.Templates {
		for j, thing := range t.Things {
			if at, cost := i*costs.Proposals+thing, float64(prices[i*width+j]); t.Open[i*width+j] && cost < costs.Pair[at] {
				costs.Pair[at], versions[at] = cost, j
			}
		}
		costs.Absent = append(costs.Absent, float64(prices[(i+1)*width-1]))
	}
	return costs, versions
}
