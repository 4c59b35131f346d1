package training

import (
	"image"
	"math/rand/v2"
	"slices"
	"strconv"

	"gorgonia.org/gorgonia"

	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/numeric/nn/graph"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/exchange"
	"github.com/physeg/physeg/internal/tracker/model"
	"github.com/physeg/physeg/internal/tracker/outline"
)

const (
	// amendChance is that of one more click after each result, up to mostPasses results.
	amendChance, mostPasses = 0.42, 4
	// The truth counts for up to clickWeight more about a click, within clickRadius samples at stride 4, so that it is
	// obeyed.
	clickWeight, clickRadius = 4, 1.5
	// edgePatch is the side of the edge network's patch, at stride 4.
	edgePatch = 25
	// The edge network learns only from regions with at least this IoU, since it cannot mend more than an edge.
	edgeIoU = 0.6
)

// logitProgram trains a network on inputs of one shape, and keeps what it answered.
type logitProgram struct {
	program *graph.Program
	logits  []float32
}

func newLogitProgram(network *nn.Network, w nn.Weights, like []*nn.Tensor) (*logitProgram, error) {
	g, p := gorgonia.NewGraph(), &logitProgram{}
	var inputs []*gorgonia.Node
	for i, t := range like {
		inputs = append(inputs, graph.Input(g, "input"+strconv.Itoa(i), t.H, t.W, t.C))
	}
	params := graph.Bind(g, w)
	logits := params.Apply(network, inputs...)
	keep := graph.Op{
		Name: "keep", Shape: logits.Shape(),
		Forward: func(out []float32, in [][]float32) error {
			copy(out, in[0])
			p.logits = slices.Clone(out)
			return nil
		},
		Backward: func(inGrads, _ [][]float32, _, outGrad []float32) error {
			copy(inGrads[0], outGrad)
			return nil
		},
	}
	truth, weight := graph.Input(g, "truth", logits.Shape()...), graph.Input(g, "weight", logits.Shape()...)
	var err error
	p.program, err = params.Compile(graph.MaskLoss(keep.Apply(logits), truth, weight), append(inputs, truth, weight)...)
	return p, err
}

// programKey tells apart the graphs of one worker, which have fixed shapes.
type programKey struct {
	network       *nn.Network
	width, height int
}

type logitPrograms map[programKey]*logitProgram

// run adds a network's gradient to grads, and returns its logits and its loss.
func (ps logitPrograms) run(
	network *nn.Network, w, grads nn.Weights, inputs []*nn.Tensor, truth, weight []float32,
) ([]float32, float64, error) {
	key := programKey{network, inputs[0].W, inputs[0].H}
	if ps[key] == nil {
		p, err := newLogitProgram(network, w, inputs)
		if err != nil {
			return nil, 0, err
		}
		ps[key] = p
	}
	var feeds [][]float32
	for _, t := range inputs {
		feeds = append(feeds, t.Data)
	}
	loss, err := ps[key].program.Run(grads, append(feeds, truth, weight)...)
	return ps[key].logits, loss, err
}

// outline plays a user on a sample. The region network learns from each of its own answers in turn, and the edge
// network from the last. The loss is the region network's mean.
func (ps logitPrograms) outline(rng *rand.Rand, w, grads nn.Weights, s *outlineSample) (mean float64, err error) {
	view, truth, known := s.open()
	u := newUser(rng, s, truth)
	if u == nil {
		return 0, nil
	}
	wanted := u.half.Halve()
	logits := &plane.Plane{Window: view.Quarter()}
	for pass := 1; ; pass++ {
		weight := outline.Nearness(u.prompt.Points, wanted.Window, clickRadius).Linear(clickWeight, 1)
		weight.Multiply(known)
		var loss float64
		logits.Pix, loss, err = ps.run(model.Region, w, grads, view.RegionInputs(u.prompt, u.previous), wanted.Pix,
			weight.Pix)
		if err != nil {
			return 0, err
		}
		mean += (loss - mean) / float64(pass)
		if !nn.Finite(logits.Pix) || pass == mostPasses || !chance(rng, amendChance) || !u.amend(logits.Sigmoid()) {
			break
		}
	}
	if !s.polygons && nn.Finite(logits.Pix) && overlap(logits.Threshold(0), wanted) >= edgeIoU {
		err = ps.edge(u, w, grads, view, logits, known)
	}
	return mean, err
}

func overlap(a, b *plane.Plane) float32 {
	shared := linalg.Dot(a.Pix, b.Pix)
	return shared / max(a.Sum()+b.Sum()-shared, 1)
}

// edge trains on a patch on the outline of the truth or of the region.
func (ps logitPrograms) edge(u *user, w, grads nn.Weights, view *outline.View, logits, known *plane.Plane) error {
	places := append(edgeOf(u.half.Halve()), edgeOf(logits.Threshold(0))...)
	if len(places) == 0 {
		return nil
	}
	at := pick(u.rng, places)
	x := min(max(at%logits.Width-edgePatch/2, 0), logits.Width-edgePatch)
	y := min(max(at/logits.Width-edgePatch/2, 0), logits.Height-edgePatch)
	patch := outline.Patch(image.Rect(x, y, x+edgePatch, y+edgePatch))
	inputs := view.EdgeInputs(u.prompt.Points, logits, patch)
	folded := func(p *plane.Plane) []float32 {
		t := nn.NewTensor(inputs[0].H, inputs[0].W, exchange.Subpixels)
		exchange.Fold(t, 0, p.On(patch.On(view)))
		return t.Data
	}
	_, _, err := ps.run(model.Edge, w, grads, inputs, folded(u.wanted), folded(known))
	return err
}
