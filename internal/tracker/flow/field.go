// Package flow estimates dense optical flow by inverse search (Kroeger et al., "Fast Optical Flow using Dense Inverse Search",
// 2016), without the variational step.
package flow

import (
	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/mask"
)

// Field says where each sample was in the previous frame, as an offset in frame pixels.
type Field struct{ U, V *plane.Plane }

// On resamples the field onto another window.
func (f Field) On(w mask.Window) Field { return Field{f.U.On(w), f.V.On(w)} }

// Warp carries a plane of the previous frame, on any grid, to the field's grid in this frame.
func (f Field) Warp(last *plane.Plane) *plane.Plane {
	w := f.U.Window
	for w.Step > 1.9*last.Step && min(last.Width, last.Height) > 4 {
		last = last.Halve()
	}
	out := plane.New(w)
	perPixel, ratio := float32(1/last.Step), float32(w.Step/last.Step)
	left, top := float32((w.X-last.X)/last.Step), float32((w.Y-last.Y)/last.Step)
	for y := range w.Height {
		warp(out.Row(y), f.U.Row(y), f.V.Row(y), last, warpRow{left, top + float32(y)*ratio, ratio, perPixel})
	}
	return out
}

// Mean is the average offset, weighted by a plane on the field's grid. It is zero where the weights are.
func (f Field) Mean(weights *plane.Plane) (u, v float32) {
	total := weights.Sum() + 1e-3
	return linalg.Dot(f.U.Pix, weights.Pix) / total, linalg.Dot(f.V.Pix, weights.Pix) / total
}
