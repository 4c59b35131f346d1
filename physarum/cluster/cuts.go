package cluster

import (
	"cmp"
	"slices"
)

// A cut is the constraint Σ x[plus] − Σ x[minus] ≥ least, which every dendrogram meets. Here x is a size less 2.
type cut struct {
	plus, minus []int
	least       float64
}

func (c cut) slack(x []float64) float64 {
	sum := -c.least
	for _, p := range c.plus {
		sum += x[p]
	}
	for _, p := range c.minus {
		sum -= x[p]
	}
	return sum
}

func (c cut) equal(d cut) bool { return slices.Equal(c.plus, d.plus) && slices.Equal(c.minus, d.minus) }

// violatedCuts returns the new cuts that x violates most, and by more than margin.
func (r *relaxation) violatedCuts(x []float64, margin float64) []cut {
	var cuts []cut
	add := func(c cut) {
		if c.slack(x) < -margin && !slices.ContainsFunc(r.cuts, c.equal) {
			cuts = append(cuts, c)
		}
	}
	for i := range r.items {
		add(r.spreadingCut(x, i))
		for j := range i {
			add(cut{minus: []int{pair(i, j)}, least: float64(leastSize - r.items)}) // no cluster exceeds the whole
			for k := range j {
				for _, c := range triangleCuts(pair(i, j), pair(i, k), pair(j, k)) {
					add(c)
				}
			}
		}
	}
	slices.SortStableFunc(cuts, func(a, b cut) int { return cmp.Compare(a.slack(x), b.slack(x)) })
	return cuts[:min(len(cuts), cutsPerItem*r.items)]
}

// triangleCuts relaxes the ultrametric inequality on the three sides of a triangle: no side exceeds the sum of the
// other two. And as at least two sides have a cluster of three, the sides sum to at least 2.
func triangleCuts(a, b, c int) [4]cut {
	return [4]cut{
		{plus: []int{b, c}, minus: []int{a}},
		{plus: []int{a, c}, minus: []int{b}},
		{plus: []int{a, b}, minus: []int{c}},
		{plus: []int{a, b, c}, least: 2},
	}
}

// spreadingCut returns the tightest of the constraints that keep items from crowding round one. The cluster that holds
// the centre and its k nearest items has a size of at least k + 1.
func (r *relaxation) spreadingCut(x []float64, centre int) cut {
	var nearest []int
	for other := range r.items {
		if other != centre {
			nearest = append(nearest, pair(centre, other))
		}
	}
	slices.SortStableFunc(nearest, func(a, b int) int { return cmp.Compare(x[a], x[b]) })
	tightest := cut{}
	for k := 1; k <= len(nearest); k++ {
		if c := (cut{plus: nearest[:k], least: float64(k * (k - 1) / 2)}); c.slack(x) < tightest.slack(x) {
			tightest = c
		}
	}
	slices.Sort(tightest.plus) // so that equal cuts look equal
	return tightest
}
