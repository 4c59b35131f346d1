package appearance

import (
	"math"

	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/exchange"
	"github.com/physeg/physeg/mask"
)

// Linear takes the mask network's channels at stride 4. While it learns, the one for its own score holds the mask's value.
const fineChannels, fineTarget = exchange.QuarterChannels, exchange.QuarterLinear

// Fine returns the stride-4 features that Linear works on.
func (b *Basis) Fine(f *Features) *nn.Tensor {
	out := nn.NewTensor(f.Levels[0].H, f.Levels[0].W, fineChannels)
	b.Standardise(out, f, 0)
	rgb := f.QuarterRGB()
	for i := range out.H * out.W {
		cell := out.Data[i*fineChannels : (i+1)*fineChannels]
		for c, v := range rgb.Data[3*i : 3*i+3] {
			cell[exchange.QuarterRGB+c], cell[exchange.QuarterSquares+c] = 2*v, 2*v*v
		}
		cell[exchange.QuarterConstant] = 1
	}
	return out
}

const (
	linearRidge = 0.02
	// linearBand is the reach, in stride-4 cells, of the band about the outline that counts most. farWeight is for the rest.
	linearBand = 4
	farWeight  = 0.1
)

// promptShare of the linear and colour models stays the prompt's, so that their own mistakes cannot take them over.
const promptShare = 0.4

// Linear is a running ridge regression from fine features to mask value. It places edges more finely than Memory's cells can.
type Linear struct {
	// Moments holds the mean products of the channels, with the mask value in the last one.
	// Prompt is the same for the first frame learned.
	Moments, Prompt linalg.Matrix
	Weights         []float32
}

// Learn blends in a frame at the given rate. The mask lies on the features' grid.
func (l *Linear) Learn(fine *nn.Tensor, truth *plane.Plane, rate float32) {
	if l.Weights == nil {
		l.Moments, l.Weights = linalg.New(fineChannels, fineChannels), make([]float32, fineChannels)
	}
	rows, near := linalg.New(len(truth.Pix), fineChannels), truth.Blur(linearBand)
	var total float32
	for i, share := range near.Pix {
		weight := float32(farWeight)
		if share > 0.01 && share < 0.99 {
			weight = 1
		}
		total += weight
		copy(rows.Row(i), asMatrix(fine).Row(i))
		rows.Row(i)[fineTarget] = 2*truth.Pix[i] - 1
		linalg.Scale(float32(math.Sqrt(float64(weight))), rows.Row(i))
	}
	linalg.Scale(1-rate, l.Moments.Data)
	linalg.MulAddTA(l.Moments, rows, rows, rate/total)

	if l.Prompt.Data == nil {
		l.Prompt = l.Moments.T()
	}

	blend := linalg.New(fineChannels, fineChannels)
	linalg.Mix(blend.Data, l.Prompt.Data, l.Moments.Data, promptShare, 1-promptShare)
	factor := blend.Slice(0, fineTarget, 0, fineTarget)
	for i := range fineTarget {
		factor.Row(i)[i] += linearRidge
	}
	if !linalg.Cholesky(factor) {
		return // the last weights still serve
	}
	weights := l.Weights[:fineTarget]
	copy(weights, blend.Row(fineTarget))
	linalg.SolveFactoredVec(factor, weights)
}

// Score rates fine features that lie on the window.
func (l *Linear) Score(fine *nn.Tensor, w mask.Window) *plane.Plane {
	out := plane.New(w)
	linalg.MulVec(out.Pix, asMatrix(fine), l.Weights)
	return out
}
