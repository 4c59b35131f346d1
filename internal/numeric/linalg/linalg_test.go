package linalg

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/physeg/physeg/internal/numeric/simd"
)

// bothWays runs a test on the assembly, where there is any, and on its twin.
func bothWays(t *testing.T, test func(t *testing.T, rng *rand.Rand)) {
	t.Run("default", func(t *testing.T) { test(t, rand.New(rand.NewPCG(1, 2))) })
	defer func(was bool) { accelerated = was }(accelerated)
	accelerated = false
	t.Run("plain", func(t *testing.T) { test(t, rand.New(rand.NewPCG(1, 2))) })
}

func randomVector(rng *rand.Rand, n int) []float32 {
	x := make([]float32, n)
	for i := range x {
		x[i] = 2*rng.Float32() - 1
	}
	return x
}

// randomMatrix leaves gaps between the rows, so that a stray write shows.
func randomMatrix(rng *rand.Rand, rows, cols int) Matrix {
	stride := cols + rng.IntN(4)
	return Matrix{Rows: rows, Cols: cols, Stride: stride, Data: randomVector(rng, rows*stride)}
}

func clone(m Matrix) Matrix {
	m.Data = slices.Clone(m.Data)
	return m
}

func wantClose(t *testing.T, what string, got, want []float32, tolerance float64) {
	t.Helper()
	for i := range want {
		if !(math.Abs(float64(got[i]-want[i])) <= tolerance) {
			t.Fatalf("%s: element %d is %g, want %g", what, i, got[i], want[i])
		}
	}
}

// The whole product takes the widest kernels that the processor has, and its panels never take those of AVX-512.
func TestProductsDoNotDependOnTheirSplitOrOnAVX512(t *testing.T) {
	rng, available := rand.New(rand.NewPCG(3, 4)), simd.AVX512
	defer func() { simd.AVX512 = available }()
	for range 200 {
		m, n, k := 1+rng.IntN(70), 1+rng.IntN(90), 1+rng.IntN(300)
		a, b, whole := randomMatrix(rng, m, k), randomMatrix(rng, k, n), randomMatrix(rng, m, n)
		split := clone(whole)
		simd.AVX512 = available
		MulAdd(whole, a, b, 0.7)
		simd.AVX512 = false
		for from := 0; from < n; from += panelCols {
			to := min(n, from+panelCols)
			MulAdd(split.Slice(0, m, from, to), a, b.Slice(0, k, from, to), 0.7)
		}
		wantClose(t, fmt.Sprintf("%dx%dx%d", m, n, k), whole.Data, split.Data, 0)
	}
}

func TestProductsMatchTheDefinition(t *testing.T) {
	bothWays(t, func(t *testing.T, rng *rand.Rand) {
		sizes := [][3]int{{250, 20, 260}, {7, 33, 600}, {500, 17, 3}}
		for range 300 {
			sizes = append(sizes, [3]int{rng.IntN(60), rng.IntN(40), rng.IntN(20)})
		}
		for _, size := range sizes {
			m, n, k := size[0], size[1], size[2]
			a, b, c := randomMatrix(rng, m, k), randomMatrix(rng, k, n), randomMatrix(rng, m, n)
			product, sum := clone(c), clone(c)
			for i := range m {
				for j := range n {
					var s float64
					for l, v := range a.Row(i) {
						s += float64(v) * float64(b.Row(l)[j])
					}
					product.Row(i)[j] = float32(s)
					sum.Row(i)[j] -= float32(s / 2)
				}
			}
			check := func(name string, want Matrix, run func(Matrix)) {
				got := clone(c)
				run(got)
				wantClose(t, fmt.Sprint(name, size), got.Data, want.Data, 1e-4)
			}
			check("Mul", product, func(c Matrix) { Mul(c, a, b) })
			check("MulAdd", sum, func(c Matrix) { MulAdd(c, a, b, -0.5) })
			check("MulAddTA", sum, func(c Matrix) { MulAddTA(c, a.T(), b, -0.5) })
			check("MulAddTB", sum, func(c Matrix) { MulAddTB(c, a, b.T(), -0.5) })
		}
	})
}

func TestProductOnGridsMatchesItsTwin(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for trial := range 500 {
		p := Product{
			Lines: 1 + rng.IntN(4), Width: 1 + rng.IntN(9), Cols: 1 + rng.IntN(40),
			Segments: 1 + rng.IntN(3), Depth: 1 + rng.IntN(7), Alpha: rng.Float32(), ReLU: rng.IntN(2) == 0,
			A: randomVector(rng, 400), ALine: rng.IntN(40), ARow: rng.IntN(9), ASegment: rng.IntN(40), AStep: rng.IntN(5),
			B: randomVector(rng, 400), BSegment: rng.IntN(50), BStep: rng.IntN(40),
		}
		p.CRow = p.Cols + rng.IntN(3)
		p.CLine = p.Width*p.CRow + rng.IntN(3)
		p.C = randomVector(rng, p.Lines*p.CLine)
		if rng.IntN(2) == 0 {
			p.Add = randomVector(rng, len(p.C))
		}
		if rng.IntN(2) == 0 {
			p.Bias = randomVector(rng, p.Cols)
		}
		twin := p
		twin.C = slices.Clone(p.C)
		p.Run()
		twin.runPlain()
		wantClose(t, fmt.Sprint("trial ", trial), p.C, twin.C, 1e-5)
	}
}

func TestProductRefusesToReadPastItsData(t *testing.T) {
	defer func() {
		if recover() == nil {
			t.Error("a matrix with too little data was multiplied")
		}
	}()
	a := New(6, 16)
	a.Data = a.Data[:len(a.Data)-1]
	Mul(New(6, 16), a, New(16, 16))
}

func positiveDefinite(rng *rand.Rand, n int) Matrix {
	x, a := randomMatrix(rng, n, 8), New(n, n)
	MulAddTB(a, x, x, 0.25)
	for i := range n {
		a.Row(i)[i]++
	}
	return a
}

func TestCholeskySolves(t *testing.T) {
	bothWays(t, func(t *testing.T, rng *rand.Rand) {
		for _, n := range []int{0, 1, 5, 16, 17, 32, 61, 290} {
			a := positiveDefinite(rng, n)
			l := clone(a)
			for i := range n {
				for j := i + 1; j < n; j++ {
					l.Row(i)[j] = float32(math.NaN())
				}
			}
			if !Cholesky(l) {
				t.Fatalf("order %d was refused", n)
			}
			back := New(n, n)
			MulAddTB(back, l, l, 1)
			wantClose(t, "L·Lᵀ", back.Data, a.Data, 1e-4)

			want, b := Dense(n, 19, randomVector(rng, n*19)), New(n, 19)
			Mul(b, l, want)
			SolveLower(l, b)
			wantClose(t, "SolveLower", b.Data, want.Data, 1e-4)

			x, y := randomVector(rng, n), New(n, 1)
			Mul(y, a, Dense(n, 1, x))
			SolveLowerVec(l, y.Data)
			SolveLowerTVec(l, y.Data)
			wantClose(t, "vector solves", y.Data, x, 1e-3)
		}
		for _, bad := range []float64{-1, math.NaN(), math.Inf(1)} {
			a := positiveDefinite(rng, 40)
			a.Row(33)[33] = float32(bad)
			if Cholesky(a) {
				t.Errorf("a diagonal of %g was accepted", bad)
			}
		}
	})
}

func TestVectorOperations(t *testing.T) {
	bothWays(t, func(t *testing.T, rng *rand.Rand) {
		for n := range 80 {
			a, b := randomVector(rng, n), randomVector(rng, n)
			check := func(name string, run func(dst []float32), want func(a, b float32) float32) {
				got, expected := slices.Clone(b), make([]float32, n)
				run(got)
				for i := range expected {
					expected[i] = want(a[i], b[i])
				}
				wantClose(t, name, got, expected, 1e-6)
			}
			check("Axpy", func(y []float32) { Axpy(3, a, y) }, func(a, b float32) float32 { return b + 3*a })
			check("Scale", func(y []float32) { Scale(3, y) }, func(_, b float32) float32 { return 3 * b })
			check("Mix", func(y []float32) { Mix(y, a, b, 2, -1) }, func(a, b float32) float32 { return 2*a - b })
			check("Gate", func(y []float32) { Gate(y, a, a) }, func(a, _ float32) float32 { return max(a, 0) })
			dot, best := float32(0), negativeInfinity
			for i := range a {
				dot, best = dot+a[i]*b[i], max(best, a[i])
			}
			wantClose(t, "Dot", []float32{Dot(a, b)}, []float32{dot}, 1e-5)
			if got := Max(append([]float32{float32(math.NaN())}, a...)); got != best {
				t.Fatalf("Max of %d is %g, want %g", n, got, best)
			}

			rows, dots := randomMatrix(rng, 2, n), make([]float32, 2)
			MulVec(dots, rows, a)
			wantClose(t, "MulVec", dots, []float32{Dot(rows.Row(0), a), Dot(rows.Row(1), a)}, 1e-6)

			x, y, got := randomMatrix(rng, 3, n), randomMatrix(rng, 3, n), randomMatrix(rng, 3, n)
			want := clone(got)
			MixRows(got, x, y, 2, 3)
			for r := range 3 {
				Mix(want.Row(r), x.Row(r), y.Row(r), 2, 3)
			}
			wantClose(t, "MixRows", got.Data, want.Data, 1e-6)
		}
	})
}

func TestExp(t *testing.T) {
	bothWays(t, func(t *testing.T, rng *rand.Rand) {
		x := randomVector(rng, 20003)
		Scale(87, x)
		x[0], x[1], x[2], x[3] = negativeInfinity, 1000, float32(math.NaN()), -87
		got := slices.Clone(x)
		Exp(got)
		if got[0] != 0 || !(got[1] > 1e38 && got[1] < math.MaxFloat32) || !math.IsNaN(float64(got[2])) {
			t.Errorf("exp of %v is %v", x[:3], got[:3])
		}
		for i := 3; i < len(x); i++ {
			if want := math.Exp(float64(x[i])); !(math.Abs(float64(got[i])/want-1) < 1e-6) {
				t.Fatalf("exp(%g) = %g, want %g", x[i], got[i], want)
			}
		}
	})
}

func BenchmarkProducts(b *testing.B) {
	rng := rand.New(rand.NewPCG(1, 2))
	const m, n, k = 1681, 700, 128
	x, y, z := randomMatrix(rng, m, k), randomMatrix(rng, k, n), New(m, n)
	xT, yT, spd, l := x.T(), y.T(), positiveDefinite(rng, n), New(n, n)
	for _, c := range []struct {
		name  string
		flops float64
		run   func()
	}{
		{"Mul", 2 * m * n * k, func() { Mul(z, x, y) }},
		{"MulAddTA", 2 * m * n * k, func() { MulAddTA(z, xT, y, 1) }},
		{"MulAddTB", 2 * m * n * k, func() { MulAddTB(z, x, yT, 1) }},
		{"Cholesky", n * n * n / 3, func() { copy(l.Data, spd.Data); Cholesky(l) }},
		{"SolveLower", n * n * k, func() { Transpose(yT, y); SolveLower(l, yT) }},
	} {
		b.Run(c.name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				c.run()
			}
			b.ReportMetric(c.flops*float64(b.N)/b.Elapsed().Seconds()/1e9, "GFLOP/s")
		})
	}
}
