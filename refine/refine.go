// Package refine turns matched proposals into final masks: sharp, at the frame's size and without overlaps.
//
// [Masks] is a stage of package track, which alone can supply its argument. [Merge] is its last step, for any program.
package refine

import (
	"image"

	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/numeric/parallel"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/exchange"
	"github.com/physeg/physeg/internal/tracker/model"
)

// Masks refines each object's row of X·proposals, which is nil for an absent object, and settles where they overlap.
func Masks(job exchange.Refinement) exchange.Masks {
	logits, ids := make([]*plane.Plane, len(job.Objects)), make([]uint8, len(job.Objects))
	parallel.Each(len(job.Objects), job.Networks.Threads, func(i int) {
		cues := job.Objects[i]
		ids[i] = cues.ID
		half := cues.HalfWindow()
		rivals := plane.New(half)
		for j, other := range job.Matched {
			if j != i && other != nil {
				rivals.Raise(other)
			}
		}
		exchange.Interleave(cues.Detail, exchange.DetailRivals, rivals)
		if job.Matched[i] == nil {
			return
		}
		matched := job.Matched[i].On(half)
		folded := nn.NewTensor(half.Height, half.Width, exchange.Subpixels)
		exchange.Spread(folded.Data, matched.Pix, half.Width)
		if part := around(matched); !job.SkipNetwork && !part.Empty() {
			inputs := []*nn.Tensor{exchange.CutOut(folded, part), exchange.CutOut(cues.Detail, part), exchange.CutOut(cues.Half, part)}
			refined := model.Refine.Run(job.Networks.Weights, job.Networks.Threads, inputs...)
			for y := range refined.H {
				copy(folded.Data[((part.Min.Y+y)*folded.W+part.Min.X)*folded.C:], refined.Data[y*refined.W*refined.C:][:refined.W*refined.C])
			}
		}
		logits[i] = exchange.Unfold(folded, cues.Window)
	})

	out := exchange.Masks{Soft: make([]*plane.Plane, len(logits))}
	parallel.Each(len(logits)+1, job.Networks.Threads, func(i int) {
		if i == len(logits) {
			out.Labels = paint(job.Width, job.Height, ids, logits)
		} else if logits[i] != nil {
			out.Soft[i] = compete(logits, i)
		}
	})
	return out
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
