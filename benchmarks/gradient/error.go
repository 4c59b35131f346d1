package main

import (
	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/tables"
	"github.com/physeg/physeg/internal/tracker/costs"
	"github.com/physeg/physeg/matching"
)

// badRegret is how much worse than the best a choice must be to count as bad: a miss, the wrong thing, or a large part lost.
const badRegret = 0.3

// matchingError compares the tracker's choices with the best that the tables allow. Excess is the mean regret beyond the best's,
// in points, and bad the percentage of bad choices.
type matchingError struct{ excess, bad float64 }

// errorOn takes nil weights for the hand-set costs.
func errorOn(all []*tables.Table, w nn.Weights) (e matchingError, _ error) {
	rows := 0.0
	for _, t := range all {
		prices, versions := costs.Price(t.Table, w)
		chosen, err := regrets(t, matching.Physarum, prices, versions)
		if err != nil {
			return e, err
		}
		prices, versions = costs.LayOut(t.Table, t.Regret)
		best, err := regrets(t, matching.Exact, prices, versions)
		if err != nil {
			return e, err
		}
		for i, regret := range chosen {
			if rows, e.excess = rows+1, e.excess+regret-best[i]; regret-best[i] > badRegret {
				e.bad++
			}
		}
	}
	return matchingError{100 * e.excess / rows, 100 * e.bad / rows}, nil
}

// regrets gives that of each row's choice.
func regrets(t *tables.Table, m matching.Matcher, prices matching.Costs, versions []int) (regrets []float64, _ error) {
	things, err := matching.Assign(m, prices)
	for row, thing := range things {
		column := len(t.Things)
		if at := row*prices.Proposals + thing; thing >= 0 && versions[at] >= 0 {
			column = versions[at]
		}
		regrets = append(regrets, float64(t.Regret[row*t.HandSet.W+column]))
	}
	return regrets, err
}
