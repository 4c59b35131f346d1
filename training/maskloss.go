package training

import (
	"image"
	"math/rand/v2"

	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/tracker/exchange"
)

// maskPatch is the longest side of an example's patch at half size. Its corner lies on the grid of stride 32.
const maskPatch, maskAlign = 97, 16

// maskInputs describes the tensors of exchange.Pyramid.Inputs: each one's step against the first's, and its range.
var maskInputs = [...]struct {
	step  int
	limit float32
}{{1, cueRange}, {2, featureRange}, {4, featureRange}, {1, logitRange}, {8, featureRange}, {16, featureRange}}

// maskSample is a whole window's cues and truth.
type maskSample struct {
	inputs        []packed
	truth, weight packed
	// focus lists samples on the outline or where the prior is wrong, which most patches are centred on.
	focus []int32
}

func newMaskSample(cues exchange.Pyramid, wanted target) *maskSample {
	truth, weight := wanted.truth, wanted.weight
	s := &maskSample{truth: pack(truth.Tensor(), shareRange), weight: pack(weight.Tensor(), weightRange)}
	for i, t := range cues.Inputs() {
		s.inputs = append(s.inputs, pack(t, maskInputs[i].limit))
	}
	const thinning = 7
	for i := 0; i < len(truth.Pix); i += thinning {
		if t := truth.Pix[i]; weight.Pix[i] > 0 && (t > 0 && t < 1 || (t > 0.5) != (cues.Prior.Data[i] > 0)) {
			s.focus = append(s.focus, int32(i))
		}
	}
	return s
}

// place picks a sample: near a point of focus, or sometimes anywhere.
func (s *maskSample) place(rng *rand.Rand) image.Point {
	const anywhere, jitter = 0.15, 20
	width := s.truth.w
	at := rng.IntN(width * s.truth.h)
	if len(s.focus) > 0 && !chance(rng, anywhere) {
		at = int(pick(rng, s.focus))
	}
	return image.Pt(at%width+rng.IntN(2*jitter)-jitter, at/width+rng.IntN(2*jitter)-jitter)
}

// maskPatchBuffer holds the patch that a worker is training on.
type maskPatchBuffer struct {
	inputs        [len(maskInputs)]nn.Tensor
	truth, weight nn.Tensor
}

// draw unpacks a random patch of the sample, with some of its inputs dropped out.
func (b *maskPatchBuffer) draw(rng *rand.Rand, s *maskSample) exchange.Pyramid {
	at := s.place(rng)
	patch := patchAt(s.truth.bounds().Max, at, maskPatch, maskAlign)
	s.truth.unpack(&b.truth, patch)
	s.weight.unpack(&b.weight, patch)
	var in [len(maskInputs)]*nn.Tensor
	for i, input := range s.inputs {
		in[i] = &b.inputs[i]
		input.unpack(in[i], coarser(patch, maskInputs[i].step))
	}
	cues := exchange.Pyramid{Half: in[0], Quarter: in[1], Eighth: in[2], Prior: in[3], Sixteenth: in[4], ThirtySecond: in[5]}
	dropOut(rng, cues, at.Sub(patch.Min))
	return cues
}
