// Package linalg is the float32 linear algebra under the networks and the
// appearance model: matrix products, Cholesky solves and vector operations.
//
// Every function runs on the calling goroutine, gives the same bits each time
// on a given machine and, apart from those that return a Matrix, allocates
// nothing in steady state. Mismatched shapes are a programming error and panic.
package linalg

// Matrix is a row-major view: element (i, j) is Data[i*Stride+j].
type Matrix struct {
	Rows, Cols, Stride int
	Data               []float32
}

// New returns a dense matrix of zeros.
func New(rows, cols int) Matrix {
	return Dense(rows, cols, make([]float32, rows*cols))
}

// Dense views the start of data as a matrix with no gaps between its rows.
func Dense(rows, cols int, data []float32) Matrix {
	return Matrix{Rows: rows, Cols: cols, Stride: cols, Data: data[:rows*cols]}
}

// Row returns row i, sharing the matrix's memory.
func (m Matrix) Row(i int) []float32 {
	return m.Data[i*m.Stride:][:m.Cols]
}

// Slice returns rows [r0, r1) and columns [c0, c1), sharing the matrix's memory.
func (m Matrix) Slice(r0, r1, c0, c1 int) Matrix {
	if r0 < 0 || r1 < r0 || r1 > m.Rows || c0 < 0 || c1 < c0 || c1 > m.Cols {
		panic("linalg: slice out of range")
	}
	s := Matrix{Rows: r1 - r0, Cols: c1 - c0, Stride: m.Stride}
	if s.Rows == 0 || s.Cols == 0 {
		s.Stride = 0
		return s
	}
	s.Data = m.Data[r0*m.Stride+c0 : (r1-1)*m.Stride+c1]
	return s
}

// T returns a transposed copy.
func (m Matrix) T() Matrix {
	t := New(m.Cols, m.Rows)
	Transpose(t, m)
	return t
}

// Transpose sets dst = srcᵀ. The two must not overlap.
func Transpose(dst, src Matrix) {
	mustMatch(dst.Rows == src.Cols && dst.Cols == src.Rows)
	i := 0
	for ; i+4 <= src.Rows; i += 4 {
		r0, r1, r2, r3 := src.Row(i), src.Row(i+1), src.Row(i+2), src.Row(i+3)
		for j, v := range r0 {
			d := (*[4]float32)(dst.Data[j*dst.Stride+i:])
			d[0], d[1], d[2], d[3] = v, r1[j], r2[j], r3[j]
		}
	}
	for ; i < src.Rows; i++ {
		for j, v := range src.Row(i) {
			dst.Data[j*dst.Stride+i] = v
		}
	}
}

func mustMatch(ok bool) {
	if !ok {
		panic("linalg: shapes do not match")
	}
}

// Centre subtracts each column's mean, and returns the means.
func (m Matrix) Centre() []float32 {
	mean := make([]float32, m.Cols)
	for i := range m.Rows {
		Axpy(1/float32(m.Rows), m.Row(i), mean)
	}
	for i := range m.Rows {
		Axpy(-1, mean, m.Row(i))
	}
	return mean
}
