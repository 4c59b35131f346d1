package outline

import (
	"math"

	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/mask"
)

// cosineGain brings cosines to about the spread of the other inputs.
const cosineGain = 2.5

// descriptors are a grid's features, less their mean and at unit length. Each cell is a row.
type descriptors struct {
	linalg.Matrix
	grid mask.Window
}

func describe(level *nn.Tensor, grid mask.Window) descriptors {
	d := descriptors{linalg.New(level.H*level.W, level.C), grid}
	copy(d.Data, level.Data)
	d.Centre()
	for i := range d.Rows {
		normalise(d.Row(i))
	}
	return d
}

// direction is the weighted mean of the descriptors, at unit length.
func (d descriptors) direction(weights *plane.Plane) []float32 {
	sum := make([]float32, d.Cols)
	for i, weight := range weights.On(d.grid).Pix {
		if weight > 0 {
			linalg.Axpy(weight, d.Row(i), sum)
		}
	}
	normalise(sum)
	return sum
}

func (d descriptors) like(direction []float32) *plane.Plane {
	out := plane.New(d.grid)
	for i := range out.Pix {
		out.Pix[i] = cosineGain * linalg.Dot(d.Row(i), direction)
	}
	return out
}

// likeClicks is each cell's best likeness to a clicked one.
func (d descriptors) likeClicks(clicks []mask.Point) *plane.Plane {
	out := plane.New(d.grid)
	for _, click := range clicks {
		if cell, ok := nearestSample(d.grid, click); ok {
			out.Raise(d.like(d.Row(cell)))
		}
	}
	return out
}

// agreement multiplies each descriptor by a direction, channel by channel. A layer on it is a learned measure of
// likeness.
func (d descriptors) agreement(direction []float32) *nn.Tensor {
	out, gain := nn.NewTensor(d.grid.Height, d.grid.Width, d.Cols), float32(d.Cols)/2
	for i := range d.Rows {
		row := out.Data[i*d.Cols:][:d.Cols]
		for c, v := range d.Row(i) {
			row[c] = gain * v * direction[c]
		}
	}
	return out
}

// vote asks, for each deep cell, whether its look-alikes lie in the region: from −1 for none to 1 for all. Its
// neighbours, which are always alike, have no say.
func (v *View) vote(region *plane.Plane) *plane.Plane {
	const near, sharpness, silent = 1, 10, -30
	grid := v.deep.grid
	out, within := plane.New(grid), region.On(grid)
	weights := plane.New(grid)
	for i := range out.Pix {
		linalg.Mix(weights.Pix, v.cosines.Row(i), v.cosines.Row(i), sharpness, 0)
		x, y := i%grid.Width, i/grid.Width
		for row := max(y-near, 0); row <= min(y+near, grid.Height-1); row++ {
			for column := max(x-near, 0); column <= min(x+near, grid.Width-1); column++ {
				weights.Row(row)[column] = silent
			}
		}
		linalg.Exp(weights.Pix)
		out.Pix[i] = 2*linalg.Dot(weights.Pix, within.Pix)/weights.Sum() - 1
	}
	return out
}

// nearestSample is the index of the sample under a click, if the grid reaches it.
func nearestSample(grid mask.Window, click mask.Point) (index int, ok bool) {
	x := int(math.Round((float64(click.X) - grid.X) / grid.Step))
	y := int(math.Round((float64(click.Y) - grid.Y) / grid.Step))
	return y*grid.Width + x, x >= 0 && y >= 0 && x < grid.Width && y < grid.Height
}

// normalise scales a vector to unit length.
func normalise(v []float32) {
	const tiny = 1e-6
	linalg.Scale(float32(1/(math.Sqrt(float64(linalg.Dot(v, v)))+tiny)), v)
}
