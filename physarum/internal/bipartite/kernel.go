package bipartite

import (
	"math"

	"github.com/physeg/physeg/physarum/internal/check"
	"github.com/physeg/physeg/physarum/internal/defaults"
)

// Each kernel in this file has a twin in AVX2 assembly.

// packGo interleaves four slices of one length, which is at least four.
func packGo(dst []float64, from *[lanes][]float64) {
	for lane, values := range from {
		for i, v := range values {
			dst[i*lanes+lane] = v
		}
	}
}

// unpackGo is the inverse of packGo.
func unpackGo(to *[lanes][]float64, src []float64) {
	for lane, values := range to {
		for i := range values {
			values[i] = src[i*lanes+lane]
		}
	}
}

// scanGo sets least and next, and reports whether every cost is finite.
func scanGo(g *grid) bool {
	for i := range g.rows {
		least, next := splat(math.Inf(1)), splat(math.Inf(1))
		for j, c := range g.row(g.cost, i) {
			if l := j % lanes; c < least[l] {
				least[l], next[l] = c, least[l]
			} else if c > least[l] && c < next[l] {
				next[l] = c
			}
		}
		g.least[i], g.next[i] = least, next
	}
	return check.FirstNonFinite(g.cost) < 0
}

// prepareGo sets inverseCost from the shifted costs, and w and inverseSum for
// slacks of 1 and an x that is start throughout.
func prepareGo(g *grid, start float64) {
	sums := g.inverseSum
	copy(g.w, g.row(g.inverseCost, 0))
	copy(sums, g.w)
	for i, least := range g.least {
		w, inverse := g.row(g.w, i+1), g.row(g.inverseCost, i+1)
		for j, c := range g.row(g.cost, i) {
			offset := g.offset[j%lanes]
			inverse[j] = offset / (c - least[j%lanes] + (offset + g.padding[j]))
			w[j] = start * inverse[j]
			sums[j] += w[j]
		}
	}
	invert(sums)
}

func invert(v []float64) {
	for j, x := range v {
		v[j] = 1 / x
	}
}

// panelGo sets a tileRows×panelCols part of the system to the products of rows
// with columns, which are both rows of onesAndW.
func panelGo(g *grid, out []quad, rows, columns []float64) {
	for i := range tileRows {
		for k := range panelCols {
			out[i*g.systemStride+k] = weightedProduct(g.row(rows, i), g.row(columns, k), g.inverseSum)
		}
	}
}

// triangleGo does the same for tileRows rows with each other, below the diagonal.
func triangleGo(g *grid, out []quad, rows []float64) {
	for i := range tileRows {
		for k := range i {
			out[i*g.systemStride+k] = weightedProduct(g.row(rows, i), g.row(rows, k), g.inverseSum)
		}
	}
}

// cornerGo sets the first tileRows rows of the system, which in most problems are all.
func cornerGo(g *grid) {
	rows := g.onesAndW[firstCoupling*g.stride:]
	panelGo(g, g.system, rows, g.onesAndW)
	triangleGo(g, g.system[firstCoupling:], rows)
}

func weightedProduct(a, b, weights []float64) quad {
	var s0, s1, s2, s3 float64
	for j := 0; j < len(weights); j += lanes {
		x, y, w := (*quad)(a[j:]), (*quad)(b[j:]), (*quad)(weights[j:])
		s0 += x[0] * w[0] * y[0]
		s1 += x[1] * w[1] * y[1]
		s2 += x[2] * w[2] * y[2]
		s3 += x[3] * w[3] * y[3]
	}
	return quad{s0, s1, s2, s3}
}

// eliminateGo factorises the system in place, last row first, and sets p.
//
// A Laplacian's pivot is the sum of its row's couplings. Taking it so, as
// Grassmann, Taksar and Heyman do, needs no subtraction and loses no precision.
func eliminateGo(g *grid) {
	row := func(i int) []quad { return g.system[i*g.systemStride:][:firstCoupling+i] }
	p := g.p[1:]
	for l := range lanes {
		for i := range p {
			row(i)[rhsColumn][l] = 1 - row(i)[rhsColumn][l]
		}
		for i := len(p) - 1; i >= 0; i-- {
			source, pivot := row(i), 0.0
			for t := slackColumn; t < len(source); t++ {
				pivot += source[t][l]
			}
			g.pivots[i][l] = 1 / pivot
			for k := range i {
				share, target := source[firstCoupling+k][l]*g.pivots[i][l], row(k)
				for t := range target {
					target[t][l] += share * source[t][l]
				}
			}
		}
		for i := range p {
			source := row(i)
			sum := source[rhsColumn][l]
			for k := range i {
				sum += source[firstCoupling+k][l] * p[k][l]
			}
			p[i][l] = sum * g.pivots[i][l]
		}
	}
}

// priceGo sets y given p.
func priceGo(g *grid) {
	y := g.y
	copy(y, g.onesAndW)
	for i, p := range g.p[1:] {
		for j, w := range g.row(g.w, i+1) {
			y[j] -= w * p[j%lanes]
		}
	}
	for j := range y {
		y[j] *= g.inverseSum[j]
	}
}

// moveGo takes the planned step, and sets the w and inverseSum of the next, which may be itself.
func moveGo(g *grid, to *step) {
	sums := to.inverseSum
	clear(sums)
	for i, p := range g.p {
		w, moved, inverse := g.row(g.w, i), g.row(to.w, i), g.row(g.inverseCost, i)
		for j, y := range g.y {
			moved[j] = max(w[j]*(p[j%lanes]+y), defaults.MatchFloor) * inverse[j]
			sums[j] += moved[j]
		}
	}
	invert(sums)
}

// measureGo sets x to the result of the planned step, with zeros for what would
// rest on the floor, and sets the measures.
func measureGo(g *grid) {
	prices, sums := g.row(g.work, 0), g.row(g.work, 1)
	clear(sums)
	g.excess, g.prices, g.fullestColumn = quad{}, quad{}, quad{}
	for j, y := range g.y {
		price := max(defaults.SlackShare-y, 0) * g.offset[j%lanes]
		g.prices[j%lanes] += price
		prices[j] = price + g.padding[j]
	}
	for i, least := range g.least {
		x, w := g.row(g.x, i), g.row(g.w, i+1)
		sum, cheapest := quad{}, splat(math.Inf(1))
		for j, c := range g.row(g.cost, i) {
			l := j % lanes
			if x[j] = w[j] * (g.p[i+1][l] + g.y[j]); x[j] <= defaults.MatchFloor {
				x[j] = 0
			}
			sum[l] += x[j]
			sums[j] += x[j]
			g.excess[l] += x[j] * (c - least[l])
			cheapest[l] = min(cheapest[l], c-least[l]+prices[j])
		}
		g.rowSums[i], g.cheapest[i] = sum, cheapest
	}
	for j, sum := range sums {
		g.fullestColumn[j%lanes] = max(g.fullestColumn[j%lanes], sum)
	}
}
