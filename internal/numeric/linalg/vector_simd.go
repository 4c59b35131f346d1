//go:build (amd64 || arm64) && !purego

package linalg

import "math"

// The assembly takes vectors in multiples of lanes.
const lanes = 8

// head returns how many of n elements the assembly takes.
func head(n int) int {
	if !accelerated {
		return 0
	}
	return n &^ (lanes - 1)
}

func dotHead(a, b []float32) (float32, int) {
	n := head(len(a))
	if n == 0 {
		return 0, 0
	}
	return dotSIMD(&a[0], &b[0], n), n
}

func scaleHead(alpha float32, x []float32) int {
	n := head(len(x))
	if n > 0 {
		scaleSIMD(&x[0], n, alpha)
	}
	return n
}

func mixHead(dst, a, b []float32, wa, wb float32) int {
	n := head(len(dst))
	if n > 0 {
		mixSIMD(&dst[0], &a[0], &b[0], 0, 0, 0, 1, n, wa, wb)
	}
	return n
}

func mixRowsHead(dst, a, b *Matrix, wa, wb float32) int {
	n := head(dst.Cols)
	if n > 0 {
		mixSIMD(&dst.Data[0], &a.Data[0], &b.Data[0], dst.Stride, a.Stride, b.Stride, dst.Rows, n, wa, wb)
	}
	return n
}

func gateHead(dst, x, gate []float32) int {
	n := head(len(dst))
	if n > 0 {
		gateSIMD(&dst[0], &x[0], &gate[0], n)
	}
	return n
}

func maxHead(x []float32) (float32, int) {
	n := head(len(x))
	if n == 0 {
		return negativeInfinity, 0
	}
	return maxSIMD(&x[0], n, negativeInfinity), n
}

// expConstants are, in order: the limits, log₂e, ln 2 split so that multiples of
// its first part are exact, and the Taylor coefficients from degree 6 down to 1.
var expConstants = [...]float32{
	expMin, expMax, math.Log2E, 355.0 / 512, math.Ln2 - 355.0/512,
	1.0 / 720, 1.0 / 120, 1.0 / 24, 1.0 / 6, 1.0 / 2, 1,
}

func expHead(x []float32) int {
	n := head(len(x))
	if n > 0 {
		expSIMD(&x[0], n, &expConstants[0])
	}
	return n
}

//go:noescape
func dotSIMD(a, b *float32, n int) float32

//go:noescape
func scaleSIMD(x *float32, n int, alpha float32)

//go:noescape
func mixSIMD(dst, a, b *float32, dstStride, aStride, bStride, rows, n int, wa, wb float32)

//go:noescape
func gateSIMD(dst, x, gate *float32, n int)

//go:noescape
func maxSIMD(x *float32, n int, floor float32) float32

//go:noescape
func expSIMD(x *float32, n int, constants *float32)
