package tracker

import (
	"bytes"
	"testing"

	"github.com/physeg/physeg/detector"
	"github.com/physeg/physeg/internal/clips"
	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/tracker/exchange"
	"github.com/physeg/physeg/internal/tracker/model"
	"github.com/physeg/physeg/internal/tracker/outline"
	"github.com/physeg/physeg/internal/tracker/sam"
	"github.com/physeg/physeg/internal/tracker/scene"
	"github.com/physeg/physeg/mask"
	"github.com/physeg/physeg/matching"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// expectLiveLayers fails if a hidden layer gives nothing but zeros. The skip connections would hide that from every other test.
func expectLiveLayers(t *testing.T, network *nn.Network, w nn.Weights, cues []*nn.Tensor) {
	t.Helper()
	var inputs []nn.Tensor
	for _, input := range cues {
		inputs = append(inputs, *input)
	}
	nn.Walk(network, inputs, func(l *nn.Layer, in []nn.Tensor) nn.Tensor {
		shape, operands, params := l.Shape(in), nn.Operands{X: in[0]}, l.Params()
		if len(in) > 1 {
			operands.Plus = in[1]
		}
		if len(params) > 0 {
			operands.Weights, operands.Bias = w[params[0].Name], w[params[1].Name]
		}
		out := nn.NewTensor(shape.H, shape.W, shape.C)
		l.Forward(*out, operands)
		live := map[int]bool{}
		for i, v := range out.Data {
			if v != 0 {
				live[i%out.C] = true
			}
		}
		if len(params) > 0 && len(live) <= out.C/8 {
			t.Errorf("%s: %d of %d units are live", params[0].Name, len(live), out.C)
		}
		return *out
	})
}

func TestTrainingLeftEveryLayerOfTheBuiltInModelAlive(t *testing.T) {
	file, err := model.Decode(bytes.NewReader(model.Default))
	check(t, err)
	features, err := scene.OpenEncoders(t.Context(), sam.Options{}, true)
	check(t, err)
	defer func() { check(t, features.Close()) }()
	clip, err := clips.Procedural().Crossing(1)
	check(t, err)
	loop := Loop{Config: Config{Encoders: features, Networks: exchange.Networks{Weights: file.Weights, Threads: 1}, Settings: Balanced, Assign: matching.Assign}}
	defer loop.Settle()

	first, truth, err := clip.Frame(0)
	check(t, err)
	_, err = loop.Step(t.Context(), detector.Frame{Image: first}, []mask.Prompt{{ID: 1, Mask: truth}})
	check(t, err)
	second, _, err := clip.Frame(1)
	check(t, err)
	step, err := loop.Step(t.Context(), detector.Frame{Image: second}, nil)
	check(t, err)
	expectLiveLayers(t, model.Mask, file.Weights, step.Searches[0].View.Cues.Inputs())

	prompt := mask.Prompt{Box: loop.Objects[0].Course.Box().Pixels()}
	const blocks = 8
	seen, err := loop.Scene.Features(outline.Window(loop.Scene.Box(), loop.Scene.Box(), blocks))
	check(t, err)
	view := outline.NewView(seen.Window, seen.RGB, outline.LevelsOf(seen), loop.Scene.Inside(seen.Window))
	expectLiveLayers(t, model.Region, file.Weights, view.RegionInputs(prompt, nil))
}
