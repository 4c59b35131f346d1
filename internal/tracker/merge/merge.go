// Package merge settles the pixels that several objects claim.
package merge

import (
	"math"
	"slices"

	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/parallel"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/mask"
)

// Settle gives a frame's labels, and each object's probability on the grid of its logits. Both are nil for an absent object.
func Settle(width, height int, ids []uint8, logits []*plane.Plane, threads int) (labels *mask.Labels, soft []*plane.Plane) {
	soft = make([]*plane.Plane, len(logits))
	parallel.Each(len(logits)+1, threads, func(i int) {
		if i == len(logits) {
			labels = Paint(width, height, ids, logits)
		} else if logits[i] != nil {
			soft[i] = compete(logits, i)
		}
	})
	return labels, soft
}

// Unnest takes out of each mask the smaller ones that lie mostly within it. A detector is as sure of the one as of the other,
// and the smaller is usually held or worn by the larger. Any mask may be nil, and none is changed.
func Unnest(masks []*plane.Plane) []*plane.Plane {
	const mostly = 0.7
	out := slices.Clone(masks)
	for i, outer := range masks {
		for _, inner := range masks {
			if outer == nil || inner == nil || !plane.Extent(inner.Window).Overlaps(plane.Extent(outer.Window)) || inner.Area() >= outer.Area() {
				continue
			}
			rest := inner.On(outer.Window).Complement()
			if rest.Multiply(out[i]); out[i].Area()-rest.Area() > mostly*inner.Area() {
				out[i] = rest
			}
		}
	}
	return out
}

// WithoutStrays lowers the logits of an object's specks, and returns them.
func WithoutStrays(logits *plane.Plane) *plane.Plane {
	for i, kept := range logits.Threshold(0).WithoutStrays().Pix {
		if kept == 0 && logits.Pix[i] > 0 {
			logits.Pix[i] = -1
		}
	}
	return logits
}

// compete gives one object's probability under a softmax over all objects and the background, whose logit is 0.
func compete(logits []*plane.Plane, own int) *plane.Plane {
	odds := logits[own].Odds()
	var total *plane.Plane
	for j, rival := range logits {
		if j == own || rival == nil || !plane.Extent(rival.Window).Overlaps(plane.Extent(odds.Window)) {
			continue
		}
		if total == nil {
			total = odds.Linear(1, 1)
		}
		rival.Scan(odds.Window, func(y, x0 int, values []float32) {
			for x, v := range values {
				values[x] = plane.Clamp(v, -plane.MaxLogit, plane.MaxLogit)
			}
			linalg.Exp(values)
			linalg.Axpy(1, values, total.Row(y)[x0:x0+len(values)])
		})
	}
	if total == nil {
		return odds.Saturate(1, 1)
	}
	for i, sum := range total.Pix {
		odds.Pix[i] /= sum
	}
	return odds
}

// Paint gives each pixel of the frame to the object with the highest positive logit. Interpolating logits, not labels, keeps
// edges smooth at any frame size.
func Paint(width, height int, ids []uint8, logits []*plane.Plane) *mask.Labels {
	labels := mask.NewLabels(width, height)
	var byID [mask.MaxID + 1]*plane.Plane
	for i, p := range logits {
		if p == nil {
			continue
		}
		id := ids[i]
		byID[id] = p
		pixels := pixelsIn(p.Bounds(0).Grow(p.Step), labels)
		p.Scan(pixels, func(j, i0 int, values []float32) {
			x0, y := int(pixels.X)+i0, int(pixels.Y)+j
			row := labels.Pix[y*labels.Width+x0:][:len(values)]
			for x, v := range values {
				if v > 0 && (row[x] == 0 || v > valueAt(byID[row[x]], x0+x, y)) {
					row[x] = id
				}
			}
		})
	}
	return labels
}

func valueAt(p *plane.Plane, x, y int) float32 {
	if p.Width < 2 || p.Height < 2 {
		return p.On(mask.Window{X: float64(x), Y: float64(y), Step: 1, Width: 1, Height: 1}).Pix[0]
	}
	return p.AtEdge(float32((float64(x)-p.X)/p.Step), float32((float64(y)-p.Y)/p.Step))
}

// pixelsIn is the window of the frame's pixels that a box touches.
func pixelsIn(b plane.Box, frame *mask.Labels) mask.Window {
	x, y := max(math.Floor(b.X0), 0), max(math.Floor(b.Y0), 0)
	right, bottom := min(math.Ceil(b.X1), float64(frame.Width-1)), min(math.Ceil(b.Y1), float64(frame.Height-1))
	return mask.Window{X: x, Y: y, Step: 1, Width: max(int(right-x)+1, 0), Height: max(int(bottom-y)+1, 0)}
}
