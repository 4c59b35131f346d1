//go:build !purego

package bipartite

import (
	"github.com/physeg/physeg/internal/numeric/simd"

	"github.com/physeg/physeg/physarum/internal/defaults"
)

func pack(dst []float64, from *[lanes][]float64) {
	if simd.AVX2 {
		packAVX2(dst, from)
	} else {
		packGo(dst, from)
	}
}

//go:noescape
func packAVX2(dst []float64, from *[lanes][]float64)

func unpack(to *[lanes][]float64, src []float64) {
	if simd.AVX2 {
		unpackAVX2(to, src)
	} else {
		unpackGo(to, src)
	}
}

//go:noescape
func unpackAVX2(to *[lanes][]float64, src []float64)

func scan(g *grid) bool {
	if simd.AVX2 {
		return scanAVX2(g)
	}
	return scanGo(g)
}

//go:noescape
func scanAVX2(state *grid) bool

func prepare(g *grid, start float64) {
	if simd.AVX2 {
		prepareAVX2(g, start)
	} else {
		prepareGo(g, start)
	}
}

//go:noescape
func prepareAVX2(state *grid, start float64)

func panel(g *grid, out []quad, rows, columns []float64) {
	if simd.AVX2 {
		panelAVX2(g, out, rows, columns)
	} else {
		panelGo(g, out, rows, columns)
	}
}

//go:noescape
func panelAVX2(state *grid, out []quad, rows, columns []float64)

func triangle(g *grid, out []quad, rows []float64) {
	if simd.AVX2 {
		triangleAVX2(g, out, rows)
	} else {
		triangleGo(g, out, rows)
	}
}

//go:noescape
func triangleAVX2(state *grid, out []quad, rows []float64)

func corner(g *grid) {
	if simd.AVX2 {
		cornerAVX2(g)
	} else {
		cornerGo(g)
	}
}

//go:noescape
func cornerAVX2(state *grid)

func eliminate(g *grid) {
	if simd.AVX2 {
		eliminateAVX2(g)
	} else {
		eliminateGo(g)
	}
}

//go:noescape
func eliminateAVX2(state *grid)

func price(g *grid) {
	if simd.AVX2 {
		priceAVX2(g)
	} else {
		priceGo(g)
	}
}

//go:noescape
func priceAVX2(state *grid)

func move(g *grid, to *step) {
	if simd.AVX2 {
		moveAVX2(g, to, defaults.MatchFloor)
	} else {
		moveGo(g, to)
	}
}

//go:noescape
func moveAVX2(state *grid, to *step, floor float64)

func measure(g *grid) {
	if simd.AVX2 {
		measureAVX2(g, defaults.MatchFloor, defaults.SlackShare)
	} else {
		measureGo(g)
	}
}

//go:noescape
func measureAVX2(state *grid, floor, slackCost float64)

func seed(g *grid) {
	if simd.AVX2 {
		seedAVX2(g)
	} else {
		seedGo(g)
	}
}

//go:noescape
func seedAVX2(state *grid)

func substitute(g *grid) {
	if simd.AVX2 {
		substituteAVX2(g)
	} else {
		substituteGo(g)
	}
}

//go:noescape
func substituteAVX2(state *grid)

func retreat(g *grid, before *step) {
	if simd.AVX2 {
		retreatAVX2(g, before, defaults.MatchFloor)
	} else {
		retreatGo(g, before)
	}
}

//go:noescape
func retreatAVX2(state *grid, before *step, floor float64)

func tally(g *grid) {
	if simd.AVX2 {
		tallyAVX2(g)
	} else {
		tallyGo(g)
	}
}

//go:noescape
func tallyAVX2(state *grid)

func unshift(g *grid) bool {
	if simd.AVX2 {
		return unshiftAVX2(g)
	}
	return unshiftGo(g)
}

//go:noescape
func unshiftAVX2(state *grid) bool
