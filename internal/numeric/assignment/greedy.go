package assignment

import (
	"cmp"
	"slices"
)

// Greedy takes the cheapest pair whose row and column are both free, until
// every row has a column. Ties go to the first pair.
func Greedy(cost []float64, rows, cols int) []int {
	order := make([]int, len(cost))
	for cell := range order {
		order[cell] = cell
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Or(cmp.Compare(cost[a], cost[b]), a-b) })
	columnOf, taken := slices.Repeat([]int{free}, rows), make([]bool, cols)
	for _, cell := range order {
		if i, j := cell/cols, cell%cols; columnOf[i] == free && !taken[j] {
			columnOf[i], taken[j] = j, true
		}
	}
	return columnOf
}
