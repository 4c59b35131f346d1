package linalg

import "math"

// Each operation here hands a leading part of its vectors to the assembly,
// which says how many elements it took, and finishes the rest in plain Go.

// Dot returns the inner product of two vectors of one length.
func Dot(a, b []float32) float32 {
	mustMatch(len(a) == len(b))
	sum, done := dotHead(a, b)
	for i := done; i < len(a); i++ {
		sum += a[i] * b[i]
	}
	return sum
}

// MulVec sets dst = m·x. A row's bits do not depend on the other rows.
func MulVec(dst []float32, m Matrix, x []float32) {
	mustMatch(len(dst) == m.Rows && len(x) == m.Cols && (m.Rows == 0 || m.inBounds()))
	if mulVecSIMD(dst, m, x) {
		return
	}
	for i := range dst {
		dst[i] = Dot(m.Row(i), x)
	}
}

// Axpy sets y += alpha·x.
func Axpy(alpha float32, x, y []float32) { Mix(y, y, x, 1, alpha) }

// Scale sets x = alpha·x.
func Scale(alpha float32, x []float32) {
	for i := scaleHead(alpha, x); i < len(x); i++ {
		x[i] *= alpha
	}
}

// Mix sets dst = wa·a + wb·b. dst may be a or b.
func Mix(dst, a, b []float32, wa, wb float32) {
	mustMatch(len(a) == len(dst) && len(b) == len(dst))
	for i := mixHead(dst, a, b, wa, wb); i < len(dst); i++ {
		dst[i] = wa*a[i] + wb*b[i]
	}
}

// MixRows is Mix for matrices, and is fast even when their rows are short.
func MixRows(dst, a, b Matrix, wa, wb float32) {
	mustMatch(a.Rows == dst.Rows && b.Rows == dst.Rows && a.Cols == dst.Cols && b.Cols == dst.Cols)
	if dst.Rows == 0 || dst.Cols == 0 {
		return
	}
	mustMatch(dst.inBounds() && a.inBounds() && b.inBounds())
	done := mixRowsHead(&dst, &a, &b, wa, wb)
	if done == dst.Cols {
		return
	}
	for r := range dst.Rows {
		d, x, y := dst.Row(r), a.Row(r), b.Row(r)
		for i := done; i < len(d); i++ {
			d[i] = wa*x[i] + wb*y[i]
		}
	}
}

func (m Matrix) inBounds() bool {
	return m.Stride >= 0 && (m.Rows-1)*m.Stride+m.Cols <= len(m.Data)
}

// Gate sets dst to x where gate is positive and to zero elsewhere.
func Gate(dst, x, gate []float32) {
	mustMatch(len(x) == len(dst) && len(gate) == len(dst))
	for i := gateHead(dst, x, gate); i < len(dst); i++ {
		if gate[i] > 0 {
			dst[i] = x[i]
		} else {
			dst[i] = 0
		}
	}
}

// Max returns the largest element that is not NaN, or -Inf if there is none.
func Max(x []float32) float32 {
	best, done := maxHead(x)
	for _, v := range x[done:] {
		if v > best {
			best = v
		}
	}
	return best
}

// Exp's argument is limited so that its result is a normal, finite number.
const (
	expMin = -87
	expMax = 88
)

// Exp replaces each element by its exponential, to a relative error of 1e-6.
// Elements below -87 give 0, and those above 88 count as 88.
func Exp(x []float32) {
	for i := expHead(x); i < len(x); i++ {
		if x[i] < expMin {
			x[i] = 0
		} else {
			x[i] = float32(math.Exp(float64(min(x[i], expMax))))
		}
	}
}

var negativeInfinity = float32(math.Inf(-1))
