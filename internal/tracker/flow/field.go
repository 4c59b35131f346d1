// Package flow estimates dense optical flow by inverse search (Kroeger et al., "Fast Optical Flow using Dense Inverse Search",
// 2016), without the variational step.
package flow

import (
	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/nn"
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

// sourcesOn tells where each sample was, in the samples of another grid.
func (f Field) sourcesOn(grid mask.Window) func(i int) (x, y float32) {
	w := f.U.Window
	perPixel, ratio := float32(1/grid.Step), float32(w.Step/grid.Step)
	left, top := float32((w.X-grid.X)/grid.Step), float32((w.Y-grid.Y)/grid.Step)
	return func(i int) (x, y float32) {
		return left + float32(i%w.Width)*ratio + f.U.Pix[i]*perPixel, top + float32(i/w.Width)*ratio + f.V.Pix[i]*perPixel
	}
}

// WarpTensor is Warp for all the channels of a tensor that lies on a grid of at least 2 × 2. Beyond that grid its edge repeats.
func (f Field) WarpTensor(last *nn.Tensor, grid mask.Window) *nn.Tensor {
	out, source := nn.NewTensor(f.U.Height, f.U.Width, last.C), f.sourcesOn(grid)
	for i := range f.U.Pix {
		x, y := source(i)
		x, y = plane.Clamp(x, 0, float32(last.W-1)), plane.Clamp(y, 0, float32(last.H-1))
		column, row := min(int(x), last.W-2), min(int(y), last.H-2)
		across, down := x-float32(column), y-float32(row)
		upper := last.Data[(row*last.W+column)*last.C:]
		lower, dst := upper[last.W*last.C:], out.Data[i*last.C:][:last.C]
		linalg.Mix(dst, upper[:last.C], upper[last.C:][:last.C], (1-across)*(1-down), across*(1-down))
		linalg.Axpy((1-across)*down, lower[:last.C], dst)
		linalg.Axpy(across*down, lower[last.C:][:last.C], dst)
	}
	return out
}

// WarpToEdge is WarpTensor for a plane.
func (f Field) WarpToEdge(last *plane.Plane) *plane.Plane {
	out, source := plane.New(f.U.Window), f.sourcesOn(last.Window)
	for i := range out.Pix {
		out.Pix[i] = last.AtEdge(source(i))
	}
	return out
}

// After joins the field to the previous frame's, so that it leads back as far as that one did.
func (f Field) After(earlier Field) Field {
	join := func(now, before *plane.Plane) *plane.Plane {
		out := f.WarpToEdge(before)
		linalg.Axpy(1, now.Pix, out.Pix)
		return out
	}
	return Field{join(f.U, earlier.U), join(f.V, earlier.V)}
}

// Mean is the average offset, weighted by a plane on the field's grid. It is zero where the weights are.
func (f Field) Mean(weights *plane.Plane) (u, v float32) {
	total := weights.Sum() + 1e-3
	return linalg.Dot(f.U.Pix, weights.Pix) / total, linalg.Dot(f.V.Pix, weights.Pix) / total
}
