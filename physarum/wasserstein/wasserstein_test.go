package wasserstein_test

import (
	"errors"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/physeg/physeg/internal/numeric/assignment"
	"github.com/physeg/physeg/physarum"
	"github.com/physeg/physeg/physarum/wasserstein"
)

func ExampleDistance() {
	// Three bins on a line, one step apart.
	cost := mat.NewDense(3, 3, []float64{0, 1, 2, 1, 0, 1, 2, 1, 0})
	t, err := wasserstein.Distance([]float64{0.7, 0.3, 0}, []float64{0.2, 0.2, 0.6}, cost)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("distance %.2f, gradient for p %.2f\n", t.Distance, t.DP)
	// Output: distance 1.10, gradient for p [0.30 -0.70 -1.70]
}

// onLine is the exact distance between bins one step apart: the area between the
// cumulative distributions.
func onLine(p, q []float64) (area float64) {
	surplus := 0.0
	for i := range p {
		surplus += p[i]/floats.Sum(p) - q[i]/floats.Sum(q)
		area += math.Abs(surplus)
	}
	return area
}

func TestOnALine(t *testing.T) {
	const step = 1e-7
	random := rand.New(rand.NewPCG(1, 2))
	for trial := range 100 {
		n := 2 + trial%12
		p, q, cost := make([]float64, n), make([]float64, n), mat.NewDense(n, n, nil)
		for i := range n {
			p[i], q[i] = 0.01+random.Float64(), 0.01+3*random.Float64()
		}
		if n > 3 {
			p[1], q[2] = 0, 0
		}
		scale := math.Pow(10, float64(trial%5*3-6))
		cost.Apply(func(i, j int, _ float64) float64 { return scale * math.Abs(float64(i-j)) }, cost)
		got, err := wasserstein.Distance(p, q, cost)
		want := onLine(p, q)
		if err != nil || !got.Converged || math.Abs(got.Distance/scale-want) > 1e-4 {
			t.Fatalf("trial %d: got %v (converged %v, %v), want %v", trial, got.Distance/scale, got.Converged, err, want)
		}
		for i := range n {
			nudgedP, nudgedQ := slices.Clone(p), slices.Clone(q)
			nudgedP[i] += step
			nudgedQ[i] += step
			slopes := []float64{(onLine(nudgedP, q) - want) / step, (onLine(p, nudgedQ) - want) / step}
			if gradients := []float64{got.DP[i] / scale, got.DQ[i] / scale}; !floats.EqualApprox(gradients, slopes, 1e-3) {
				t.Errorf("trial %d, bin %d: gradients %v, want %v", trial, i, gradients, slopes)
			}
		}
	}
}

// Between equally many points of equal weight, the plan is an assignment.
func TestEqualWeights(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for trial := range 60 {
		n := 1 + trial%10
		ones, cost := slices.Repeat([]float64{1}, n), mat.NewDense(n, n, nil)
		cost.Apply(func(int, int, float64) float64 { return random.NormFloat64() }, cost)
		want, distance := mat.NewDense(n, n, nil), 0.0
		for i, j := range assignment.Exact(cost.RawMatrix().Data, n, n) {
			want.Set(i, j, 1/float64(n))
			distance += cost.At(i, j) / float64(n)
		}
		got, err := wasserstein.Distance(ones, ones, cost)
		if err != nil || math.Abs(got.Distance-distance) > 1e-4 || !mat.EqualApprox(got.Plan, want, 1e-2) {
			t.Errorf("trial %d: got %v and %v, want %v and its plan", trial, got.Distance, err, distance)
		}
	}
}

func TestBadInput(t *testing.T) {
	one, cost := []float64{1}, mat.NewDense(1, 1, nil)
	for name, c := range map[string]struct {
		p    []float64
		cost mat.Matrix
		want error
	}{
		"no bins":    {nil, cost, physarum.ErrValue},
		"no weight":  {[]float64{0}, cost, physarum.ErrValue},
		"negative":   {[]float64{2, -1}, mat.NewDense(2, 1, nil), physarum.ErrValue},
		"NaN weight": {[]float64{math.NaN()}, cost, physarum.ErrValue},
		"NaN cost":   {one, mat.NewDense(1, 1, []float64{math.NaN()}), physarum.ErrValue},
		"no cost":    {one, nil, physarum.ErrShape},
		"wrong size": {[]float64{1, 1}, cost, physarum.ErrShape},
	} {
		if _, err := wasserstein.Distance(c.p, one, c.cost); !errors.Is(err, c.want) {
			t.Errorf("%s: got %v, want %v", name, err, c.want)
		}
	}
}
