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
	add := func(rows exchange.Rows, network *nn.Network, margin func([]float32) float32) {
		values := rows.HandSet
		if network != nil && len(rows.Candidates) > 0 {
			values = network.Run(job.Weights, 1, rows.Features, rows.HandSet)
			charge(values.Data, rows, margin)
		}
		for i, candidates := range rows.Candidates {
			row := values.Data[i*values.W:][:values.W]
			pair, chosen := cheapestVersions(row, candidates, t.Things, costs.Proposals)
			costs.Templates++
			costs.Pair = append(costs.Pair, pair...)
			costs.Absent = append(costs.Absent, float64(row[len(row)-1]))
			versions = append(versions, chosen...)
		}
	}
	margin := sizeCost
	if job.DefaultDetector {
		margin = returnCost
	}
	add(t.Rows, job.Network, margin)
	add(t.Distractors, job.DistractorNetwork, func([]float32) float32 { return 0 })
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
