package main

import (
	"image"

	"github.com/physeg/physeg/mask"
	"github.com/physeg/physeg/track"
)

// heldShare of a mask must lie in the true box for it to be on the right thing.
const heldShare = 0.5

// boxTally counts one object's frames against box truth.
type boxTally struct {
	// frames counts all that were scored, and boxed those with a true box.
	frames, boxed int
	// overlap sums the IoU of the true box and the mask's.
	overlap     float64
	held, wrong int
	// heldInDoubt and wrongInDoubt count those of them that the tracker flagged.
	heldInDoubt, wrongInDoubt int
}

// add scores a frame. The truth is empty if the object has left. Without labels, the object's box is its mask.
func (t *boxTally) add(found track.Object, labels *mask.Labels, truth image.Rectangle) {
	t.frames++
	if !truth.Empty() {
		t.boxed++
		shared := areaOf(found.Box.Intersect(truth))
		t.overlap += shared / (areaOf(found.Box) + areaOf(truth) - shared)
	}
	if found.Box.Empty() {
		return
	}
	count, flagged := &t.wrong, &t.wrongInDoubt
	if shareInside(found, labels, truth) >= heldShare {
		count, flagged = &t.held, &t.heldInDoubt
	}
	*count++
	if found.InDoubt() {
		*flagged++
	}
}

func areaOf(r image.Rectangle) float64 { return float64(r.Dx() * r.Dy()) }

func shareInside(found track.Object, labels *mask.Labels, truth image.Rectangle) float64 {
	pixels := func(r image.Rectangle) (n float64) {
		if labels == nil {
			return areaOf(r)
		}
		for y := r.Min.Y; y < r.Max.Y; y++ {
			for _, id := range labels.Pix[y*labels.Width:][r.Min.X:r.Max.X] {
				if id == found.ID {
					n++
				}
			}
		}
		return n
	}
	return pixels(found.Box.Intersect(truth)) / pixels(found.Box)
}

// boxMeasures titles what boxCells gives.
var boxMeasures = []string{"overlap", "held", "wrong", "wrong in doubt", "held in doubt"}

// boxCells gives the first three measures as means over the objects, and the last two as shares of all their frames.
func boxCells(objects []boxTally) []string {
	var overlap, held, wrong float64
	var sum boxTally
	for _, t := range objects {
		overlap += t.overlap / float64(max(t.boxed, 1))
		held += float64(t.held) / float64(max(t.boxed, 1))
		wrong += float64(t.wrong) / float64(max(t.frames, 1))
		sum.held += t.held
		sum.wrong += t.wrong
		sum.heldInDoubt += t.heldInDoubt
		sum.wrongInDoubt += t.wrongInDoubt
	}
	n := len(objects)
	return []string{
		shareOf(overlap, n), shareOf(held, n), shareOf(wrong, n),
		shareOf(float64(sum.wrongInDoubt), sum.wrong), shareOf(float64(sum.heldInDoubt), sum.held),
	}
}

func shareOf(part float64, whole int) string {
	if whole == 0 {
		return noFigure
	}
	return percent(part / float64(whole))
}
