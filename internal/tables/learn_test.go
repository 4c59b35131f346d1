package tables

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/tracker/costs"
	"github.com/physeg/physeg/internal/tracker/exchange"
	"github.com/physeg/physeg/internal/tracker/model"
	"github.com/physeg/physeg/matching"
	"github.com/physeg/physeg/physarum"
)

func randomTable(rng *rand.Rand, rows int, things ...int) *Table {
	width := len(things) + 1
	t := New(&exchange.Table{
		Features: nn.NewTensor(rows, width, exchange.CostChannels), HandSet: nn.NewTensor(rows, width, 1),
		Open: make([]bool, rows*width), Things: things,
	})
	for i := range t.Features.Data {
		t.Features.Data[i] = rng.Float32() - 0.5
	}
	for cell := range t.Open {
		if t.Open[cell] = cell%width == width-1 || rng.IntN(5) > 0; t.Open[cell] {
			t.HandSet.Data[cell], t.Regret[cell] = 0.3+0.2*rng.Float32(), rng.Float32()
		}
	}
	return t
}

func costWeights(rng *rand.Rand) nn.Weights {
	w := nn.Weights{}
	model.Cost.Init(rng, w)
	return w
}

func loss(t *testing.T, l *Learner, grads nn.Weights, table *Table) float64 {
	t.Helper()
	value, err := l.Run(grads, []*Table{table})
	if err != nil {
		t.Fatal(err)
	}
	return value
}

// witness keeps the program that it was last given.
type witness struct {
	*physarum.MatchSolver
	seen physarum.Matching
}

func (w *witness) Solve(problems []physarum.Matching) ([]physarum.Solution, error) {
	w.seen = problems[0]
	return w.MatchSolver.Solve(problems)
}

func TestTrainingSolvesTheProgramThatTrackingDoes(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	w := costWeights(rng)
	for i := range w["price/cost.w"] {
		w["price/cost.w"][i] = 0.2 * (rng.Float32() - 0.5)
	}
	training, tracking := &witness{MatchSolver: physarum.NewMatchSolver(Soft)}, &witness{MatchSolver: physarum.NewMatchSolver(Soft)}
	learner := NewLearner(w, training)
	for range 50 {
		things := make([]int, 1+rng.IntN(40))
		for j := range things {
			things[j] = rng.IntN(j + 1)
		}
		table := randomTable(rng, 1+rng.IntN(8), things...)
		loss(t, learner, w.Zeros(), table)
		prices, _ := costs.Price(table.Table, w)
		if _, err := matching.AssignWith(tracking, prices); err != nil {
			t.Fatal(err)
		}
		got, want := training.seen, tracking.seen
		// The network's kernels may sum in another order for another shape.
		if got.Rows != want.Rows || !slices.EqualFunc(got.Cost, want.Cost, func(a, b float64) bool { return math.Abs(a-b) < 1e-5 }) {
			t.Fatalf("training solved %v, and tracking %v", got, want)
		}
	}
}

func TestOnlyOneRowTakesVersionsOfAThing(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	w := costWeights(rng)
	learner := NewLearner(w, physarum.NewMatchSolver(physarum.MatchOptions{Iterations: 200}))
	for things, want := range map[[2]int]float64{{0, 1}: 0.5, {0, 0}: 0.9} {
		// Each object can reach one candidate, and regrets each choice as much as it costs.
		table := randomTable(rng, 2, things[:]...)
		table.Open, table.Regret = []bool{true, false, true, false, true, true}, []float32{0.5, 0, 0.9, 0, 0, 1.2}
		table.HandSet.Data = table.Regret
		if got := loss(t, learner, w.Zeros(), table); math.Abs(got-want) > 0.02 {
			t.Errorf("things %v: the regret is %.3f, want %g", things, got, want)
		}
	}
}

func TestTheCostsGradientMatchesFiniteDifferences(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	w, table := costWeights(rng), randomTable(rng, 3, 0, 0, 1, 1)
	learner, grads := NewLearner(w, physarum.NewMatchSolver(Soft)), w.Zeros()
	loss(t, learner, grads, table)
	const name, h = "price/cost.w", 5e-4
	for i := range 8 {
		w[name][i] += h
		above := loss(t, learner, w.Zeros(), table)
		w[name][i] -= 2 * h
		want := (above - loss(t, learner, w.Zeros(), table)) / (2 * h)
		w[name][i] += h
		if got := float64(grads[name][i]); math.Abs(got-want) > 0.01+0.03*math.Abs(want) {
			t.Errorf("weight %d: the gradient is %.4f, and the difference %.4f", i, got, want)
		}
	}
}

func TestTablesOfAnyShapeUnpackAsTheyWerePacked(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	want := []*Table{randomTable(rng, 1, 0), randomTable(rng, 7, 0, 1, 0, 2), randomTable(rng, 2)}
	if got, ok := Unpack(Pack(want)); !ok || !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, %t", got, ok)
	}
}
