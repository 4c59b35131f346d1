package exchange

import (
	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/identity"
)

// Candidate is a proposal, as matching sees it.
type Candidate struct {
	Mask  *plane.Plane
	Score float32
	// Source is the id of the object whose search gave it, or 0.
	Source uint8
}

// Evidence is what one frame shows of one object, before its mask is chosen. Any of the planes may be nil.
type Evidence struct {
	*identity.Track
	// Expected is the last mask, moved by the flow, and Carried what the carrier makes of that.
	Expected, Carried *plane.Plane
	// Ridge and PromptRidge are positive on what looks like the object to the carrier.
	Ridge, PromptRidge *plane.Plane
	// Looked says that this is a keyframe. Recalled is then SAM's best mask, Score the IoU that it predicts for that, and Presence
	// its logit that the object is there.
	Looked          bool
	Recalled        *plane.Plane
	Score, Presence float32
}

// Table is one frame's matching problem. It has a row for each object, and a column for each candidate and then for "absent".
type Table struct {
	// Features describes each pairing, and HandSet is the cost that they give without learning.
	Features, HandSet *nn.Tensor
	// Open, laid out as HandSet, is false for a candidate out of the object's reach.
	Open []bool
	// Things numbers the candidates, alike for those that are versions of one thing. Only one row may have a thing.
	Things []int
}

// Cell returns the features of one pairing.
func (t *Table) Cell(row, column int) []float32 {
	return t.Features.Data[(row*t.Features.W+column)*t.Features.C:][:t.Features.C]
}

// Unreachable is the cost of a pairing that is not open.
const Unreachable = 4

// The features of a pairing. They are part of the model format. The first describe the object, and are all that "absent" has.
const (
	CostLooked      = iota // this is a keyframe
	CostPresence           // SAM's belief that the object is there, from −1 to 1
	CostSAMScore           // the IoU that it predicts for its best mask
	CostAgreement          // the IoU of that mask and the carrier's
	CostMistaken           // the IoU of SAM's mask and another object's
	CostCarriedSize        // the root of the carrier's mask's area over the usual one
	CostSteadiness         // the IoU of that mask and the expected one
	CostLostFor            // the logarithm of the frames since it was seen
	CostJustFound          // 1 while it is lost, then falling
	CostAfterCut           // it has not been seen in this shot, and so has no course
	CostOutOfView          // the share of its course's box beyond the frame
	CostUnrest             // how poorly its course has predicted it
	CostCrowded            // how much of other objects lies on its course
	CostIsAbsent

	CostScore         // the proposal's own
	CostOwn           // it came from this object's search
	CostExpectedIoU   // its overlap with the expected mask
	CostOnExpected    // and its share on that
	CostCarriedIoU    // the same for the carrier's mask
	CostOnCarried     //
	CostRecalledIoU   // and for SAM's best
	CostOnRecalled    //
	CostOnOthers      // its share where other objects are expected
	CostOthersIoU     // and its best IoU with one of those
	CostAreaChange    // the logarithm of its size over the usual one
	CostCourseIoU     // the overlap of its box with the course's
	CostOffCourse     // its share off the course
	CostCourseMiss    // the least shift that would make the two agree
	CostTooFar        // the logarithm of its distance over what a lost object could have gone since
	CostPromptColours // its signature against the prompt's
	CostRecentColours // and against the recent one
	CostRidge         // how like the object the carrier finds it
	CostPromptRidge   // and how like its prompt
	CostChannels
)
