package nn

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"
)

func randomTensor(rng *rand.Rand, h, w, c int) *Tensor {
	t := NewTensor(h, w, c)
	for i := range t.Data {
		t.Data[i] = 2*rng.Float32() - 1
	}
	return t
}

func (t *Tensor) at(y, x, c int) float64 {
	if y < 0 || y >= t.H || x < 0 || x >= t.W {
		return 0
	}
	return float64(t.row(y)[x*t.C+c])
}

func wantEach(t *testing.T, what any, got *Tensor, want func(y, x, c int) float64) {
	t.Helper()
	for i, v := range got.Data {
		y, x, c := i/got.C/got.W, i/got.C%got.W, i%got.C
		if w := want(y, x, c); !(math.Abs(float64(v)-w) < 1e-4) {
			t.Fatalf("%+v, %d×%d: (%d, %d, %d) is %g, want %g", what, got.H, got.W, y, x, c, v, w)
		}
	}
}

func TestConvolutionMatchesTheDefinition(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for trial := range 200 {
		x := randomTensor(rng, 1+rng.IntN(9), 1+rng.IntN(9), 1+rng.IntN(20))
		if trial < 4 {
			x = randomTensor(rng, 29, 130, 33) // several bands
		}
		b := NewBuilder("n")
		conv := Conv{Out: 1 + rng.IntN(35), Kernel: 1 + 2*rng.IntN(2), Stride: 1 + rng.IntN(2), ReLU: trial%2 == 0}
		input := b.Input(x.C)
		conv.Plus = b.Input(conv.Out)
		net, w := b.Build(b.Conv("c", input, conv)), Weights{}
		net.Init(rng, w)
		w["n/c.b"] = randomTensor(rng, 1, 1, conv.Out).Data
		plus := randomTensor(rng, (x.H-1)/conv.Stride+1, (x.W-1)/conv.Stride+1, conv.Out)
		weights, k := w["n/c.w"], conv.Kernel
		wantEach(t, conv, net.Run(w, 1, x, plus), func(row, col, o int) float64 {
			sum := float64(w["n/c.b"][o]) + plus.at(row, col, o)
			for i := range k * k * x.C {
				ky, kx, c := i/x.C/k, i/x.C%k, i%x.C
				sum += float64(weights[i*conv.Out+o]) * x.at(row*conv.Stride+ky-k/2, col*conv.Stride+kx-k/2, c)
			}
			if conv.ReLU {
				return max(sum, 0)
			}
			return sum
		})
	}
}

func TestUpAddIsBilinear(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 100 {
		fine := randomTensor(rng, 1+rng.IntN(8), 1+rng.IntN(8), 1+rng.IntN(20))
		coarse := randomTensor(rng, halve(fine.H), halve(fine.W), fine.C)
		b := NewBuilder("n")
		net := b.Build(b.UpAdd(b.Input(fine.C), b.Input(fine.C)))
		wantEach(t, "UpAdd", net.Run(nil, 1, coarse, fine), func(y, x, c int) float64 {
			y0, x0, y1, x1 := y/2, x/2, min((y+1)/2, coarse.H-1), min((x+1)/2, coarse.W-1)
			return fine.at(y, x, c) + (coarse.at(y0, x0, c)+coarse.at(y0, x1, c)+coarse.at(y1, x0, c)+coarse.at(y1, x1, c))/4
		})
	}
}

func smallUNet() (*Network, Weights) {
	b := NewBuilder("n")
	top := b.Conv("top", b.Input(16), Conv{Out: 24, Kernel: 3, ReLU: true})
	down := b.Conv("down", top, Conv{Out: 24, Kernel: 3, Stride: 2, ReLU: true})
	down = b.Add(down, b.Conv("mix", down, Conv{Out: 24, Kernel: 3}))
	net, w := b.Build(b.Conv("head", b.UpAdd(down, top), Conv{Out: 1, Kernel: 3})), Weights{}
	net.Init(rand.New(rand.NewPCG(5, 6)), w)
	return net, w
}

func TestRunGivesTheSameBitsOnAnyThreads(t *testing.T) {
	net, w := smallUNet()
	rng := rand.New(rand.NewPCG(7, 8))
	var runs sync.WaitGroup
	for threads := range 6 {
		x := randomTensor(rng, 41+9*threads, 80-5*threads, 16)
		want := net.Run(w, 1, x)
		runs.Go(func() {
			if !slices.Equal(net.Run(w, threads, x).Data, want.Data) {
				t.Errorf("%d threads changed the result", threads)
			}
		})
	}
	runs.Wait()
}

func TestCheckNamesTheParameter(t *testing.T) {
	net, w := smallUNet()
	if err := net.Check(w); err != nil {
		t.Fatal(err)
	}
	w["n/mix.b"] = w["n/mix.b"][1:]
	if err := net.Check(w); err == nil || !strings.Contains(err.Error(), "n/mix.b has 23") {
		t.Errorf("a short bias gave %v", err)
	}
	delete(w, "n/top.w")
	if err := net.Check(w); err == nil || !strings.Contains(err.Error(), "lack n/top.w") {
		t.Errorf("missing weights gave %v", err)
	}
}
