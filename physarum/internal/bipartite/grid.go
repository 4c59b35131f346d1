package bipartite

import (
	"math"
	"slices"

	"github.com/physeg/physeg/physarum/internal/defaults"
	"github.com/physeg/physeg/physarum/internal/scratch"
)

const (
	lanes = scratch.Lanes

	// tileRows and panelCols size the parts of the system that are summed at
	// once. Their sums and operands just fill the vector registers.
	tileRows, panelCols = 5, 2

	// A row of the system holds its right-hand side, its coupling to the slacks,
	// and then its coupling to each earlier row.
	rhsColumn, slackColumn, firstCoupling = 0, 1, 2
)

// quad holds one value for each lane.
type quad [lanes]float64

func splat(v float64) quad { return quad{v, v, v, v} }

// shape is the size and layout of a grid.
type shape struct {
	rows, cols   int
	packed       bool
	stride       int // the length of a row
	systemStride int
}

// grid is the state that the kernels work on. They never mix lanes, and entry j
// of a row is in lane j%4, so the same kernels serve two layouts:
//
//   - Packed: each lane is a problem of its own, and a row is 4·cols long.
//   - Single: the lanes share one problem's columns, padded with ones of no
//     weight. Whatever a kernel sums along a row is then folded across the lanes.
//
// Matrices are row-major, and costs are in units of the offset. The slacks are
// row 0 of w and inverseCost, with a potential of zero.
type grid struct {
	shape

	cost        []float64 // as given
	least, next []quad    // each row's least cost, and its next distinct one or +Inf
	offset      quad
	inverseCost []float64
	padding     []float64 // +Inf in the padding, zero elsewhere

	step        // the current one, which shares its memory with one on the tape
	tape []step // the steps that were kept, and then the current one

	x    []float64
	work []float64 // two rows
	measures
	adjoint
}

// measures describes x. Excess is the objective with each row's least cost taken
// off, and cheapest is the least such cost in a row once the columns are priced.
type measures struct {
	excess, prices, fullestColumn quad
	rowSums, cheapest             []quad
}

func (g *grid) row(matrix []float64, i int) []float64 { return matrix[i*g.stride:][:g.stride] }

// reset makes room for a new run.
func (g *grid) reset(rows, cols int, packed bool) {
	if g.rows != rows || g.cols != cols || g.packed != packed {
		g.resize(rows, cols, packed)
	}
	g.tape = g.tape[:0]
	g.step = *g.extendTape()
}

func (g *grid) resize(rows, cols int, packed bool) {
	used := cols
	if packed {
		used *= lanes
	}
	tiled := (rows + tileRows - 1) / tileRows * tileRows
	g.shape = shape{rows: rows, cols: cols, packed: packed, stride: scratch.Pad(used), systemStride: firstCoupling + tiled}
	g.cost = scratch.Resize(g.cost, rows*g.stride)
	g.least = scratch.Resize(g.least, rows)
	g.next = scratch.Resize(g.next, rows)
	g.inverseCost = scratch.Resize(g.inverseCost, (rows+1)*g.stride)
	g.padding = scratch.Zeros(g.padding, g.stride)
	g.x = scratch.Resize(g.x, len(g.cost))
	g.work = scratch.Resize(g.work, 2*g.stride)
	g.rowSums = scratch.Resize(g.rowSums, rows)
	g.cheapest = scratch.Resize(g.cheapest, rows)
	for j := range g.stride {
		g.inverseCost[j] = 1 / defaults.SlackShare
		if j >= used {
			g.padding[j] = math.Inf(1)
		}
	}
}

// couple sets the system to the lower triangle of WD⁻¹[1 Wᵀ].
func (g *grid) couple() {
	corner(g)
	for i := tileRows; i < g.rows; i += tileRows {
		rows, out := g.onesAndW[(firstCoupling+i)*g.stride:], g.system[i*g.systemStride:]
		for k := 0; k < firstCoupling+i; k += panelCols {
			panel(g, out[k:], rows, g.onesAndW[k*g.stride:])
		}
		triangle(g, out[firstCoupling+i:], rows)
	}
	for i := range g.rows {
		g.foldUnlessPacked(g.system[i*g.systemStride:][:firstCoupling+i])
	}
}

func (q *quad) sum() float64   { return (q[0] + q[1]) + (q[2] + q[3]) }
func (q *quad) least() float64 { return min(q[0], q[1], q[2], q[3]) }

// foldUnlessPacked gives every lane the sum of all four, if they share a problem.
func (g *grid) foldUnlessPacked(quads []quad) {
	if g.packed {
		return
	}
	for i := range quads {
		q := &quads[i]
		sum := q.sum()
		q[0], q[1], q[2], q[3] = sum, sum, sum, sum
	}
}

// foldScan turns what scan found in each lane into what holds for the whole row.
func (g *grid) foldScan() {
	for i := range g.least {
		least, next := g.least[i].least(), g.next[i].least()
		for _, c := range g.least[i] {
			if c > least {
				next = min(next, c)
			}
		}
		g.least[i], g.next[i] = splat(least), splat(next)
	}
}

// fold leaves the measures of the whole problem in lane 0.
func (m *measures) fold() {
	m.excess[0], m.prices[0] = m.excess.sum(), m.prices.sum()
	m.fullestColumn[0] = slices.Max(m.fullestColumn[:])
	for i := range m.rowSums {
		m.rowSums[i][0], m.cheapest[i][0] = m.rowSums[i].sum(), m.cheapest[i].least()
	}
}
