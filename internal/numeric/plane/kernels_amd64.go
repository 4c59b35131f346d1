package plane

import "github.com/physeg/physeg/internal/numeric/simd"

const lanes = 8

// head is how many of n values the assembly takes.
func head(n int) int {
	if !simd.AVX2 {
		return 0
	}
	return n &^ (lanes - 1)
}

//go:noescape
func rampAVX2(dst, src *float32, n int, gain, offset, low, high float32)

func ramp(dst, src []float32, gain, offset, low, high float32) {
	n := head(len(src))
	if n > 0 {
		rampAVX2(&dst[:n][0], &src[0], n, gain, offset, low, high)
	}
	rampGo(dst[n:], src[n:], gain, offset, low, high)
}

//go:noescape
func thresholdAVX2(dst, src *float32, n int, level float32)

func threshold(dst, src []float32, level float32) {
	n := head(len(src))
	if n > 0 {
		thresholdAVX2(&dst[:n][0], &src[0], n, level)
	}
	thresholdGo(dst[n:], src[n:], level)
}

//go:noescape
func saturateAVX2(dst, src *float32, n int, halfway, limit float32)

func saturate(dst, src []float32, halfway, limit float32) {
	n := head(len(src))
	if n > 0 {
		saturateAVX2(&dst[:n][0], &src[0], n, halfway, limit)
	}
	saturateGo(dst[n:], src[n:], halfway, limit)
}

//go:noescape
func raiseAVX2(dst, src *float32, n int)

func raise(dst, src []float32) {
	n := head(len(src))
	if n > 0 {
		raiseAVX2(&dst[:n][0], &src[0], n)
	}
	raiseGo(dst[n:], src[n:])
}

//go:noescape
func multiplyAVX2(dst, src *float32, n int)

func multiply(dst, src []float32) {
	n := head(len(src))
	if n > 0 {
		multiplyAVX2(&dst[:n][0], &src[0], n)
	}
	multiplyGo(dst[n:], src[n:])
}

//go:noescape
func sumAboveAVX2(sums *[2][lanes]float32, src *float32, n int, level float32)

func sumAbove(src []float32, level float32) (sum, count float32) {
	n := head(len(src))
	sum, count = sumAboveGo(src[n:], level)
	if n > 0 {
		var sums [2][lanes]float32
		sumAboveAVX2(&sums, &src[0], n, level)
		for lane := range lanes {
			sum, count = sum+sums[0][lane], count+sums[1][lane]
		}
	}
	return sum, count
}

//go:noescape
func decimateAVX2(dst, line *float32, n int)

func decimate(dst, line []float32) {
	// The assembly reads one value more than it uses.
	n := head(min(len(dst), len(line)/2-1))
	if n > 0 {
		decimateAVX2(&dst[0], &line[0], n)
	}
	decimateGo(dst[n:], line[2*n:])
}

//go:noescape
func stretchAVX2(dst, src *float32, low *int32, weight *float32, n int)

func stretch(dst, src []float32, t taps) {
	// The assembly picks eight taps out of the nine values from the first one's on.
	n := 0
	if t.dense {
		n = head(len(dst))
	}
	for n > 0 && int(t.low[n-lanes])+lanes >= len(src) {
		n -= lanes
	}
	if n > 0 {
		stretchAVX2(&dst[0], &src[0], &t.low[0], &t.weight[:n][0], n)
	}
	stretchGo(dst, src, t, n)
}
