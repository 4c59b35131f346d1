// Package exchange defines what the tracker's stages hand to one another. It is internal so that the cues can change while the
// stages' exported functions stay as they are.
package exchange

import (
	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/identity"
	"github.com/physeg/physeg/mask"
)

// Networks says which weights a stage runs, and on how many threads. Each object may use them all, so that none
// idles while the last is finished.
type Networks struct {
	Weights nn.Weights
	Threads int
}

// Pyramid is the input of a mask network: cues at a half, a quarter and an eighth of a window's size.
type Pyramid struct {
	Half, Quarter, Eighth *nn.Tensor
	// Prior is a hand-set blend of the cues, as a logit at half size. The network adds its correction to it.
	Prior *nn.Tensor
	// Sixteenth and ThirtySecond are the backbone's deep features. They are nil for the legacy outline network.
	Sixteenth, ThirtySecond *nn.Tensor
}

// Inputs lists the tensors in the network's order.
func (p Pyramid) Inputs() []*nn.Tensor {
	if p.Sixteenth == nil {
		return []*nn.Tensor{p.Half, p.Quarter, p.Eighth, p.Prior}
	}
	return []*nn.Tensor{p.Half, p.Quarter, p.Eighth, p.Prior, p.Sixteenth, p.ThirtySecond}
}

// Cues is all that is known of one object in one frame before its mask is chosen.
type Cues struct {
	Pyramid
	ID     uint8
	Window mask.Window
	// Detail holds full-size cues, the 2 × 2 samples of each half-size one as channels. Refinement fills channel DetailRivals.
	Detail *nn.Tensor
	// Expected is the last mask carried here by the flow, and Others the same for all other objects and known look-alikes.
	// Allowed is 0 beyond the frame, and beyond a part's box. All three are at half size.
	Expected, Others, Allowed *plane.Plane
	// History is a running mean of the masks, and Followed is positive where the flow has long been the object's. Both are at
	// half size.
	History, Followed *plane.Plane
	// Trail is the last masks moved rigidly with the object, and Shape their running mean. Both are at half size.
	Trail, Shape *plane.Plane
	// Moving is the speed against the background, and Novelty is positive where something hides the known background. Both are
	// at half size.
	Moving, Novelty *plane.Plane
	// Ridge, PromptRidge and PromptMargin are positive on the cells that look like the object.
	Ridge, PromptRidge, PromptMargin *plane.Plane
	// Lost counts the frames since the object was last seen, and Seen is where it should be by now.
	Lost int
	Seen plane.Box
	// Area, in frame pixels, and Likeness, the mean PromptRidge, are running means over the frames where it was seen.
	// SlowArea follows more slowly, and so outlasts an occlusion.
	Area, SlowArea float64
	Likeness       float32
	// Steady counts the frames since it was lost. AfterCut is set until it has been seen in this shot.
	Steady   int
	AfterCut bool
	// Decoys marks the look-alikes that were in view together with the object, and Stayed all that has been in view since it was
	// lost. They are nil unless it is lost, or has only just been found.
	Decoys, Stayed *plane.Plane
	// Course and Distractors are as predicted for this frame, whose area is Frame.
	Course      identity.Course
	Distractors []*identity.Distractor
	Frame       plane.Box
	Looks       identity.Looks
	Picture     identity.Picture
	// Detected is set once the default detector has searched these cues.
	Detected bool
}

// HalfWindow is the grid that proposals lie on.
func (c *Cues) HalfWindow() mask.Window { return plane.Coarser(c.Window, 2) }

// JustFound is 1 while the object is lost, and then falls.
func (c *Cues) JustFound() float32 { return 2 / float32(c.Steady+2) }

// Candidate is a proposal, as matching sees it.
type Candidate struct {
	Mask  *plane.Plane
	Score float32
	// Source is the id of the object whose search gave it, or 0.
	Source uint8
}

// Rows describes the pairings of some rows with every column. The last column stands for "absent".
type Rows struct {
	// Features has a row for each row and a column for each choice, and HandSet the cost that they give without learning.
	Features, HandSet *nn.Tensor
	// Candidates holds the index of the candidate that a row gets by taking a column. It is −1 for "absent", and for a column
	// out of the row's reach.
	Candidates [][]int
}

// Cell returns the features of one pairing.
func (r Rows) Cell(row, column int) []float32 {
	return r.Features.Data[(row*r.Features.W+column)*r.Features.C:][:r.Features.C]
}

// Table is one frame's matching problem.
type Table struct {
	// Rows are the objects'.
	Rows
	// Distractors has a row for each distractor, in the order of the objects, and Owners says whose each is.
	Distractors Rows
	Owners      []int
	// Things numbers the columns but the last, alike for those that are versions of one thing. Only one row may have a thing.
	Things []int
}

// Unreachable is the cost of a column that lies outside an object's window.
const Unreachable = 4

// Pricing is the work that package matching prices.
type Pricing struct {
	Table *Table
	// The networks correct the hand-set costs of the objects' rows and of the distractors'. Where one is nil, those stand.
	Network, DistractorNetwork *nn.Network
	Weights                    nn.Weights
	// DefaultDetector says that the proposals are that detector's.
	DefaultDetector bool
}

// Match is what matching gives one object.
type Match struct {
	// Mask is its proposal, or nil if it is absent.
	Mask *plane.Plane
	// Cost is the price of that proposal, and Absent that of taking none.
	Cost, Absent float64
	// Claims holds the proposal of each of its distractors, or nil.
	Claims []*plane.Plane
}

// Refinement is the work that package refine is given.
type Refinement struct {
	Networks Networks
	Objects  []*Cues
	// Matched holds each object's proposal, or nil if it is absent.
	Matched []*plane.Plane
	// Width and Height are the frame's.
	Width, Height int
	// SkipNetwork only interpolates the proposals.
	SkipNetwork bool
}

// Masks is the result of refinement.
type Masks struct {
	Labels *mask.Labels
	// Soft holds each object's probability on its window, or nil if it is absent.
	Soft []*plane.Plane
}
