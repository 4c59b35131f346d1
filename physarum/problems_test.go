package physarum_test

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/physeg/physeg/internal/numeric/assignment"
	"github.com/physeg/physeg/physarum"
)

// source draws the seeded problems of the tests.
type source struct{ *rand.Rand }

func newSource(seed uint64) source { return source{rand.New(rand.NewPCG(seed, 0))} }

func vector(n int, draw func() float64) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = draw()
	}
	return v
}

func (s source) positive() float64     { return 0.1 + s.Float64() }
func (s source) anyScale() float64     { return math.Pow(10, 12*s.Float64()-6) }
func (s source) smallInteger() float64 { return float64(s.IntN(4)) }

func times(a mat.Matrix, x []float64) []float64 {
	var y mat.VecDense
	y.MulVec(a, mat.NewVecDense(len(x), x))
	return y.RawVector().Data
}

// program draws a feasible m×n problem from laws for A, a feasible point and C.
func program(m, n int, a, x, c func() float64) physarum.Problem {
	matrix := mat.NewDense(m, n, vector(m*n, a))
	return physarum.Problem{A: matrix, B: times(matrix, vector(n, x)), C: vector(n, c)}
}

func (s source) shape() (m, n int) {
	m = 2 + s.IntN(9)
	return m, m + 2 + s.IntN(20)
}

func (s source) lp(a, c func() float64) physarum.Problem {
	m, n := s.shape()
	return program(m, n, a, s.positive, c)
}

// inequalities draws min cᵀx subject to Gx + sign·t = b, with slacks t that cost nothing.
func (s source) inequalities(sign float64, c func() float64) physarum.Problem {
	m, n := s.shape()
	a := mat.NewDense(m, n+m, nil)
	for i := range m {
		copy(a.RawRowView(i), vector(n, s.Float64))
		a.Set(i, n+i, sign)
	}
	return physarum.Problem{A: a, B: vector(m, s.positive), C: append(vector(n, c), make([]float64, m)...)}
}

// planted draws a problem around a known optimum with the given number of
// non-zeros, and returns its objective. Fewer non-zeros than rows make the
// vertex degenerate, and more make a tie.
func (s source) planted(m, n, support int) (physarum.Problem, float64) {
	a := mat.NewDense(m, n, vector(m*n, s.NormFloat64))
	x, c := make([]float64, n), times(a.T(), vector(m, s.NormFloat64))
	for j := range n {
		if j < support {
			x[j] = s.positive()
		} else {
			c[j] += s.positive()
		}
	}
	return physarum.Problem{A: a, B: times(a, x), C: c}, floats.Dot(c, x)
}

func (s source) matching(rows, cols int, cost func() float64) physarum.Matching {
	return physarum.Matching{Rows: rows, Cols: cols, Cost: vector(rows*cols, cost)}
}

func costOf(p physarum.Matching, columns []int) float64 {
	sum := 0.0
	for i, j := range columns {
		sum += p.Cost[i*p.Cols+j]
	}
	return sum
}

func leastCost(p physarum.Matching) float64 {
	return costOf(p, assignment.Exact(p.Cost, p.Rows, p.Cols))
}

// standardForm spells p out, with its slacks last and free.
func standardForm(p physarum.Matching) physarum.Problem {
	cells := len(p.Cost)
	a := mat.NewDense(p.Rows+p.Cols, cells+p.Cols, nil)
	for cell := range cells {
		a.Set(cell/p.Cols, cell, 1)
		a.Set(p.Rows+cell%p.Cols, cell, 1)
	}
	for j := range p.Cols {
		a.Set(p.Rows+j, cells+j, 1)
	}
	c := make([]float64, cells+p.Cols)
	copy(c, p.Cost)
	return physarum.Problem{A: a, B: vector(p.Rows+p.Cols, func() float64 { return 1 }), C: c}
}

// rescaled multiplies each row and each column of p by a factor from 1e-3 to
// 1e3, which changes the units but not the optimal objective.
func (s source) rescaled(p physarum.Problem) physarum.Problem {
	factor := func() float64 { return math.Sqrt(s.anyScale()) }
	rows, cols := vector(len(p.B), factor), vector(len(p.C), factor)
	var a mat.Dense
	a.Apply(func(i, j int, v float64) float64 { return rows[i] * v * cols[j] }, p.A)
	floats.Mul(rows, p.B)
	floats.Mul(cols, p.C)
	return physarum.Problem{A: &a, B: rows, C: cols}
}

// redundant surrounds the rows of p with a row of zeros and with combinations of them.
func (s source) redundant(p physarum.Problem) physarum.Problem {
	m := len(p.B)
	mix := mat.NewDense(m+4, m, nil)
	for i := range m {
		mix.Set(i+2, i, 1)
	}
	mix.Set(1, 0, -2)
	mix.SetRow(m+2, vector(m, s.NormFloat64))
	mix.SetRow(m+3, vector(m, s.smallInteger))
	var a mat.Dense
	a.Mul(mix, p.A)
	return physarum.Problem{A: &a, B: times(mix, p.B), C: p.C}
}

// withMirror adds the negative of column 0, which makes variable 0 free in sign.
func withMirror(p physarum.Problem) physarum.Problem {
	mirror := mat.Col(nil, 0, p.A)
	floats.Scale(-1, mirror)
	var a mat.Dense
	a.Augment(p.A, mat.NewVecDense(len(mirror), mirror))
	return physarum.Problem{A: &a, B: p.B, C: append(p.C, -p.C[0])}
}

// boundsAsRows spells out the upper bounds of p, which must all be finite.
func boundsAsRows(p physarum.Problem) physarum.Problem {
	m, n := p.A.Dims()
	a := mat.NewDense(m+n, 2*n, nil)
	a.Copy(p.A)
	for j := range n {
		a.Set(m+j, j, 1)
		a.Set(m+j, n+j, 1)
	}
	return physarum.Problem{A: a, B: slices.Concat(p.B, p.Upper), C: slices.Concat(p.C, make([]float64, n))}
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}
