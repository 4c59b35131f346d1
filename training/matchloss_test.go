package training

import (
	"math/rand/v2"
	"testing"

	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/tracker/exchange"
	"github.com/physeg/physeg/internal/tracker/model"
	"github.com/physeg/physeg/matching"
	"github.com/physeg/physeg/physarum"
)

// twins makes two objects and two proposals, the patch's left and right halves, with equal hand-set costs.
// Only feature 3, among noise, says which proposal is whose. It returns the column that the first object should take.
func twins(rng *rand.Rand) (*refineSample, int) {
	table, first := newTableSample(), rng.IntN(2)
	for row := range 2 {
		for column := range 2 {
			at := row*tableColumns + column
			features := table.featuresOf(at)
			for i := range features {
				features[i] = rng.Float32() - 0.5
			}
			features[3] = -0.5
			if column == first^row {
				features[3] = 0.5
			}
			table.handSet.Data[at], table.open[at], table.things[column] = 0.5, 1, float32(column)
		}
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
			c := model.Cost.Run(w, 1, s.table.features, s.table.handSet).Data
			pair := []float64{float64(c[0]), float64(c[1]), float64(c[tableColumns]), float64(c[tableColumns+1])}
			got, err := matching.Assign(matching.Physarum, matching.Costs{Templates: 2, Proposals: 2, Pair: pair, Absent: []float64{9, 9}})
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

	program, err := newRefineProgram(w, matchSolver{MatchBackend: physarum.NewMatchSolver(softMatching)})
	if err != nil {
		t.Fatal(err)
	}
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
		program, err := newRefineProgram(w, matchSolver{physarum.NewMatchSolver(softMatching), noGradient})
		if err != nil {
			t.Fatal(err)
		}
		grads := w.Zeros()
		if _, err := program.run(grads, s); err != nil {
			t.Fatal(err)
		}
		if g := grads["price/cost.w"]; (linalg.Dot(g, g) < 1e-10) != noGradient {
			t.Errorf("stopped at the LP: %t; the gradient's square is %g", noGradient, linalg.Dot(g, g))
		}
	}
}
