package graph

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"gorgonia.org/gorgonia"

	"github.com/physeg/physeg/internal/numeric/nn"
)

// referenceUNet is a 92,000-parameter U-Net of 16, 24, 32 and 48 channels, with
// side inputs at half and quarter size. benchmarks/training/peer.py mirrors it.
func referenceUNet() *nn.Network {
	b := nn.NewBuilder("unet")
	x, sides := b.Input(16), []nn.Value{{}, b.Input(24), b.Input(40), {}}
	widths, narrowKernels := []int{16, 24, 32, 48}, []int{3, 1, 1}
	var skips []nn.Value
	for level, width := range widths {
		entry := nn.Conv{Out: width, Kernel: 3, Stride: min(level+1, 2), ReLU: true}
		if sides[level] != (nn.Value{}) {
			squeezed := b.Conv(fmt.Sprint("squeeze", level), sides[level], nn.Conv{Out: 8, Kernel: 1})
			entry.Plus = b.Conv(fmt.Sprint("side", level), squeezed, nn.Conv{Out: width, Kernel: 3})
		}
		x = b.Conv(fmt.Sprint("entry", level), x, entry)
		x = b.Conv(fmt.Sprint("down", level), x, nn.Conv{Out: width, Kernel: 3, ReLU: true})
		skips = append(skips, x)
	}
	for level := len(widths) - 2; level >= 0; level-- {
		x = b.Conv(fmt.Sprint("narrow", level), x, nn.Conv{Out: widths[level], Kernel: narrowKernels[level]})
		x = b.Conv(fmt.Sprint("up", level), b.UpAdd(x, skips[level]), nn.Conv{Out: widths[level], Kernel: 3, ReLU: true})
	}
	return b.Build(b.Conv("head", x, nn.Conv{Out: 1, Kernel: 3, Gain: 0.1}))
}

// BenchmarkTrainingPatch times the loss and gradients of 97² patches on every core.
func BenchmarkTrainingPatch(b *testing.B) {
	net := referenceUNet()
	w := initialised(net)
	b.ReportAllocs()
	b.RunParallel(func(pb *testing.PB) {
		g := gorgonia.NewGraph()
		params := Bind(g, w)
		inputs := gorgonia.Nodes{
			Input(g, "cues", 97, 97, 16), Input(g, "half", 49, 49, 24), Input(g, "quarter", 25, 25, 40),
			Input(g, "truth", 97, 97), Input(g, "weight", 97, 97),
		}
		program := compile(b, params, MaskLoss(params.Apply(net, inputs[:3]...), inputs[3], inputs[4]), inputs...)
		rng, grads := rand.New(rand.NewPCG(1, 2)), w.Zeros()
		var feeds [][]float32
		for _, n := range inputs {
			feeds = append(feeds, random(rng, n.Shape().TotalSize(), 0, 1))
		}
		for pb.Next() {
			run(b, program, grads, feeds)
		}
	})
	parameters := 0
	for _, values := range w {
		parameters += len(values)
	}
	b.ReportMetric(float64(parameters), "parameters")
	b.ReportMetric(float64(b.N)/b.Elapsed().Seconds(), "patches/s")
}
