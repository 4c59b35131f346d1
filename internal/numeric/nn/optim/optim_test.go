package optim

import (
	"errors"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/nn"
)

func TestOrthogonalizerKeepsSingularVectorsAndEvensOutValues(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, shape := range [][3]int{{144, 16, 16}, {16, 48, 16}, {576, 64, 64}, {288, 32, 1}} {
		rows, cols, rank := shape[0], shape[1], shape[2]
		left, right, x := linalg.New(rows, rank), linalg.New(rank, cols), linalg.New(rows, cols)
		for _, m := range []linalg.Matrix{left, right} {
			for i := range m.Data {
				m.Data[i] = float32(rng.NormFloat64())
			}
		}
		linalg.Mul(x, left, right)
		got := newOrthogonalizer(rows, cols).apply(x)

		exact := mat.NewDense(rows, cols, nil)
		exact.Apply(func(i, j int, _ float64) float64 { return float64(x.Row(i)[j]) }, exact)
		var svd mat.SVD
		var u, v mat.Dense
		if !svd.Factorize(exact, mat.SVDThin) {
			t.Fatal("no SVD")
		}
		svd.UTo(&u)
		svd.VTo(&v)
		values := svd.Values(nil)
		for i, s := range values {
			for range newtonSchulzSteps {
				s = linear*s + cubic*s*s*s + quintic*math.Pow(s, 5)
			}
			if values[i] > 0.01 && (s < 0.6 || s > 1.3) {
				t.Errorf("singular value %g became %g", values[i], s)
			}
			values[i] = s
		}
		exact.Product(&u, mat.NewDiagDense(len(values), values), v.T())
		for i, want := range exact.RawMatrix().Data {
			if !(math.Abs(float64(got[i])-want) < 2e-3) {
				t.Fatalf("%v: element %d is %g, want %g", shape, i, got[i], want)
			}
		}
	}
}

func TestRateRisesThenFalls(t *testing.T) {
	for _, steps := range []int{1, 2, 19, 20, 500, 10000} {
		rates := make([]float64, steps)
		for step := range rates {
			rates[step] = Rate(step, steps)
		}
		peak := slices.Index(rates, 1)
		if peak < 0 || peak > maxWarmUp || slices.Max(rates) > 1 || slices.Min(rates) <= 0 || rates[steps-1] > 2/float64(steps) {
			t.Errorf("%d steps: peak at %d, last rate %g", steps, peak, rates[steps-1])
		}
	}
}

func newOptimizer() (*Optimizer, nn.Weights) {
	var networks []*nn.Network
	w := nn.Weights{}
	for _, name := range []string{"a", "b"} {
		b := nn.NewBuilder(name)
		networks = append(networks, b.Build(b.Conv("c", b.Input(16), nn.Conv{Out: 16, Kernel: 1})))
		networks[len(networks)-1].Init(rand.New(rand.NewPCG(1, 2)), w)
	}
	return New(networks, w, NewState(w)), w
}

func TestFirstStep(t *testing.T) {
	o, w := newOptimizer()
	before, first, second := w.Clone(), nn.Weights{"a/c.b": make([]float32, 16)}, w.Zeros()
	first["a/c.b"][0], second["a/c.b"][0], second["a/c.b"][1] = 100, -300, 5
	if err := o.Step([]nn.Weights{first, second}, 0.1, 1); err != nil {
		t.Fatal(err)
	}
	if b := w["a/c.b"]; math.Abs(float64(b[0])-0.1) > 1e-6 || math.Abs(float64(b[1])+0.1) > 1e-6 || b[2] != 0 {
		t.Errorf("Adam's first step should be the rate, against the summed gradient: %v", b[:3])
	}
	if m := o.state.Momentum["a/c.b"][0]; math.Abs(float64(m)+(1-adamMomentum)*maxNorm) > 1e-3 {
		t.Errorf("momentum %g does not come from a clipped gradient", m)
	}
	if shrink := w["a/c.w"][0] / before["a/c.w"][0]; math.Abs(float64(shrink)-(1-0.1*weightDecay)) > 1e-6 {
		t.Errorf("a weight with no gradient was multiplied by %g", shrink)
	}
	if !slices.Equal(w["b/c.w"], before["b/c.w"]) || o.state.Updates["b"] != 0 {
		t.Error("a network with no gradient was updated")
	}
	if !maps.EqualFunc(o.state.Average, w, slices.Equal) {
		t.Error("the average should forget the initial weights at once")
	}
}

func TestBadGradientChangesNothing(t *testing.T) {
	o, w := newOptimizer()
	before, grads := w.Clone(), w.Zeros()
	grads["a/c.w"][0], grads["b/c.b"][3] = 1, float32(math.NaN())
	err := o.Step([]nn.Weights{grads}, 0.1, 1)
	if !errors.Is(err, ErrNotFinite) || !maps.EqualFunc(w, before, slices.Equal) || len(o.state.Updates) > 0 {
		t.Errorf("got %v, with updates %v", err, o.state.Updates)
	}
}

func TestAWideLayersUpdateLeavesEachUnitsSumAlone(t *testing.T) {
	rng, w, b := rand.New(rand.NewPCG(1, 2)), nn.Weights{}, nn.NewBuilder("a")
	network := b.Build(b.Conv("c", b.Input(16), nn.Conv{Out: 16, Kernel: 3}))
	network.Init(rng, w)
	clear(w["a/c.w"])
	grads := w.Zeros()
	for i := range grads["a/c.w"] {
		grads["a/c.w"][i] = rng.Float32() // of one sign, as behind a ReLU
	}
	if err := New([]*nn.Network{network}, w, NewState(w)).Step([]nn.Weights{grads}, 1, 1); err != nil {
		t.Fatal(err)
	}
	units := linalg.Dense(144, 16, w["a/c.w"]).T()
	for i := range units.Rows {
		sum, length := linalg.Dot(units.Row(i), slices.Repeat([]float32{1}, 144)), math.Sqrt(float64(linalg.Dot(units.Row(i), units.Row(i))))
		if length < 6*muonRMS || math.Abs(float64(sum)) > 1e-3 {
			t.Errorf("unit %d moved by %g, and its sum by %g", i, length, sum)
		}
	}
}
