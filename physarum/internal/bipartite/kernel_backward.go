package bipartite

import (
	"github.com/physeg/physeg/physarum/internal/check"
	"github.com/physeg/physeg/physarum/internal/defaults"
)

// Each kernel in this file but gather has a twin in AVX2 assembly.

// seedGo starts the backward pass at the last step, where a variable that ended on
// the floor has no gradient. It multiplies, so that a NaN in dx is not lost.
func seedGo(g *grid) {
	dx := g.dx[g.stride:]
	for cell, x := range g.x {
		if x == 0 {
			dx[cell] *= 0
		}
	}
	gather(g, &g.step)
}

// gather prepares to go back through st: it sets v to D⁻¹ times the column sums of
// w·dx, and rhs to the right-hand side that eliminating the columns leaves.
func gather(g *grid, st *step) {
	v := g.v
	clear(v)
	for i := range g.rhs {
		dx := g.row(g.dx, i)
		for j, w := range g.row(st.w, i) {
			v[j] += w * dx[j]
		}
	}
	for j := range v {
		v[j] *= st.inverseSum[j]
	}
	for i := 1; i < len(g.rhs); i++ {
		dx, sum := g.row(g.dx, i), quad{}
		for j, w := range g.row(st.w, i) {
			sum[j%lanes] += w * (dx[j] - v[j])
		}
		g.rhs[i] = sum
	}
}

// substituteGo sets u to the solution of the step's factorised system for rhs, and clears rhs.
func substituteGo(g *grid) {
	u, rhs := g.u[1:], g.rhs[1:]
	for l := range lanes {
		for i := len(u) - 1; i > 0; i-- {
			share, couplings := rhs[i][l]*g.pivots[i][l], g.system[i*g.systemStride+firstCoupling:]
			for k := range i {
				rhs[k][l] += couplings[k][l] * share
			}
		}
		for i := range u {
			sum, couplings := rhs[i][l], g.system[i*g.systemStride+firstCoupling:]
			for k := range i {
				sum += couplings[k][l] * u[k][l]
			}
			u[i][l] = sum * g.pivots[i][l]
		}
	}
	clear(rhs)
}

// retreatGo goes back through a step given u: it adds to dc, and moves dx to the
// iterate before the step, where a clamped variable has none. Then it gathers for
// the step before, which the assembly does while each column is still in the cache.
func retreatGo(g *grid, before *step) {
	v := g.v
	for i, u := range g.u {
		for j, w := range g.row(g.w, i) {
			v[j] -= w * u[j%lanes] * g.inverseSum[j]
		}
	}
	for i, u := range g.u {
		dx, dc, inverse := g.row(g.dx, i), g.row(g.dc, i), g.row(g.inverseCost, i)
		for j, w := range g.row(g.w, i) {
			dx[j] = (dx[j] - u[j%lanes] - v[j]) * (g.p[i][j%lanes] + g.y[j]) * inverse[j]
			dc[j] -= dx[j] * w
			if w <= defaults.MatchFloor*inverse[j] {
				dx[j] = 0
			}
		}
	}
	gather(g, before)
}

// tallyGo sets sums and ties.
func tallyGo(g *grid) {
	for i, least := range g.least {
		dc, sum, ties := g.row(g.dc, i+1), quad{}, quad{}
		for j, c := range g.row(g.cost, i) {
			sum[j%lanes] += dc[j]
			if c+g.padding[j] == least[j%lanes] {
				ties[j%lanes]++
			}
		}
		g.sums[i], g.ties[i] = sum, ties
	}
}

// unshiftGo carries dc back through the subtraction of each row's least cost, which
// tied minima share equally, and into the costs' units. It reports whether dc is finite.
func unshiftGo(g *grid) bool {
	for i, least := range g.least {
		dc := g.row(g.dc, i+1)
		for j, c := range g.row(g.cost, i) {
			l := j % lanes
			if c == least[l] {
				dc[j] -= g.sums[i][l] / g.ties[i][l]
			}
			dc[j] *= 1 / g.offset[l]
		}
	}
	return check.FirstNonFinite(g.dc[g.stride:]) < 0
}
