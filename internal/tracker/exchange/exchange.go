// Package exchange defines what the tracker's stages hand to one another. It is internal so that the cues can change while the
// stages' exported functions stay as they are.
package exchange

import (
	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/mask"
)

// Networks says which weights a stage runs, and on how many threads. Each object may use them all, so that none
// idles while the last is finished. The weights are nil where SAM works alone.
type Networks struct {
	Weights nn.Weights
	Threads int
}

// Pyramid is the input of a mask network: cues at a half, a quarter and an eighth of a window's size.
type Pyramid struct {
	Half, Quarter, Eighth *nn.Tensor
	// Prior is a hand-set blend of the cues, as a logit at half size. The network adds its correction to it.
	Prior *nn.Tensor
	// Sixteenth and ThirtySecond are the backbone's deep features.
	Sixteenth, ThirtySecond *nn.Tensor
}

// Inputs lists the tensors in the network's order.
func (p Pyramid) Inputs() []*nn.Tensor {
	return []*nn.Tensor{p.Half, p.Quarter, p.Eighth, p.Prior, p.Sixteenth, p.ThirtySecond}
}

// Cues is what the carrier measures of one object in one frame.
type Cues struct {
	Pyramid
	Window mask.Window
	// Detail holds full-size cues, the 2 × 2 samples of each half-size one as channels. Refinement fills channel DetailRivals.
	Detail *nn.Tensor
	// Expected is the last mask carried here by the flow, and Others the same for all other objects. Allowed is 0 beyond the
	// frame, and beyond a part's box. All three are at half size.
	Expected, Others, Allowed *plane.Plane
	// Ridge and PromptRidge are positive on the cells that look like the object.
	Ridge, PromptRidge *plane.Plane
}

// HalfWindow is the grid that the carrier's proposals lie on.
func (c *Cues) HalfWindow() mask.Window { return plane.Coarser(c.Window, 2) }
