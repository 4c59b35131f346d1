//go:build !purego

package linalg

import "github.com/physeg/physeg/internal/numeric/simd"

// accelerated says whether the assembly is used. Tests turn it off.
var accelerated = simd.AVX2

// narrowCols returns how many of the remaining columns narrowPanel can take.
func narrowCols(remaining int) int { return min(remaining, 8) }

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
