//go:build !purego

package dense

import "github.com/physeg/physeg/internal/numeric/simd"

func combine(dst, data []float64, offsets []int, coefficients []float64) {
	if simd.AVX2 {
		combineAVX2(dst, data, offsets, coefficients)
	} else {
		combineGo(dst, data, offsets, coefficients)
	}
}

//go:noescape
func combineAVX2(dst, data []float64, offsets []int, coefficients []float64)
