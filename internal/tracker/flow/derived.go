package flow

import (
	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/mask"
)

// Field spreads the motion over the window that it was fitted on.
func (a Affine) Field(w mask.Window) Field {
	f := Field{plane.New(w), plane.New(w)}
	for y := range w.Height {
		u, v := a.At(0, y)
		us, vs := f.U.Row(y), f.V.Row(y)
		for x := range us {
			us[x], vs[x] = u+a.u[1]*float32(x), v+a.v[1]*float32(x)
		}
	}
	return f
}

// Behind estimates how the background moves, also where it is hidden: the fitted motion, plus what the visible samples nearby
// add to it, such as parallax. Visible is 1 on the background.
func (f Field) Behind(fit Affine, visible *plane.Plane) Field {
	// Samples further than leeway from the fit count for little, since they are other things that move. Where less than
	// scarce of the neighbourhood counts, the fit alone stands.
	const leeway, scarce, reach = 2, 0.02, 2
	w := f.U.Window
	out, weights, du, dv := fit.Field(w), plane.New(w), plane.New(w), plane.New(w)
	tolerance := float32(leeway * leeway * w.Step * w.Step)
	for i, share := range visible.Pix {
		u, v := f.U.Pix[i]-out.U.Pix[i], f.V.Pix[i]-out.V.Pix[i]
		weight := share * tolerance / (tolerance + u*u + v*v)
		weights.Pix[i], du.Pix[i], dv.Pix[i] = weight, weight*u, weight*v
	}
	spread := func(p *plane.Plane) *plane.Plane { return p.Halve().Halve().Halve().Blur(reach) }
	perWeight := spread(weights).Map(func(v float32) float32 { return 1 / (v + scarce) })
	for _, axis := range [][2]*plane.Plane{{du, out.U}, {dv, out.V}} {
		mean := spread(axis[0])
		mean.Multiply(perWeight)
		linalg.Axpy(1, mean.On(w).Pix, axis[1].Pix)
	}
	return out
}

// Crowding is the number of other samples that claim each sample's source. It is about 1 on ground that has just come out from
// behind something, and on the edge that hid it.
func (f Field) Crowding() *plane.Plane {
	w := f.U.Window
	claims, sources, perPixel := plane.New(w), make([]int32, len(f.U.Pix)), float32(1/w.Step)
	for y := range w.Height {
		us, vs := f.U.Row(y), f.V.Row(y)
		for x := range us {
			fromX, fromY := float32(x)+us[x]*perPixel+0.5, float32(y)+vs[x]*perPixel+0.5
			source := -1
			if fromX >= 0 && fromY >= 0 && fromX < float32(w.Width) && fromY < float32(w.Height) {
				source = int(fromY)*w.Width + int(fromX)
				claims.Pix[source]++
			}
			sources[y*w.Width+x] = int32(source)
		}
	}
	claims = claims.Blur(1)
	out := plane.New(w)
	for i, source := range sources {
		if source >= 0 {
			out.Pix[i] = claims.Pix[source] - 1
		}
	}
	return out
}
