package physarum_test

import (
	"encoding/json"
	"errors"
	"math"
	"os"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/physeg/physeg/internal/testutil/testenv"
	"github.com/physeg/physeg/physarum"
)

// sparse draws a problem in the manner of Netlib's around a known optimum: three entries a column, and values, duals
// and reduced costs that each span four orders of magnitude. The optimum uses the first variables, fewer than there
// are rows, and some of the others tie with them.
func (s source) sparse() (p physarum.Problem, x []float64) {
	m := 10 + s.IntN(30)
	n := 2*m + s.IntN(m)
	size := func() float64 { return math.Pow(10, 4*s.Float64()-2) }
	a := mat.NewDense(m, n, nil)
	for j := range n {
		for _, i := range []int{j % m, s.IntN(m), s.IntN(m)} {
			a.Set(i, j, s.NormFloat64())
		}
	}
	x = append(vector(m*3/4, size), make([]float64, n-m*3/4)...)
	c := times(a.T(), vector(m, func() float64 { return s.NormFloat64() * size() }))
	for j := m; j < n; j++ {
		c[j] += size()
	}
	return physarum.Problem{A: a, B: times(a, x), C: c}, x
}

// withFreeVariables splits the first five variables, by adding the negatives of their columns and costs.
func withFreeVariables(p physarum.Problem) physarum.Problem {
	const free = 5
	var mirror, a mat.Dense
	mirror.Scale(-1, p.A.(*mat.Dense).Slice(0, len(p.B), 0, free))
	a.Augment(p.A, &mirror)
	costs := floats.ScaleTo(make([]float64, free), -1, p.C[:free])
	return physarum.Problem{A: &a, B: p.B, C: slices.Concat(p.C, costs)}
}

// withForcedZeros adds tempting variables that two further rows hold at zero, though neither shows it alone. No
// feasible point is then positive, and the optimal duals are unbounded.
func (s source) withForcedZeros(p physarum.Problem) physarum.Problem {
	const forced = 4
	m, n := p.A.Dims()
	a := mat.NewDense(m+2, n+forced, nil)
	a.Copy(p.A)
	b := slices.Clone(p.B)
	for k, sign := range []float64{1, -1} {
		i := s.IntN(m)
		copy(a.RawRowView(m+k), mat.Row(nil, i, p.A))
		b = append(b, p.B[i])
		for j := n + k; j < n+forced; j += 2 {
			a.Set(m+k, j, sign*s.positive())
			a.Set((i+1)%m, j, s.NormFloat64())
		}
	}
	return physarum.Problem{A: a, B: b, C: slices.Concat(p.C, vector(forced, negated(s.positive)))}
}

func hardFamilies() map[string]family {
	sparse := family(func(s source) (physarum.Problem, float64) {
		p, x := s.sparse()
		return p, floats.Dot(p.C, x)
	})
	free := sparse.disguised(func(_ source, p physarum.Problem) physarum.Problem { return withFreeVariables(p) })
	return map[string]family{
		"sparse":           sparse,
		"badly scaled":     sparse.disguised(source.rescaled),
		"free variables":   free,
		"degenerate duals": sparse.disguised(source.withForcedZeros),
		"all at once":      free.disguised(source.withForcedZeros).disguised(source.rescaled),
	}
}

func TestHardProgramsConverge(t *testing.T) {
	const problems = 60
	for name, draw := range hardFamilies() {
		s := newSource(1)
		for trial := range problems {
			p, optimum := draw(s)
			got, err := physarum.Solve(p, physarum.Options{})
			if err != nil || !got.Converged || math.Abs(got.Objective/optimum-1) > 1e-6 {
				t.Errorf("%s %d: objective %g, converged %v after %d steps, error %v; want %g",
					name, trial, got.Objective, got.Converged, got.Iterations, err, optimum)
			}
		}
	}
}

func TestAShortRunDoesNotRejectAHardProgram(t *testing.T) {
	for name, draw := range hardFamilies() {
		s := newSource(2)
		for trial := range 20 {
			p, _ := draw(s)
			if _, err := physarum.Solve(p, physarum.Options{Iterations: 1}); err != nil {
				t.Errorf("%s %d: %v", name, trial, err)
			}
		}
	}
}

func TestTheHalvesOfAFreeVariableStayInProportion(t *testing.T) {
	p := physarum.Problem{A: mat.NewDense(1, 3, []float64{1, -1, 1}), B: []float64{3}, C: []float64{1, -1, 2}}
	got := must(physarum.Solve(p, physarum.Options{}))
	if !got.Converged || math.Abs(got.X[0]-got.X[1]-3) > 1e-8 || got.X[0] > 10 {
		t.Errorf("got %+v, want two small halves that differ by 3", got)
	}
}

// With b = 0 only the bounds give x a size, and the first of them is a million times too small.
func TestAnOptimumFarBeyondTheStartIsReached(t *testing.T) {
	s := newSource(3)
	for trial := range 20 {
		p := s.lp(s.NormFloat64, s.NormFloat64)
		clear(p.B)
		p.Upper = vector(len(p.C), func() float64 { return 1e6 * s.positive() })
		p.Upper[0] = 1
		want := must(physarum.Solve(boundsAsRows(p), physarum.Options{}))
		got := must(physarum.Solve(p, physarum.Options{}))
		if !got.Converged || math.Abs(got.Objective-want.Objective) > 1e-6*(1+math.Abs(want.Objective)) {
			t.Errorf("problem %d: got %+v, want the objective %g", trial, got, want.Objective)
		}
	}
}

func TestNetlibPrograms(t *testing.T) {
	for _, name := range []string{"vtpbase", "bore3d", "scfxm1"} {
		var file struct {
			Rows, Cols   []int
			Values, B, C []float64
			Optimum      float64
		}
		text, err := os.ReadFile(testenv.Shared(t, "data", "lp", name+".json"))
		if err := errors.Join(err, json.Unmarshal(text, &file)); err != nil {
			t.Fatal(err)
		}
		a := mat.NewDense(len(file.B), len(file.C), nil)
		for k, v := range file.Values {
			a.Set(file.Rows[k], file.Cols[k], v)
		}
		got := must(physarum.Solve(physarum.Problem{A: a, B: file.B, C: file.C}, physarum.Options{}))
		if !got.Converged || got.Iterations > 100 || math.Abs(got.Objective/file.Optimum-1) > 1e-7 {
			t.Errorf("%s: objective %g, converged %v after %d steps; want %g",
				name, got.Objective, got.Converged, got.Iterations, file.Optimum)
		}
	}
}
