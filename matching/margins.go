package matching

import (
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/exchange"
	"github.com/physeg/physeg/internal/tracker/identity"
)

// charge adds a margin to the cost of each proposal. The costs are laid out as the rows' cells.
func charge(costs []float32, rows exchange.Rows, margin func(features []float32) float32) {
	for i, candidates := range rows.Candidates {
		for j, candidate := range candidates {
			if candidate >= 0 {
				costs[i*len(candidates)+j] += margin(rows.Cell(i, j))
			}
		}
	}
}

// cutCost is what an object pays for anything in a new shot, and more for what that has shown all along. The costs are learned
// from cut-aways of a few frames, where a real one lasts for seconds and often shows someone else in the same light.
func cutCost(f []float32) float32 {
	const margin, stayedWeight = 0.1, 0.3
	return margin + stayedWeight*f[exchange.CostOnStayed]
}

// returnCost is what an object that has left the frame pays for anything but the very image of its prompt, which is cheaper
// instead. The costs are learned from clips in which it soon returns, where in a long video look-alikes keep coming.
func returnCost(f []float32) float32 {
	const margin, unlike, veryImage = 0.4, 0.85, 0.93
	if f[exchange.CostAfterCut] > 0 {
		return cutCost(f)
	}
	if f[exchange.CostLongLost] == 0 {
		// It is only leaving, and pays for turning back to what lies off its course.
		return margin * f[exchange.CostCourseOutOfView] * min(f[exchange.CostOffCourse], 1)
	}
	layout := identity.Usual.Layout + (f[exchange.CostPromptLayout]+f[exchange.CostUsualLayout])/likenessGain
	doubt := min((veryImage-layout)/(veryImage-unlike), 1)
	return margin * f[exchange.CostCourseOutOfView] * plane.Clamp(doubt+f[exchange.CostOnDecoys], -1, 1)
}

// sizeCost is what an object pays for a change of size among another detector's proposals, whose costs are seldom trained.
func sizeCost(f []float32) float32 {
	const weight = 0.1
	return weight * f[exchange.CostSlowAreaGap]
}
