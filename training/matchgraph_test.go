package training

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/tracker/model"
	"github.com/physeg/physeg/physarum"
)

// contested makes a table in which two objects each prefer a version of one thing. Each choice is regretted as much as it costs.
func contested(things [2]float32) *tableSample {
	s := newTableSample()
	copy(s.things, things[:])
	for cell, cost := range map[int]float32{0: 0.5, absentColumn: 0.9, tableColumns + 1: 0, tableColumns + absentColumn: 1.2} {
		s.open[cell], s.handSet.Data[cell], s.regret[cell] = 1, cost, cost
	}
	return s
}

func costWeights(rng *rand.Rand) nn.Weights {
	w := nn.Weights{}
	model.Cost.Init(rng, w)
	return w
}

func TestTrainingLetsOnlyOneRowTakeVersionsOfAThing(t *testing.T) {
	w := costWeights(rand.New(rand.NewPCG(1, 1)))
	program, err := newCostProgram(w, matchSolver{MatchBackend: physarum.NewMatchSolver(physarum.MatchOptions{Iterations: 200})})
	if err != nil {
		t.Fatal(err)
	}
	for things, want := range map[[2]float32]float64{{0, 1}: 0.5, {0, 0}: 0.9} {
		loss, err := program.run(w.Zeros(), contested(things))
		if err != nil || math.Abs(loss-want) > 0.02 {
			t.Errorf("things %v: the regret is %.3f, want %g (%v)", things, loss, want, err)
		}
	}
}

func TestTheCostsGradientMatchesFiniteDifferences(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	w, s := costWeights(rng), newTableSample()
	copy(s.things, []float32{0, 0, 1, 1})
	for _, row := range []int{0, 1, tableRows - 1} {
		for _, column := range []int{0, 1, 2, 3, absentColumn} {
			cell := row*tableColumns + column
			for i := range s.featuresOf(cell) {
				s.featuresOf(cell)[i] = rng.Float32() - 0.5
			}
			s.handSet.Data[cell], s.open[cell], s.regret[cell] = 0.3+0.2*rng.Float32(), 1, rng.Float32()
		}
	}
	program, err := newCostProgram(w, matchSolver{MatchBackend: physarum.NewMatchSolver(softMatching)})
	if err != nil {
		t.Fatal(err)
	}
	loss := func(grads nn.Weights) float64 {
		value, err := program.run(grads, s)
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
	grads := w.Zeros()
	loss(grads)
	const h = 5e-4
	for _, name := range []string{"price/cost.w"} {
		for i := range 6 {
			w[name][i] += h
			above := loss(w.Zeros())
			w[name][i] -= 2 * h
			want := (above - loss(w.Zeros())) / (2 * h)
			w[name][i] += h
			if got := float64(grads[name][i]); math.Abs(got-want) > 0.01+0.03*math.Abs(want) {
				t.Errorf("%s[%d]: the gradient is %.4f, and the difference %.4f", name, i, got, want)
			}
		}
	}
}
