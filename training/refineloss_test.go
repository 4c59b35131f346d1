package training

import (
	"math/rand/v2"
	"testing"

	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/tables"
	"github.com/physeg/physeg/internal/tracker/costs"
	"github.com/physeg/physeg/internal/tracker/exchange"
	"github.com/physeg/physeg/internal/tracker/model"
	"github.com/physeg/physeg/matching"
	"github.com/physeg/physeg/physarum"
)

// twins makes two objects and two proposals, the patch's left and right halves, with equal hand-set costs.
// Only feature 3, among noise, says which proposal is whose. It returns the column that the first object should take.
func twins(rng *rand.Rand) (*refineSample, int) {
	table, first := newTable(2, 0, 1), rng.IntN(2)
	for row := range 2 {
		for column := range 2 {
			at, features := row*table.HandSet.W+column, table.Cell(row, column)
			for i := range features {
				features[i] = rng.Float32() - 0.5
			}
			features[3] = -0.5
			if column == first^row {
				features[3] = 0.5
			}
			table.HandSet.Data[at], table.Open[at] = 0.5, true
		}
		absent := (row+1)*table.HandSet.W - 1
		table.HandSet.Data[absent], table.Open[absent] = 3, true
	}
	blank := func(channels int) *nn.Tensor { return nn.NewTensor(refinePatch, refinePatch, channels) }
	s := &refineSample{table: table, row: rng.IntN(2), proposals: [][]float32{blank(1).Data, blank(1).Data}}
	truth, weight := blank(exchange.Subpixels), blank(exchange.Subpixels)
	for i := range truth.Data {
		pixel := i / exchange.Subpixels
		side := 2 * (pixel % refinePatch) / refinePatch
		s.proposals[side][pixel], weight.Data[i] = 1, 1
		if side == first^s.row {
			truth.Data[i] = 1
		}
	}
	s.detail, s.half = pack(blank(exchange.DetailChannels), cueRange), pack(blank(exchange.HalfChannels), cueRange)
	s.truth, s.weight = pack(truth, shareRange), pack(weight, shareRange)
	return s, first
}

func TestTheFinalMaskLossAloneTeachesTheCostsThroughTheLP(t *testing.T) {
	rng, w := rand.New(rand.NewPCG(1, 1)), nn.Weights{}
	model.Cost.Init(rng, w)
	model.Refine.Init(rng, w)
	accuracy := func() (share float64) {
		const trials = 200
		for range trials {
			s, want := twins(rng)
			prices, _ := costs.Price(s.table.Table, w)
			got, err := matching.Assign(matching.Physarum, prices)
			if err != nil {
				t.Fatal(err)
			}
			if got[0] == want {
				share += 1.0 / trials
			}
		}
		return share
	}
	before := accuracy()

	program := newRefiner(w, physarum.NewMatchSolver(tables.Soft))
	for range 1000 {
		s, _ := twins(rng)
		grads := w.Zeros()
		if _, err := program.run(grads, s); err != nil {
			t.Fatal(err)
		}
		for _, p := range model.Cost.Params() {
			linalg.Axpy(-0.001, grads[p.Name], w[p.Name])
		}
	}
	if after := accuracy(); before > 0.8 || after < 0.97 {
		t.Errorf("the costs told the objects apart in %.0f%% of trials before training and %.0f%% after", 100*before, 100*after)
	}
}

func TestWithoutTheLPsGradientTheFinalMaskTeachesTheCostsNothing(t *testing.T) {
	rng, w := rand.New(rand.NewPCG(1, 1)), nn.Weights{}
	for _, network := range []*nn.Network{model.Cost, model.Refine} {
		network.Init(rng, w)
	}
	s, _ := twins(rng)
	for _, noGradient := range []bool{false, true} {
		var solver matching.Differentiator = physarum.NewMatchSolver(tables.Soft)
		if noGradient {
			solver = tables.NoGradient{Solver: solver}
		}
		program := newRefiner(w, solver)
		grads := w.Zeros()
		if _, err := program.run(grads, s); err != nil {
			t.Fatal(err)
		}
		if g := grads["price/cost.w"]; (linalg.Dot(g, g) < 1e-10) != noGradient {
			t.Errorf("stopped at the LP: %t; the gradient's square is %g", noGradient, linalg.Dot(g, g))
		}
	}
}
