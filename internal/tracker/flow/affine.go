package flow

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/mask"
)

// Affine is a motion that is linear in the sample's column and row.
type Affine struct{ u, v [3]float32 }

// At is the offset at a sample, in frame pixels.
func (a Affine) At(x, y int) (u, v float32) {
	return a.u[0] + a.u[1]*float32(x) + a.u[2]*float32(y), a.v[0] + a.v[1]*float32(x) + a.v[2]*float32(y)
}

// Growth is the factor by which the motion, fitted on a window, has enlarged things since the previous frame.
func (a Affine) Growth(w mask.Window) float64 {
	const most = 0.1
	return math.Exp(min(max(-float64(a.u[1]+a.v[2])/(2*w.Step), -most), most))
}

const (
	fitRounds = 4
	fitStride = 5
	// slopePrior keeps the fit solvable, and near a plain shift, when few samples have weight.
	slopePrior = 100
)

// Fit finds the motion that most of the weighted samples share. Reweighting lets it ignore those that move differently.
func (f Field) Fit(weights *plane.Plane) Affine {
	var fit Affine
	for round := range fitRounds {
		normal := [9]float64{0: 1e-3, 4: slopePrior, 8: slopePrior}
		var right [6]float64
		for y := fitStride / 2; y < weights.Height; y += fitStride {
			for x := fitStride / 2; x < weights.Width; x += fitStride {
				i := y*weights.Width + x
				weight, u, v := float64(weights.Pix[i]), float64(f.U.Pix[i]), float64(f.V.Pix[i])
				if round > 0 {
					fitU, fitV := fit.At(x, y)
					du, dv := u-float64(fitU), v-float64(fitV)
					weight /= 0.3 + math.Sqrt(du*du+dv*dv)/weights.Step
				}
				basis := [3]float64{1, float64(x), float64(y)}
				for r, b := range basis {
					b *= weight
					normal[3*r], normal[3*r+1], normal[3*r+2] = normal[3*r]+b, normal[3*r+1]+b*basis[1], normal[3*r+2]+b*basis[2]
					right[2*r], right[2*r+1] = right[2*r]+b*u, right[2*r+1]+b*v
				}
			}
		}
		var solution mat.Dense
		if solution.Solve(mat.NewDense(3, 3, normal[:]), mat.NewDense(3, 2, right[:])) != nil {
			break
		}
		for r := range 3 {
			fit.u[r], fit.v[r] = float32(solution.At(r, 0)), float32(solution.At(r, 1))
		}
	}
	return fit
}

// Departure is how each sample's flow differs from a motion, in samples.
type Departure struct{ Across, Down, Length *plane.Plane }

// Departure compares the field with a motion.
func (f Field) Departure(motion Affine) Departure {
	w := f.U.Window
	d, perPixel := Departure{plane.New(w), plane.New(w), plane.New(w)}, float32(1/w.Step)
	var rowU, rowV []float32
	for x := range w.Width {
		u, v := motion.At(x, 0)
		rowU, rowV = append(rowU, u), append(rowV, v)
	}
	for y := range w.Height {
		across, down, lengths := d.Across.Row(y), d.Down.Row(y), d.Length.Row(y)
		linalg.Mix(across, f.U.Row(y), rowU, perPixel, -perPixel)
		linalg.Mix(down, f.V.Row(y), rowV, perPixel, -perPixel)
		shiftU, shiftV := motion.u[2]*float32(y)*perPixel, motion.v[2]*float32(y)*perPixel
		for x := range lengths {
			u, v := across[x]-shiftU, down[x]-shiftV
			across[x], down[x], lengths[x] = u, v, float32(math.Sqrt(float64(u*u+v*v)))
		}
	}
	return d
}

// Squash shrinks the departure in place to a length under 2, and returns its planes.
func (d Departure) Squash() (across, down, length *plane.Plane) {
	// brisk is the length, in samples, that comes out as 1.
	const brisk = 1.5
	us, vs, lengths := d.Across.Pix, d.Down.Pix, d.Length.Pix
	for i, length := range lengths {
		scale := 2 / (length + brisk)
		us[i], vs[i], lengths[i] = us[i]*scale, vs[i]*scale, length*scale
	}
	return d.Across, d.Down, d.Length
}
