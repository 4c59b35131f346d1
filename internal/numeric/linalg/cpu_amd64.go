//go:build !purego

package linalg

import "github.com/physeg/physeg/internal/numeric/simd"

// accelerated says whether the assembly is used. Tests turn it off.
var accelerated = simd.AVX2

// widestCols is the most columns that a kernel takes.
func widestCols() int {
	if simd.AVX512 {
		return 2 * panelCols
	}
	return panelCols
}

// run computes as many of the remaining columns as one kernel can, and sets cols to their number.
func (t *panel) run(remaining int) {
	switch t.cols = min(remaining/panelCols*panelCols, widestCols()); {
	case t.cols == 0:
		t.cols = min(remaining, lanes)
		narrowPanel(t)
	case t.cols > panelCols:
		doublePanelAVX512(t)
	case simd.AVX512:
		widePanelAVX512(t)
	default:
		widePanel(t)
	}
}

//go:noescape
func widePanelAVX512(p *panel)

//go:noescape
func doublePanelAVX512(p *panel)

// mulVecSIMD reports whether it could take the product.
func mulVecSIMD(dst []float32, m Matrix, x []float32) bool {
	const unrolled = 4 * lanes
	if !accelerated || m.Rows == 0 || m.Cols == 0 || m.Cols%unrolled != 0 {
		return false
	}
	dotRowsAVX2(&dst[0], &m.Data[0], &x[0], m.Rows, m.Cols, m.Stride)
	return true
}

//go:noescape
func dotRowsAVX2(dst, rows, x *float32, count, n, stride int)
