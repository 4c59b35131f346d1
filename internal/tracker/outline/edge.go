package outline

import (
	"image"

	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/appearance"
	"github.com/physeg/physeg/internal/tracker/exchange"
	"github.com/physeg/physeg/internal/tracker/model"
	"github.com/physeg/physeg/mask"
)

// mostLogit keeps the region network's answer within what the edge network can correct.
const mostLogit = 6

// Patch is a block of a view at stride 4, with both ends included at every finer stride.
type Patch image.Rectangle

// finer is the patch on a grid with factor times as many samples.
func (p Patch) finer(factor int) image.Rectangle {
	one := image.Pt(1, 1)
	return image.Rectangle{Min: p.Min.Mul(factor), Max: p.Max.Sub(one).Mul(factor).Add(one)}
}

// On is the patch's own full-size window.
func (p Patch) On(v *View) mask.Window {
	r := p.finer(4)
	return plane.Part(v.Window, r.Min.X, r.Min.Y, r.Dx(), r.Dy())
}

// EdgeInputs builds the edge network's inputs on a patch, from the region network's logits. The order and the scales of
// the channels are part of the model format.
func (v *View) EdgeInputs(clicks []mask.Point, logits *plane.Plane, patch Patch) []*nn.Tensor {
	const logitGain = 0.3
	w, soft := patch.On(v), logits.Sigmoid()
	half, rgb := plane.Coarser(w, 2), exchange.CutOut(v.rgb[0], patch.finer(4))
	rough := logits.Map(func(z float32) float32 { return plane.Clamp(z, -mostLogit, mostLogit) }).On(w)
	var colours appearance.Colours
	colours.Learn(v.rgb[1], soft.On(v.Half()), 1)

	cues := nn.NewTensor(half.Height, half.Width, model.EdgeChannels)
	folded := []*plane.Plane{
		rough.Linear(logitGain, 0), colours.Score(rgb, w), v.localLean(soft, rgb, w),
		exchange.Channel(rgb, 0, w), exchange.Channel(rgb, 1, w), exchange.Channel(rgb, 2, w),
	}
	for i, p := range folded {
		exchange.Fold(cues, i*exchange.Subpixels, p)
	}
	on, off := splitClicks(clicks)
	marked := difference(discs(on, half, 2*discRadius), discs(off, half, 2*discRadius))
	exchange.Interleave(cues, len(folded)*exchange.Subpixels, marked.Linear(clickGain, 0))

	prior := nn.NewTensor(half.Height, half.Width, exchange.Subpixels)
	exchange.Fold(prior, 0, rough)
	return []*nn.Tensor{cues, exchange.CutOut(v.levels[0], image.Rectangle(patch)), prior}
}

// localLean is 1 where a colour is that of the object nearby, and −1 where it is that of the background nearby.
func (v *View) localLean(soft *plane.Plane, rgb *nn.Tensor, w mask.Window) *plane.Plane {
	const noise = 0.01 // a squared distance
	object, background := v.localColour(soft, w), v.localColour(soft.Complement(), w)
	out := plane.New(w)
	for i := range out.Pix {
		toObject := squaredDistance(rgb.Data[3*i:], object.Data[3*i:])
		toBackground := squaredDistance(rgb.Data[3*i:], background.Data[3*i:])
		out.Pix[i] = (toBackground - toObject) / (toBackground + toObject + noise)
	}
	return out
}

// localColour is the mean colour of the nearby samples that surely belong to a region, which lies at stride 4.
func (v *View) localColour(region *plane.Plane, w mask.Window) *nn.Tensor {
	const radius, floor = 2, 1e-3
	weight := region.Map(func(p float32) float32 { return p*p*p*p + floor })
	scale := weight.Blur(radius).Map(func(total float32) float32 { return 1 / total })
	var channels [3]*plane.Plane
	for c := range channels {
		weighted := exchange.Channel(v.rgb[2], c, region.Window)
		weighted.Multiply(weight)
		mean := weighted.Blur(radius)
		mean.Multiply(scale)
		channels[c] = mean.On(w)
	}
	return stack(channels[:]...)
}
