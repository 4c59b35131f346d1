package linalg

import "math"

// Cholesky replaces the symmetric matrix a, of which it reads the lower
// triangle, by the lower triangular L with L·Lᵀ = a. It reports false, leaving
// a spoiled, if a is not positive definite.
func Cholesky(a Matrix) bool {
	mustMatch(a.Rows == a.Cols)
	n := a.Rows
	for j := 0; j < n; j += panelCols {
		end := min(j+panelCols, n)
		MulAddTB(a.Slice(j, n, j, end), a.Slice(j, n, 0, j), a.Slice(j, end, 0, j), -1)
		diagonal := a.Slice(j, end, j, end)
		if !factorBlock(diagonal) {
			return false
		}
		if end < n {
			divideByBlock(a.Slice(end, n, j, end), diagonal)
		}
		for i := j; i < end; i++ {
			clear(a.Row(i)[i+1:])
		}
	}
	return true
}

// factorBlock is the unblocked factorisation.
func factorBlock(a Matrix) bool {
	for i := range a.Rows {
		row := a.Row(i)
		for j := 0; j <= i; j++ {
			above := a.Row(j)
			sum := float64(row[j])
			for k, v := range above[:j] {
				sum -= float64(v) * float64(row[k])
			}
			switch {
			case j < i:
				row[j] = float32(sum / float64(above[j]))
			case sum > 0 && sum <= math.MaxFloat32:
				row[j] = float32(math.Sqrt(sum))
			default:
				return false
			}
		}
	}
	return true
}

// divideByBlock sets b = b·L⁻ᵀ for a triangle of side panelCols. It can work in
// place because a single panel's rows are read before they are written.
func divideByBlock(b, l Matrix) {
	var inverse [panelCols * panelCols]float32
	for j := range panelCols {
		column := inverse[j*panelCols:][:panelCols]
		column[j] = 1
		SolveLowerVec(l.Slice(j, panelCols, j, panelCols), column[j:])
	}
	p := Product{
		Lines: 1, Width: b.Rows, Cols: panelCols, Segments: 1, Depth: panelCols, Alpha: 1,
		A: b.Data, ARow: b.Stride, AStep: 1, B: inverse[:], BStep: panelCols, C: b.Data, CRow: b.Stride,
	}
	p.Run()
}

// SolveLower sets b = L⁻¹·b for lower triangular L.
func SolveLower(l, b Matrix) {
	mustMatch(l.Rows == l.Cols && l.Rows == b.Rows)
	n := l.Rows
	if n <= tileRows {
		for i := range n {
			for k, v := range l.Row(i)[:i] {
				Axpy(-v, b.Row(k), b.Row(i))
			}
			Scale(1/l.Row(i)[i], b.Row(i))
		}
		return
	}
	half := (n/2 + tileRows - 1) / tileRows * tileRows
	top, bottom := b.Slice(0, half, 0, b.Cols), b.Slice(half, n, 0, b.Cols)
	SolveLower(l.Slice(0, half, 0, half), top)
	MulAdd(bottom, l.Slice(half, n, 0, half), top, -1)
	SolveLower(l.Slice(half, n, half, n), bottom)
}

// SolveLowerVec sets x = L⁻¹·x for lower triangular L.
func SolveLowerVec(l Matrix, x []float32) {
	mustMatch(l.Rows == l.Cols && l.Rows == len(x))
	for i := range x {
		row := l.Row(i)
		x[i] = (x[i] - Dot(row[:i], x[:i])) / row[i]
	}
}

// SolveLowerTVec sets x = L⁻ᵀ·x for lower triangular L.
func SolveLowerTVec(l Matrix, x []float32) {
	mustMatch(l.Rows == l.Cols && l.Rows == len(x))
	for i := len(x) - 1; i >= 0; i-- {
		row := l.Row(i)
		x[i] /= row[i]
		Axpy(-x[i], row[:i], x[:i])
	}
}

// SolveFactoredVec solves A·y = x in place, given A's Cholesky factor.
func SolveFactoredVec(l Matrix, x []float32) {
	SolveLowerVec(l, x)
	SolveLowerTVec(l, x)
}
