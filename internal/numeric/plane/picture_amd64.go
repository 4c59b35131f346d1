package plane

import "github.com/physeg/physeg/internal/numeric/simd"

//go:noescape
func sampleRowAVX2(dst *float32, upper, lower *uint8, columns *pixelTap, n int, down float32)

// sampleRow leaves the last pixel to Go, because the kernel stores four values for every three.
func sampleRow(dst []float32, upper, lower []uint8, down float32, columns []pixelTap) {
	if n := len(columns) - 1; simd.AVX2 && n > 0 && len(upper) >= 8 {
		sampleRowAVX2(&dst[0], &upper[0], &lower[0], &columns[0], n, down)
		dst, columns = dst[3*n:], columns[n:]
	}
	sampleRowGo(dst, upper, lower, down, columns)
}

//go:noescape
func halveRowAVX2(dst, upper, lower *uint8, n int)

func halveRow(dst, upper, lower []uint8) {
	if n := len(dst) &^ 15; simd.AVX2 && n > 0 {
		_, _ = upper[2*n-1], lower[2*n-1]
		halveRowAVX2(&dst[0], &upper[0], &lower[0], n)
		dst, upper, lower = dst[n:], upper[2*n:], lower[2*n:]
	}
	halveRowGo(dst, upper, lower)
}
