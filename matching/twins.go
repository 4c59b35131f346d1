package matching

import (
	"slices"

	"github.com/physeg/physeg/internal/tracker/exchange"
)

// twinIoU is the overlap at which two proposals count as one thing.
const twinIoU = 0.6

// twinOverlap is the IoU of candidate j with another, as the object that proposed j sees them. It is 0 if no object did.
func twinOverlap(rows []*evidence, candidates []exchange.Candidate, j, other int) float32 {
	i := slices.IndexFunc(rows, func(e *evidence) bool { return e.ID == candidates[j].Source })
	if i < 0 || rows[i].masks[j] == nil || rows[i].masks[other] == nil {
		return 0
	}
	e := rows[i]
	return iou(dot(e.masks[j], e.masks[other]), e.sizes[j], e.sizes[other])
}

// groupTwins gives one column to the proposals that different objects made of the same thing.
func groupTwins(rows []*evidence, candidates []exchange.Candidate) (columns [][]int) {
	for j, c := range candidates {
		best, bestIoU := -1, float32(twinIoU)
		for k, twins := range columns {
			// One object's proposals are consecutive, so only the last member can share this source.
			if candidates[twins[len(twins)-1]].Source == c.Source {
				continue
			}
			if overlap := twinOverlap(rows, candidates, j, twins[0]); overlap > bestIoU {
				best, bestIoU = k, overlap
			}
		}
		if best < 0 {
			columns = append(columns, []int{j})
		} else {
			columns[best] = append(columns[best], j)
		}
	}
	return columns
}

// things finds the columns that are versions of one thing, such as a mask with and without a speck. If they counted apart,
// the one-to-one rule would not stop two objects from taking one each.
func things(rows []*evidence, candidates []exchange.Candidate, columns [][]int) []int {
	var firsts []int
	numbers := make([]int, len(columns))
	for k, twins := range columns {
		numbers[k] = slices.IndexFunc(firsts, func(first int) bool { return twinOverlap(rows, candidates, twins[0], first) > twinIoU })
		if numbers[k] < 0 {
			numbers[k], firsts = len(firsts), append(firsts, twins[0])
		}
	}
	return numbers
}
