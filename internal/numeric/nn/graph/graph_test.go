package graph

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gorgonia.org/gorgonia"

	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/nn"
)

func random(rng *rand.Rand, n int, low, high float32) []float32 {
	x := make([]float32, n)
	for i := range x {
		x[i] = low + (high-low)*rng.Float32()
	}
	return x
}

// everyLayer has each kind of layer, and a value that four others read.
func everyLayer(relu bool) *nn.Network {
	b := nn.NewBuilder("test")
	x, side := b.Input(3), b.Input(2)
	top := b.Conv("top", x, nn.Conv{Out: 17, Kernel: 3, ReLU: relu})
	squeezed := b.Conv("squeeze", side, nn.Conv{Out: 8, Kernel: 1})
	down := b.Conv("down", top, nn.Conv{Out: 8, Kernel: 3, Stride: 2, ReLU: relu, Plus: squeezed})
	down = b.Conv("skip", top, nn.Conv{Out: 8, Kernel: 1, Stride: 2, Plus: down})
	up := b.UpAdd(b.Conv("widen", down, nn.Conv{Out: 17, Kernel: 3, ReLU: relu}), top)
	return b.Build(b.Conv("head", b.Add(up, top), nn.Conv{Out: 1, Kernel: 3, Gain: 0.2}))
}

func compile(t testing.TB, p *Params, loss *gorgonia.Node, inputs ...*gorgonia.Node) *Program {
	t.Helper()
	program, err := p.Compile(loss, inputs...)
	if err != nil {
		t.Fatal(err)
	}
	return program
}

func run(t testing.TB, p *Program, grads nn.Weights, feeds [][]float32) float64 {
	t.Helper()
	loss, err := p.Run(grads, feeds...)
	if err != nil {
		t.Fatal(err)
	}
	return loss
}

// segmenter compiles everyLayer under MaskLoss, with random feeds.
func segmenter(t *testing.T, net *nn.Network, w nn.Weights, height, width int) (*Program, *gorgonia.Node, [][]float32) {
	g := gorgonia.NewGraph()
	params := Bind(g, w)
	inputs := gorgonia.Nodes{
		Input(g, "x", height, width, 3), Input(g, "side", (height+1)/2, (width+1)/2, 2),
		Input(g, "truth", height, width), Input(g, "weight", height, width),
	}
	logits := params.Apply(net, inputs[:2]...)
	rng := rand.New(rand.NewPCG(5, 6))
	var feeds [][]float32
	for _, n := range inputs {
		feeds = append(feeds, random(rng, n.Shape().TotalSize(), 0, 1))
	}
	return compile(t, params, MaskLoss(logits, inputs[2], inputs[3]), inputs...), logits, feeds
}

func initialised(nets ...*nn.Network) nn.Weights {
	w := nn.Weights{}
	for _, net := range nets {
		net.Init(rand.New(rand.NewPCG(1, 2)), w)
	}
	return w
}

// checkGradients compares each parameter's gradient with central differences
// along a direction that is part random and part the gradient itself.
func checkGradients(t *testing.T, p *Program, w nn.Weights, feeds [][]float32, step float32, tolerance float64) {
	t.Helper()
	grads, unused := w.Zeros(), w.Zeros()
	run(t, p, unused, feeds) // a later run must not see what this one left behind
	run(t, p, grads, feeds)
	rng := rand.New(rand.NewPCG(7, 8))
	for _, name := range slices.Sorted(maps.Keys(w)) {
		values, grad := w[name], grads[name]
		norm := math.Sqrt(float64(linalg.Dot(grad, grad)))
		direction := random(rng, len(values), -1, 1)
		linalg.Mix(direction, direction, grad, float32(1/math.Sqrt(float64(len(values)))), float32(1/norm))
		saved := slices.Clone(values)
		linalg.Mix(values, saved, direction, 1, step)
		above := run(t, p, unused, feeds)
		linalg.Mix(values, saved, direction, 1, -step)
		below := run(t, p, unused, feeds)
		copy(values, saved)
		got, want := float64(linalg.Dot(grad, direction)), (above-below)/float64(2*step)
		if !(math.Abs(got-want) < tolerance*norm+1e-7/float64(step)) {
			t.Errorf("%s: slope %g, but differences give %g", name, got, want)
		}
	}
}

var sizes = [][2]int{{1, 1}, {2, 3}, {4, 2}, {9, 7}, {8, 13}, {30, 10}}

func TestGradientsMatchFiniteDifferences(t *testing.T) {
	for _, size := range sizes {
		for _, relu := range []bool{false, true} {
			t.Run(fmt.Sprint(size, relu), func(t *testing.T) {
				net := everyLayer(relu)
				w := initialised(net)
				program, _, feeds := segmenter(t, net, w, size[0], size[1])
				if relu { // a small step, to cross few kinks
					checkGradients(t, program, w, feeds, 1e-3, 4e-2)
				} else {
					checkGradients(t, program, w, feeds, 1e-2, 2e-3)
				}
			})
		}
	}
}

func TestGraphAgreesWithInference(t *testing.T) {
	net := everyLayer(true)
	w := initialised(net)
	for _, size := range sizes {
		height, width := size[0], size[1]
		program, logits, feeds := segmenter(t, net, w, height, width)
		linalg.Scale(1.1, w["test/top.w"]) // the graph must follow an update
		run(t, program, w.Zeros(), feeds)
		want := net.Run(w, 1, &nn.Tensor{H: height, W: width, C: 3, Data: feeds[0]},
			&nn.Tensor{H: (height + 1) / 2, W: (width + 1) / 2, C: 2, Data: feeds[1]})
		if got, err := floats(logits.Value()); err != nil || !slices.Equal(got, want.Data) {
			t.Errorf("%v: the graph and Run differ (%v)", size, err)
		}
	}
}

func TestEveryCompilationGivesTheSameBits(t *testing.T) {
	net := everyLayer(true)
	w := initialised(net)
	var first nn.Weights
	for range 20 {
		program, _, feeds := segmenter(t, net, w, 9, 7)
		grads := w.Zeros()
		run(t, program, grads, feeds)
		if first == nil {
			first = grads
		} else if !maps.EqualFunc(first, grads, slices.Equal) {
			t.Fatal("two compilations of one graph gave different gradients")
		}
	}
}

func pointwise(name string) *nn.Network {
	b := nn.NewBuilder(name)
	return b.Build(b.Conv("only", b.Input(2), nn.Conv{Out: 2, Kernel: 1}))
}

func TestGradientCrossesNetworksAndOtherOperations(t *testing.T) {
	first, second := pointwise("first"), pointwise("second")
	w := initialised(first, second)
	g := gorgonia.NewGraph()
	params := Bind(g, w)
	x, truth := Input(g, "x", 3, 4, 2), Input(g, "truth", 24)
	flat := gorgonia.Must(gorgonia.Reshape(params.Apply(first, x), []int{12, 2}))
	product := Op{
		Name: "product", Shape: []int{3, 4, 2},
		Forward: func(out []float32, in [][]float32) error {
			for i := range out {
				out[i] += in[0][i] * in[1][i]
			}
			return nil
		},
		Backward: func(inGrads, in [][]float32, _, outGrad []float32) error {
			if inGrads[1] != nil {
				return errors.New("asked for the gradient of data")
			}
			for i, d := range outGrad {
				inGrads[0][i] += d * in[1][i]
			}
			return nil
		},
	}.Apply(gorgonia.Must(gorgonia.Tanh(flat)), x)
	once := params.Apply(second, product)
	twice := params.Apply(second, once)
	half := gorgonia.NewConstant(float32(0.5))
	loss := gorgonia.Must(gorgonia.Add(MaskLoss(twice, truth, truth), gorgonia.Must(gorgonia.Mul(half, MaskLoss(once, truth, truth)))))
	rng := rand.New(rand.NewPCG(3, 4))
	feeds := [][]float32{random(rng, 24, -1, 1), random(rng, 24, 0, 1)}
	checkGradients(t, compile(t, params, loss, x, truth), w, feeds, 1e-2, 2e-3)
}

func TestMaskLossValue(t *testing.T) {
	m, out := &maskLoss{probability: make([]float32, 3)}, []float32{0}
	if err := m.forward(out, [][]float32{{0, -200, 50}, {1, 1, 0}, {3, 1, 0}}); err != nil {
		t.Fatal(err)
	}
	if want := (3*math.Ln2+200)/4 + 1 - (1.5+iouSmoothing)/(4+iouSmoothing); math.Abs(float64(out[0])-want) > 1e-4 {
		t.Errorf("loss %g, want %g", out[0], want)
	}
}

func TestRunRefusesWrongFeeds(t *testing.T) {
	net := everyLayer(true)
	w := initialised(net)
	program, _, feeds := segmenter(t, net, w, 3, 3)
	feeds[1] = feeds[1][1:]
	if _, err := program.Run(w.Zeros(), feeds...); err == nil || !strings.Contains(err.Error(), "feed 1") {
		t.Errorf("a short feed gave %v", err)
	}
}
