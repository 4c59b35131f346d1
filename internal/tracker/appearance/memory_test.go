package appearance

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/mask"
)

func randomSamples(rng *rand.Rand, n int) Samples {
	chosen := make([]candidate, n)
	for i := range chosen {
		descriptor := make([]float32, Dimensions)
		for d := range descriptor {
			descriptor[d] = float32(rng.NormFloat64())
		}
		normalise(descriptor)
		chosen[i] = candidate{descriptor: descriptor, target: 2*rng.Float32() - 1}
	}
	return gather(chosen)
}

const setSize = 128

func randomMemory(t *testing.T, rng *rand.Rand) *Memory {
	t.Helper()
	m, err := newMemory(randomSamples(rng, 100), setSize)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestSamplesThatCannotBeSolvedNeverReachTheWeights(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	spoiled := randomSamples(rng, setSize)
	linalg.Scale(float32(math.NaN()), spoiled.Descriptors.Row(5))
	if _, err := newMemory(spoiled, setSize); err == nil {
		t.Error("a prompt with NaN in it was learned")
	}
	m := randomMemory(t, rng)
	for i, s := range []Samples{randomSamples(rng, setSize), spoiled, randomSamples(rng, setSize)} {
		m.add(s)
		if want := []int{2, 1, 2}[i]; len(m.Sets) != want || math.IsNaN(float64(linalg.Dot(m.Weights, m.Weights))) {
			t.Errorf("update %d leaves %d sets, want %d with finite weights", i, len(m.Sets), want)
		}
	}
}

func TestUpdatesEqualARegressionFromScratch(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	m := randomMemory(t, rng)
	for range 2 * laterSets {
		m.add(randomSamples(rng, setSize))
	}
	var rows [][]float32
	var targets []float64
	for _, set := range m.Sets {
		for i, target := range set.Targets {
			rows, targets = append(rows, set.Descriptors.Row(i)), append(targets, float64(target))
		}
	}
	n := len(rows)
	if n != 100+laterSets*setSize {
		t.Fatalf("the memory grew to %d samples", n)
	}
	kernel := mat.NewSymDense(n, nil)
	for i := range n {
		for j := range i {
			kernel.SetSym(i, j, math.Exp(Sharpness*float64(linalg.Dot(rows[i], rows[j]))))
		}
		kernel.SetSym(i, i, math.Exp(Sharpness)+laterRidge)
		if i < 100 {
			kernel.SetSym(i, i, math.Exp(Sharpness)+Ridge)
		}
	}
	var factor mat.Cholesky
	var want mat.VecDense
	if !factor.Factorize(kernel) || factor.SolveVecTo(&want, mat.NewVecDense(n, targets)) != nil {
		t.Fatal("the reference did not solve")
	}
	for i, got := range m.Weights {
		if !(math.Abs(float64(got)-want.AtVec(i)) < 2e-3) {
			t.Fatalf("weight %d is %g, want %g", i, got, want.AtVec(i))
		}
	}
}

func TestScoreNearAgreesWithScoreWhereItMatters(t *testing.T) {
	rng, cells := rand.New(rand.NewPCG(2, 2)), mask.Window{Step: 8, Width: 21, Height: 15}
	truth, looks := plane.FromBox(plane.Box{X0: 40, Y0: 40, X1: 90, Y1: 80}, cells), randomSamples(rng, 2).Descriptors
	descriptors := randomSamples(rng, len(truth.Pix)).Descriptors
	for i, share := range truth.Pix {
		linalg.Axpy(3, looks.Row(int(share)), descriptors.Row(i))
		normalise(descriptors.Row(i))
	}
	m, err := NewMemory([]Labelled{{descriptors, truth, plane.New(cells)}}, nil)
	if err != nil {
		t.Fatal(err)
	}
	want, got := m.Score(descriptors, cells, 1).Ridge, m.ScoreNear(descriptors, truth, 3).Ridge
	skipped := 0
	for i, share := range truth.Pix {
		if got.Pix[i] != want.Pix[i] {
			skipped++
		}
		if share > 0 && got.Pix[i] != want.Pix[i] || plane.Abs(got.Pix[i]-(2*share-1)) > 0.2 {
			t.Fatalf("cell %d scores %g, against %g in full, and its mask is %g", i, got.Pix[i], want.Pix[i], share)
		}
	}
	if skipped < len(truth.Pix)/3 {
		t.Errorf("only %d cells were skipped", skipped)
	}
}
