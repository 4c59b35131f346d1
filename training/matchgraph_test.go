package training

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/tracker/model"
	"github.com/physeg/physeg/physarum"
)

// contested makes a table in which the first object and a rival each prefer a version of one thing. The rival is the
// second object, or a distractor. Only being absent is regretted, and only by the first.
func contested(rivalRow int, things [2]float32) *tableSample {
	s := newTableSample()
	copy(s.things, things[:])
	price := func(row, column int, cost float32) {
		s.open[row*tableColumns+column] = 1
		if row < objectRows {
			s.objects.HandSet.Data[row*tableColumns+column] = cost
		} else {
			s.distractors.HandSet.Data[(row-objectRows)*tableColumns+column] = cost
		}
	}
	price(0, 0, 0.5)
	price(0, absentColumn, 0.9)
	price(rivalRow, 1, 0)
	price(rivalRow, absentColumn, 1.2)
	copy(s.regret, s.objects.HandSet.Data)
	copy(s.regret[objectRows*tableColumns:], s.distractors.HandSet.Data)
	return s
}

func costWeights(rng *rand.Rand) nn.Weights {
	w := nn.Weights{}
	model.Cost.Init(rng, w)
	model.DistractorCost.Init(rng, w)
	return w
}

func TestTrainingLetsOnlyOneRowTakeVersionsOfAThing(t *testing.T) {
	w := costWeights(rand.New(rand.NewPCG(1, 1)))
	program, err := newCostProgram(model.Cost, w, matchSolver{MatchBackend: physarum.NewMatchSolver(physarum.MatchOptions{Iterations: 200})})
	if err != nil {
		t.Fatal(err)
	}
	for _, rival := range []int{1, objectRows} {
		for things, want := range map[[2]float32]float64{{0, 1}: 0.5, {0, 0}: 0.9} {
			loss, err := program.run(w.Zeros(), contested(rival, things))
			if err != nil || math.Abs(loss-want) > 0.02 {
				t.Errorf("rival in row %d, things %v: the regret is %.3f, want %g (%v)", rival, things, loss, want, err)
			}
		}
	}
}

func TestTheCostsGradientMatchesFiniteDifferences(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	w, s := costWeights(rng), newTableSample()
	copy(s.things, []float32{0, 0, 1, 1})
	for _, row := range []int{0, 1, objectRows} {
		for _, column := range []int{0, 1, 2, 3, absentColumn} {
			rows, own := s.objects, row
			if row == objectRows {
				rows, own = s.distractors, 0
			}
			for i := range rows.Cell(own, column) {
				rows.Cell(own, column)[i] = rng.Float32() - 0.5
			}
			rows.HandSet.Data[own*tableColumns+column] = 0.3 + 0.2*rng.Float32()
			s.open[row*tableColumns+column], s.regret[row*tableColumns+column] = 1, rng.Float32()
		}
	}
	program, err := newCostProgram(model.Cost, w, matchSolver{MatchBackend: physarum.NewMatchSolver(softMatching)})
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
	for _, name := range []string{"cost/cost.w", "distractor-cost/cost.w"} {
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
