package training

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/numeric/nn/graph"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker"
	"github.com/physeg/physeg/internal/tracker/appearance"
	"github.com/physeg/physeg/internal/tracker/carrier"
	"github.com/physeg/physeg/internal/tracker/model"
	"github.com/physeg/physeg/internal/tracker/scene"
	"github.com/physeg/physeg/mask"
)

// metricCells are drawn from each view of an object.
const metricCells = 288

// cellSample holds the raw descriptors of some cells of one view, and their mask values from −1 to 1.
type cellSample struct {
	raw     []float32
	targets []float32
}

// viewSet collects views of one object, all scaled as its first.
type viewSet struct {
	scaling *appearance.Scaling
	samples []cellSample
}

func (a *viewSet) add(rng *rand.Rand, s *scene.Scene, labels *mask.Labels, id uint8) error {
	view, err := s.Features(carrier.WindowOn(s, labels, id, tracker.Balanced.Carrier.Side))
	if err != nil {
		return err
	}
	if a.scaling == nil {
		a.scaling = appearance.FitScaling(view)
	}
	raw, targets := a.scaling.Draw(rng, view, plane.FromLabels(labels, id, plane.Coarser(view.Window, 2)).On(view.Cells()), metricCells)
	a.samples = append(a.samples, cellSample{raw, targets})
	return nil
}

// regression is the memory's kernel ridge regression as an operation. It takes the descriptors of two views, one after the
// other, and the first view's targets, and gives the second view's logits.
func regression() graph.Op {
	// The scores become logits by this slope and offset.
	const n, slope, offset = metricCells, 3, 1
	var units, factor, kernel linalg.Matrix
	var lengths, weights []float32
	return graph.Op{
		Name: "regression", Shape: []int{n},
		Forward: func(out []float32, in [][]float32) error {
			units, lengths = linalg.New(2*n, len(in[0])/(2*n)), make([]float32, 2*n)
			copy(units.Data, in[0])
			for i := range lengths {
				lengths[i] = float32(math.Sqrt(float64(linalg.Dot(units.Row(i), units.Row(i))))) + 1e-6
				linalg.Scale(1/lengths[i], units.Row(i))
			}
			kernel, factor = linalg.New(2*n, n), linalg.New(n, n)
			linalg.MulAddTB(kernel, units, units.Slice(0, n, 0, units.Cols), appearance.Sharpness)
			linalg.Exp(kernel.Data)
			copy(factor.Data, kernel.Data)
			for i := range n {
				factor.Row(i)[i] += appearance.Ridge
			}
			if !linalg.Cholesky(factor) {
				return errors.New("the descriptors are not finite")
			}
			weights = slices.Clone(in[1])
			linalg.SolveFactoredVec(factor, weights)
			for i := range out {
				out[i] = slope*linalg.Dot(kernel.Row(n+i), weights) + offset
			}
			return nil
		},
		Backward: func(inGrads, _ [][]float32, _, outGrad []float32) error {
			rows := make([]float32, n)
			for i, g := range outGrad {
				linalg.Axpy(g, kernel.Row(n+i), rows)
			}
			// The kernel's gradient is the outer product of these rows, and then outGrad, with the weights.
			linalg.SolveFactoredVec(factor, rows)
			linalg.Scale(-1, rows)
			dCosines := linalg.New(2*n, n)
			for i, g := range append(rows, outGrad...) {
				for j, k := range kernel.Row(i) {
					dCosines.Row(i)[j] = slope * appearance.Sharpness * g * weights[j] * k
				}
			}
			grad := linalg.Dense(2*n, units.Cols, inGrads[0])
			linalg.MulAdd(grad, dCosines, units.Slice(0, n, 0, units.Cols), 1)
			linalg.MulAddTA(grad.Slice(0, n, 0, units.Cols), dCosines, units, 1)
			for i, length := range lengths {
				linalg.Mix(grad.Row(i), grad.Row(i), units.Row(i), 1/length, -linalg.Dot(grad.Row(i), units.Row(i))/length)
			}
			return nil
		},
	}
}

// metricProgram trains the metric, so that a memory of one view of an object finds it in another.
type metricProgram struct {
	program          *graph.Program
	raw, truth, ones []float32
}

func newMetricProgram(w nn.Weights) (*metricProgram, error) {
	g := gorgonia.NewGraph()
	raw, targets := graph.Input(g, "raw", 2, metricCells, appearance.RawChannels), graph.Input(g, "targets", metricCells)
	truth, weight := graph.Input(g, "truth", metricCells), graph.Input(g, "weight", metricCells)
	params := graph.Bind(g, w)
	loss := graph.MaskLoss(regression().Apply(params.Apply(model.Metric, raw), targets), truth, weight)
	program, err := params.Compile(loss, raw, targets, truth, weight)
	return &metricProgram{program: program, truth: make([]float32, metricCells), ones: slices.Repeat([]float32{1}, metricCells)}, err
}

func (p *metricProgram) run(grads nn.Weights, remembered, sought cellSample) (float64, error) {
	p.raw = append(append(p.raw[:0], remembered.raw...), sought.raw...)
	linalg.Mix(p.truth, sought.targets, p.ones, 0.5, 0.5)
	return p.program.Run(grads, p.raw, remembered.targets, p.truth, p.ones)
}
