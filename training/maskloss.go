package training

import (
	"math/rand/v2"

	"gorgonia.org/gorgonia"

	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/numeric/nn/graph"
	"github.com/physeg/physeg/internal/tracker/backbone"
	"github.com/physeg/physeg/internal/tracker/exchange"
)

// maskPatch is the side of an example's patch at half size. A small object's window that cannot hold one is passed over.
const maskPatch = 97

// maskSample is a whole window's cues and truth, for the mask network or the outline network.
type maskSample struct {
	half, quarter, eighth, prior, truth, weight packed
	// focus lists samples on the outline or where the prior is wrong, which most patches are centred on.
	focus []int32
}

func newMaskSample(cues exchange.Pyramid, wanted target) *maskSample {
	truth, weight := wanted.truth, wanted.weight
	s := &maskSample{
		half: pack(cues.Half, cueRange), quarter: pack(cues.Quarter, featureRange), eighth: pack(cues.Eighth, featureRange),
		prior: pack(cues.Prior, logitRange), truth: pack(exchange.AsTensor(truth), shareRange), weight: pack(exchange.AsTensor(weight), weightRange),
	}
	const thinning = 7
	for i := 0; i < len(truth.Pix); i += thinning {
		if t := truth.Pix[i]; weight.Pix[i] > 0 && (t > 0 && t < 1 || (t > 0.5) != (cues.Prior.Data[i] > 0)) {
			s.focus = append(s.focus, int32(i))
		}
	}
	return s
}

// place picks a patch: near a point of focus, or sometimes anywhere.
func (s *maskSample) place(rng *rand.Rand) square {
	const anywhere, jitter = 0.15, 20
	width, height := s.truth.w, s.truth.h
	at := rng.IntN(width * height)
	if len(s.focus) > 0 && rng.Float64() > anywhere {
		at = int(s.focus[rng.IntN(len(s.focus))])
	}
	return squareAt(at%width+rng.IntN(2*jitter)-jitter, at/width+rng.IntN(2*jitter)-jitter, maskPatch, width, height)
}

// maskProgram trains a mask network on one patch at a time.
type maskProgram struct {
	program *graph.Program
	feeds   [6][]float32
}

func newMaskProgram(network *nn.Network, halfChannels int, w nn.Weights) (*maskProgram, error) {
	g := gorgonia.NewGraph()
	input := func(name string, factor, channels int) *gorgonia.Node {
		side := square{side: maskPatch}.coarser(factor).side
		return graph.Input(g, name, side, side, channels)
	}
	half, quarter, eighth := input("half", 1, halfChannels), input("quarter", 2, exchange.QuarterChannels), input("eighth", 4, exchange.EighthChannels)
	prior, truth, weight := input("prior", 1, 1), input("truth", 1, 1), input("weight", 1, 1)
	params := graph.Bind(g, w)
	loss := graph.MaskLoss(params.Apply(network, half, quarter, eighth, prior), truth, weight)
	program, err := params.Compile(loss, half, quarter, eighth, prior, truth, weight)
	return &maskProgram{program: program}, err
}

// run trains on a patch. A blind example hides the backbone's own features and leaves the cues, so that the network cannot get by
// on knowing the few training objects by sight.
func (p *maskProgram) run(grads nn.Weights, s *maskSample, at square, blind bool) (float64, error) {
	f := &p.feeds
	f[0], f[1], f[2] = s.half.unpack(f[0], at), s.quarter.unpack(f[1], at.coarser(2)), s.eighth.unpack(f[2], at.coarser(4))
	f[3], f[4], f[5] = s.prior.unpack(f[3], at), s.truth.unpack(f[4], at), s.weight.unpack(f[5], at)
	if blind {
		clearChannels(f[1], exchange.QuarterChannels, backbone.Channels[0])
		clearChannels(f[2], exchange.EighthChannels, backbone.Channels[1])
	}
	return p.program.Run(grads, f[:]...)
}

func clearChannels(values []float32, depth, first int) {
	for i := 0; i < len(values); i += depth {
		clear(values[i : i+first])
	}
}
