package matching

import (
	"slices"

	"github.com/physeg/physeg/internal/tracker/exchange"
)

// Price turns a table into the costs of a matching, with a column for each thing. An object pays for a thing what the
// cheapest of its versions costs. Versions, laid out as Costs.Pair, names that candidate, or is −1 out of the object's reach.
// Only the tracker can supply the argument.
func Price(job exchange.Pricing) (costs Costs, versions []int) {
	t, values := job.Table, job.Table.HandSet
	if job.Network != nil {
		values = job.Network.Run(job.Weights, 1, t.Features, t.HandSet)
	}
	costs.Templates = values.H
	if len(t.Things) > 0 {
		costs.Proposals = slices.Max(t.Things) + 1
	}
	cells := costs.Templates * costs.Proposals
	costs.Pair, versions = slices.Repeat([]float64{exchange.Unreachable}, cells), slices.Repeat([]int{-1}, cells)
	for i, row := range t.Candidates {
		for j, thing := range t.Things {
			at, cost := i*costs.Proposals+thing, float64(values.Data[i*values.W+j])
			if row[j] >= 0 && cost < costs.Pair[at] {
				costs.Pair[at], versions[at] = cost, row[j]
			}
		}
		costs.Absent = append(costs.Absent, float64(values.Data[(i+1)*values.W-1]))
	}
	return costs, versions
}
