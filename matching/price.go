package matching

import (
	"slices"

	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/tracker/exchange"
)

// Price turns a table into the costs of a matching, with a column for each thing and a row for each object, then for each
// distractor. A row pays for a thing what the cheapest of its versions costs. Versions, laid out as Costs.Pair, names that
// candidate, or is −1 out of the row's reach. Only the tracker can supply the argument.
func Price(job exchange.Pricing) (costs Costs, versions []int) {
	t := job.Table
	if len(t.Things) > 0 {
		costs.Proposals = slices.Max(t.Things) + 1
	}
	price := func(rows exchange.Rows, network *nn.Network) *nn.Tensor {
		if network == nil || len(rows.Candidates) == 0 {
			return rows.HandSet
		}
		return network.Run(job.Weights, 1, rows.Features, rows.HandSet)
	}
	add := func(rows exchange.Rows, values *nn.Tensor) {
		for i, candidates := range rows.Candidates {
			row := values.Data[i*values.W:][:values.W]
			pair, chosen := cheapestVersions(row, candidates, t.Things, costs.Proposals)
			costs.Templates++
			costs.Pair = append(costs.Pair, pair...)
			costs.Absent = append(costs.Absent, float64(row[len(row)-1]))
			versions = append(versions, chosen...)
		}
	}
	objects, margin := price(t.Rows, job.Network), sizeCost
	if job.DefaultDetector {
		margin = returnCost
	}
	if job.Network != nil {
		charge(objects.Data, t.Rows, margin)
	}
	add(t.Rows, objects)
	add(t.Distractors, price(t.Distractors, job.DistractorNetwork))
	return costs, versions
}

// cheapestVersions reduces one row from columns to its n things.
func cheapestVersions(row []float32, candidates, things []int, n int) (costs []float64, versions []int) {
	costs, versions = slices.Repeat([]float64{exchange.Unreachable}, n), slices.Repeat([]int{-1}, n)
	for j, thing := range things {
		if cost := float64(row[j]); candidates[j] >= 0 && cost < costs[thing] {
			costs[thing], versions[thing] = cost, candidates[j]
		}
	}
	return costs, versions
}
