package nn

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func noise(rng *rand.Rand, h, w, c int) Tensor {
	t := *NewTensor(h, w, c)
	for i := range t.Data {
		t.Data[i] = 2*rng.Float32() - 1
	}
	return t
}

func mustAgree(t *testing.T, what string, got, want []float32) {
	t.Helper()
	tolerance := 1e-4 * math.Max(float64(slices.Max(want)), 1)
	for i := range want {
		if !(math.Abs(float64(got[i]-want[i])) <= tolerance) {
			t.Fatalf("%s: value %d is %g, want %g", what, i, got[i], want[i])
		}
	}
}

func TestWinogradMatchesDirectConvolution(t *testing.T) {
	if !sweepsAccelerated {
		t.Log("this processor convolves directly")
		return
	}
	defer func() { sweepsAccelerated = true }()
	rng := rand.New(rand.NewPCG(1, 2))
	for range 60 {
		h, w := 13+rng.IntN(60), 17+rng.IntN(60)
		l := Layer{kind: convLayer, kernel: 3, stride: 1, in: []int{8, 16, 26, 48}[rng.IntN(4)], channels: 8 + 8*rng.IntN(5)}
		in := Operands{X: noise(rng, h, w, l.in), Weights: noise(rng, 9, l.in, l.channels).Data, Bias: noise(rng, 1, 1, l.channels).Data}
		if l.relu = rng.IntN(2) == 0; rng.IntN(2) == 0 {
			in.Plus = noise(rng, h, w, l.channels)
		}
		if !l.suitsWinograd(in.X, l.channels) {
			t.Fatalf("%d×%d×%d is convolved directly", h, w, l.in)
		}
		outGrad := noise(rng, h, w, l.channels)
		var outs [2]Tensor
		var grads [2]Operands
		for i := range outs {
			sweepsAccelerated = i == 1
			outs[i] = noise(rng, h, w, l.channels)
			grads[i] = Operands{X: noise(rng, h, w, l.in), Weights: slices.Clone(in.Weights), Bias: slices.Clone(in.Bias)}
			l.Forward(outs[i], in)
			l.Backward(grads[i], in, outs[0], outGrad)
		}
		mustAgree(t, "output", outs[1].Data, outs[0].Data)
		mustAgree(t, "input's gradient", grads[1].X.Data, grads[0].X.Data)
		mustAgree(t, "weights' gradient", grads[1].Weights, grads[0].Weights)
	}
}

func TestPreparedWeightsGiveTheSameBits(t *testing.T) {
	b, rng, w := NewBuilder("test"), rand.New(rand.NewPCG(3, 4)), Weights{}
	net := b.Build(b.Conv("only", b.Input(16), Conv{Out: 16, Kernel: 3}))
	net.Init(rng, w)
	x := noise(rng, 70, 90, 16)
	if !slices.Equal(net.Run(Prepared(w, []*Network{net}), 3, &x).Data, net.Run(w, 1, &x).Data) {
		t.Error("the results differ")
	}
	if len(w) != len(net.Params()) {
		t.Error("Prepared changed the weights that it was given")
	}
}
