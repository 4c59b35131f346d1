package carrier

import (
	"image"

	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/exchange"
	"github.com/physeg/physeg/internal/tracker/model"
)

// Propose runs the mask network on the cues. It gives probabilities on the half window.
func (v *View) Propose(networks exchange.Networks) *plane.Plane {
	logits := model.Mask.Run(networks.Weights, networks.Threads, v.Cues.Inputs()...)
	found := (&plane.Plane{Window: v.Cues.HalfWindow(), Pix: logits.Data}).Sigmoid()
	found.Multiply(v.Cues.Allowed)
	return found.WithoutStrays()
}

// Holds reports whether a proposal lies in the view's window, so that the view can refine and accept it.
func (v *View) Holds(proposal *plane.Plane) bool {
	const nearlyAll = 0.98
	return plane.ShareIn(proposal, plane.Extent(v.Cues.Window)) >= nearlyAll
}

// SetRivals completes the cues to refinement with the other objects' matched proposals, of which some may be nil.
func (v *View) SetRivals(matched []*plane.Plane) {
	rivals := plane.New(v.Cues.HalfWindow())
	for _, other := range matched {
		if other != nil {
			rivals.Raise(other)
		}
	}
	exchange.Interleave(v.Cues.Detail, exchange.DetailRivals, rivals)
}

// Refine turns the object's row of X·proposals into logits on the full window. With no weights it only interpolates.
func (v *View) Refine(networks exchange.Networks, matched *plane.Plane) *plane.Plane {
	cues, half := v.Cues, v.Cues.HalfWindow()
	matched = matched.On(half)
	folded := nn.NewTensor(half.Height, half.Width, exchange.Subpixels)
	exchange.Spread(folded.Data, matched.Pix, half.Width)
	if part := around(matched); networks.Weights != nil && !part.Empty() {
		inputs := []*nn.Tensor{exchange.CutOut(folded, part), exchange.CutOut(cues.Detail, part), exchange.CutOut(cues.Half, part)}
		refined := model.Refine.Run(networks.Weights, networks.Threads, inputs...)
		for y := range refined.H {
			copy(folded.Data[((part.Min.Y+y)*folded.W+part.Min.X)*folded.C:], refined.Data[y*refined.W*refined.C:][:refined.W*refined.C])
		}
	}
	return exchange.Unfold(folded, cues.Window)
}

// around is the block of samples where refinement can make a difference. Its corner is even, as in training.
func around(matched *plane.Plane) image.Rectangle {
	const faint, margin = 0.05, 5
	box := matched.Bounds(faint)
	if box.Empty() {
		return image.Rectangle{}
	}
	even := func(at, origin float64) int { return int((at-origin)/matched.Step) &^ 1 }
	part := image.Rect(even(box.X0, matched.X)-margin+1, even(box.Y0, matched.Y)-margin+1, even(box.X1, matched.X)+margin+2, even(box.Y1, matched.Y)+margin+2)
	return part.Intersect(image.Rect(0, 0, matched.Width, matched.Height))
}
