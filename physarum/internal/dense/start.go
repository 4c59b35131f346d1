package dense

import (
	"cmp"
	"math"

	"github.com/physeg/physeg/physarum/internal/defaults"
	"github.com/physeg/physeg/physarum/internal/scratch"
)

const (
	// scalingPasses is enough for the units to settle within a small factor.
	scalingPasses = 8
	// startFloors keeps a cold start clear of a high floor.
	startFloors = 16
	// leastWarmShare keeps a warm start's μ above zero, as a share of a cold start's.
	leastWarmShare = 1e-14
)

// scaling balances A: it finds units for the rows and the variables in which each row and each column has a geometric
// mean of 1. Controlled steps do not depend on units, so only their start needs these.
type scaling struct {
	rows, cols   []float64 // the logarithms of the units
	entries      []float64 // and of the non-zeros of A
	sums, counts []float64
}

func (sc *scaling) balance(n *normal) {
	f := n.form
	sc.rows, sc.cols = scratch.Zeros(sc.rows, f.Rows), scratch.Zeros(sc.cols, f.Cols)
	sc.sums, sc.counts = scratch.Resize(sc.sums, f.Cols), scratch.Zeros(sc.counts, f.Cols)
	sc.entries = scratch.Resize(sc.entries, len(n.value))
	for t, a := range n.value {
		sc.entries[t] = math.Log(math.Abs(a))
		sc.counts[n.column[t]]++
	}
	for range scalingPasses {
		clear(sc.sums)
		for i := range sc.rows {
			sc.balanceRow(i, n.column[n.first[i]:n.first[i+1]], sc.entries[n.first[i]:])
		}
		for j, sum := range sc.sums {
			sc.cols[j] = sum / max(sc.counts[j], 1)
		}
	}
}

// balanceRow sets the unit of row i, and adds to sums the unit that it asks of each of its variables.
func (sc *scaling) balanceRow(i int, columns []int, entries []float64) {
	sum := 0.0
	for t, j := range columns {
		sum += entries[t] + sc.cols[j]
	}
	sc.rows[i] = sum / float64(max(len(columns), 1))
	for t, j := range columns {
		sc.sums[j] += sc.rows[i] - entries[t]
	}
}

// size returns the number of units that the most demanding row asks of a variable. Upper bounds count only when nothing
// else gives a size, as they are often vast.
func (sc *scaling) size(f *Form) float64 {
	most := 0.0
	for i, b := range f.B {
		size := math.Abs(b) * math.Exp(-sc.rows[i])
		if i < f.userRows || most == 0 {
			most = max(most, size)
		}
	}
	return cmp.Or(most, 1)
}

// startControl sets x and the duals for the first controlled step. A cold start is larger than the optimum is likely
// to be, in both, and has the same x·z for every variable.
func (s *Solver) startControl() {
	f, ctl := &s.form, &s.control
	ctl.p, ctl.prices = scratch.Zeros(ctl.p, f.Rows), scratch.Zeros(ctl.prices, f.Stride)
	ctl.z, ctl.dz = scratch.Resize(ctl.z, f.Cols), scratch.Resize(ctl.dz, f.Cols)
	ctl.rest, ctl.resistance = scratch.Resize(ctl.rest, f.Cols), scratch.Resize(ctl.resistance, f.Cols)

	s.scaling.balance(&s.normal)
	size, mu := s.scaling.size(f), 0.0
	for j, unit := range s.scaling.cols {
		ctl.rest[j] = max(defaults.PowerOfTwo(size*math.Exp(unit)), startFloors*f.Floor)
		mu = max(mu, math.Abs(f.C[j])*ctl.rest[j])
	}
	for k := range f.bounded {
		slack := &ctl.rest[f.userCols+k]
		*slack = max(*slack, defaults.PowerOfTwo(f.B[f.userRows+k]))
	}
	mu = cmp.Or(mu, f.leastObjective)
	if f.warm {
		s.startWarm(leastWarmShare * mu)
		return
	}
	for j, x := range ctl.rest {
		s.x[j], ctl.z[j] = x, mu/x
	}
}

// startWarm sets the duals to those that suit x.
func (s *Solver) startWarm(leastMu float64) {
	ctl := &s.control
	s.fitPrices()
	copy(ctl.p, s.step.p)
	copy(ctl.prices, s.step.prices)
	mu := leastMu
	for j, c := range s.form.C {
		ctl.z[j] = math.Abs(c - ctl.prices[j])
		mu += s.x[j] * ctl.z[j] / float64(len(s.x))
	}
	for j, x := range s.x {
		ctl.z[j] = max(ctl.z[j], mu/x)
	}
}

// fitPrices sets the step's p and prices to those that come closest to the costs of the variables that x uses.
func (s *Solver) fitPrices() {
	f, st := &s.form, &s.step
	level := s.costLevel()
	for j, c := range f.C {
		st.w[j] = s.x[j] / max(math.Abs(c), level/f.unit[j])
	}
	s.normal.factorise(&st.factors, st.w)
	clear(st.p)
	clear(st.prices)
	for range 2 { // the second pass removes what round-off left
		for j, c := range f.C {
			s.colWork[j] = st.w[j] * (c - st.prices[j])
		}
		s.normal.mul(s.rowWork, s.colWork)
		s.correct()
	}
}

// costLevel returns the mean size of the costs that x pays, per unit. Lesser costs resist as if they were that large,
// which keeps the normal equations well conditioned.
func (s *Solver) costLevel() float64 {
	var cost, mass float64
	for j, c := range s.form.userCost {
		if c != 0 {
			cost += math.Abs(c) * s.x[j]
			mass += s.x[j] / s.form.unit[j]
		}
	}
	if mass == 0 {
		return 1
	}
	return cost / mass
}
