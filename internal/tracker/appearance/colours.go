package appearance

import (
	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/mask"
)

const (
	colourLevels = 32
	colourBins   = colourLevels * colourLevels * colourLevels
	// colourPrior is the share of each histogram that counts as unseen colours, which therefore score 0.
	colourPrior = 2e-5
)

// Colours holds running colour histograms of an object and of its surroundings.
type Colours struct {
	Object, Background []float32
	// PromptObject and PromptBackground are those of the first frame learned.
	PromptObject, PromptBackground []float32
	// Lean is −1 for a colour seen only around the object, and 1 for one seen only on it.
	Lean []float32
}

// colourBin splits brightness and two colour differences, which in footage span less than half the range that brightness does.
func colourBin(rgb []float32) int {
	const half, top = colourLevels / 2, colourLevels - 1
	luma := (rgb[0] + 2*rgb[1] + rgb[2]) / 4
	bright := int(plane.Clamp(luma*half+half, 0, top))
	red := int(plane.Clamp((rgb[0]-luma)*2*half+half, 0, top))
	blue := int(plane.Clamp((rgb[2]-luma)*2*half+half, 0, top))
	return (bright*colourLevels+red)*colourLevels + blue
}

// Learn blends in a crop and its mask at the given rate.
func (c *Colours) Learn(rgb *nn.Tensor, truth *plane.Plane, rate float32) {
	if c.Lean == nil {
		c.Object, c.Background, c.Lean = make([]float32, colourBins), make([]float32, colourBins), make([]float32, colourBins)
	}
	area := truth.Sum()
	onObject, offObject := rate/(area+1), rate/(float32(len(truth.Pix))-area+1)
	for i := range c.Object {
		// The offset stops colours that are no longer seen from decaying into slow denormal numbers.
		c.Object[i], c.Background[i] = c.Object[i]*(1-rate)+1e-12, c.Background[i]*(1-rate)+1e-12
	}
	for i, share := range truth.Pix {
		bin := colourBin(rgb.Data[3*i : 3*i+3])
		c.Object[bin] += share * onObject
		c.Background[bin] += (1 - share) * offObject
	}
	object, background := smoothBins(c.Object), smoothBins(c.Background)
	if c.PromptObject == nil {
		c.PromptObject, c.PromptBackground = object, background
	} else {
		linalg.Mix(object, c.PromptObject, object, promptShare, 1-promptShare)
		linalg.Mix(background, c.PromptBackground, background, promptShare, 1-promptShare)
	}
	for i := range c.Lean {
		c.Lean[i] = (object[i] - background[i]) / (object[i] + background[i] + colourPrior)
	}
}

// smoothBins blurs a histogram along its three axes. Bins at the ends of an axis, which are nearly empty, leak into the next row.
func smoothBins(bins []float32) []float32 {
	next, spare := make([]float32, colourBins), make([]float32, colourBins)
	for stride := 1; stride < colourBins; stride *= colourLevels {
		last := colourBins - stride
		linalg.Mix(next[:last], bins[:last], bins[stride:], 0.5, 0.25)
		linalg.Mix(next[last:], bins[last:], bins[last:], 0.5, 0)
		linalg.Axpy(0.25, bins[:last], next[stride:])
		bins, next, spare = next, spare, next
	}
	return bins
}

// Score rates a crop that was taken on the window.
func (c *Colours) Score(rgb *nn.Tensor, w mask.Window) *plane.Plane {
	out := plane.New(w)
	for i := range out.Pix {
		out.Pix[i] = c.Lean[colourBin(rgb.Data[3*i:3*i+3])]
	}
	return out
}
