// Package appearance learns, while tracking, what one object looks like: descriptors fitted to it, a kernel regression over a
// memory of fixed size, a linear model of fine features, and colour statistics.
//
// Its types export their fields so that a tracker's state can be saved.
package appearance

import (
	"math"
	"sync"

	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/mask"
)

// Features are the backbone's view of a window.
type Features struct {
	Window mask.Window
	RGB    *nn.Tensor
	// Levels have strides 4, 8, 16, 16 and 32.
	Levels [5]*nn.Tensor

	shrink  sync.Once
	quarter *nn.Tensor
}

// QuarterRGB is the picture at a quarter of the window's size.
func (f *Features) QuarterRGB() *nn.Tensor {
	f.shrink.Do(func() { f.quarter = Halve(Halve(f.RGB)) })
	return f.quarter
}

// CellStride is the spacing of descriptors, in window samples.
const CellStride = 8

// Cells is the grid that descriptors lie on.
func (f *Features) Cells() mask.Window { return plane.Coarser(f.Window, CellStride) }

// Scaled joins the channels of levels of one size, each level scaled to a mean square of 1.
func (f *Features) Scaled(levels ...int) *nn.Tensor {
	const tiny = 1e-6
	depth := 0
	for _, level := range levels {
		depth += f.Levels[level].C
	}
	out, first := nn.NewTensor(f.Levels[levels[0]].H, f.Levels[levels[0]].W, depth), 0
	for _, level := range levels {
		src := asMatrix(f.Levels[level])
		gain := float32(math.Sqrt(float64(len(src.Data))) / (math.Sqrt(float64(linalg.Dot(src.Data, src.Data))) + tiny))
		linalg.MixRows(asMatrix(out).Slice(0, src.Rows, first, first+src.Cols), src, src, gain, 0)
		first += src.Cols
	}
	return out
}

// Sixteenth is the scaled features at stride 16.
func (f *Features) Sixteenth() *nn.Tensor { return f.Scaled(2, 3) }

// ThirtySecond is those at stride 32.
func (f *Features) ThirtySecond() *nn.Tensor { return f.Scaled(4) }

// colourGroup follows the groups that are the backbone's levels.
const colourGroup = 5

// group is a part of a raw descriptor, at stride 8 or coarser.
func (f *Features) group(i int) *nn.Tensor {
	switch i {
	case 0:
		return Halve(f.Levels[0])
	case colourGroup:
		return Halve(f.QuarterRGB())
	}
	return f.Levels[i]
}

func (f *Features) groups() (all []*nn.Tensor) {
	for i := range colourGroup + 1 {
		all = append(all, f.group(i))
	}
	return all
}

func asMatrix(t *nn.Tensor) linalg.Matrix {
	return linalg.Matrix{Rows: t.H * t.W, Cols: t.C, Stride: t.C, Data: t.Data}
}

func tensorRow(t *nn.Tensor, y int) []float32 { return t.Data[y*t.W*t.C : (y+1)*t.W*t.C] }

// colours is the depth of a picture, whose pixels are too short to copy as vectors.
const colours = 3

// Halve smooths with a [1 2 1] kernel and keeps every second sample.
func Halve(t *nn.Tensor) *nn.Tensor {
	out, c := nn.NewTensor((t.H+1)/2, (t.W+1)/2, t.C), t.C
	line, smooth := make([]float32, (t.W+2)*c), make([]float32, t.W*c)
	inner := line[c : len(line)-c]
	for y := range out.H {
		linalg.Mix(inner, tensorRow(t, max(2*y-1, 0)), tensorRow(t, min(2*y+1, t.H-1)), 0.25, 0.25)
		linalg.Axpy(0.5, tensorRow(t, 2*y), inner)
		copy(line, inner[:c])
		copy(line[len(line)-c:], inner[len(inner)-c:])
		linalg.Mix(smooth, line[:len(smooth)], line[2*c:], 0.25, 0.25)
		linalg.Axpy(0.5, inner, smooth)
		kept := linalg.Matrix{Rows: out.W, Cols: c, Stride: 2 * c, Data: smooth}
		if dst := tensorRow(out, y); c == colours {
			for x := range out.W {
				*(*[colours]float32)(dst[colours*x:]) = [colours]float32(smooth[2*colours*x:])
			}
		} else {
			linalg.MixRows(linalg.Dense(out.W, c, dst), kept, kept, 1, 0)
		}
	}
	return out
}

// double interpolates n samples to 2n − 1 along both axes.
func double(t *nn.Tensor) *nn.Tensor {
	out, c := nn.NewTensor(2*t.H-1, 2*t.W-1, t.C), t.C
	for y := range t.H {
		src, dst := tensorRow(t, y), tensorRow(out, 2*y)
		for odd := range min(2, t.W) {
			n := t.W - odd
			everyOther := linalg.Matrix{Rows: n, Cols: c, Stride: 2 * c, Data: dst[odd*c:]}
			linalg.MixRows(everyOther, linalg.Dense(n, c, src), linalg.Dense(n, c, src[odd*c:]), 0.5, 0.5)
		}
		if y > 0 {
			linalg.Mix(tensorRow(out, 2*y-1), tensorRow(out, 2*y-2), dst, 0.5, 0.5)
		}
	}
	return out
}

func doubleTo(t *nn.Tensor, width int) *nn.Tensor {
	for t.W < width {
		t = double(t)
	}
	return t
}

// Mirror reverses each row.
func Mirror(t *nn.Tensor) *nn.Tensor {
	out := nn.NewTensor(t.H, t.W, t.C)
	for y := range t.H {
		src, dst := tensorRow(t, y), tensorRow(out, y)
		for x := range t.W {
			copy(dst[x*t.C:(x+1)*t.C], src[(t.W-1-x)*t.C:])
		}
	}
	return out
}

// Edges measures how fast the descriptors change across and down the grid. Deep features change most at objects' outlines.
func Edges(descriptors linalg.Matrix, cells mask.Window) (across, down *plane.Plane) {
	across, down = plane.New(cells), plane.New(cells)
	at := func(x, y int) []float32 {
		return descriptors.Row(min(max(y, 0), cells.Height-1)*cells.Width + min(max(x, 0), cells.Width-1))
	}
	for y := range cells.Height {
		for x := range cells.Width {
			across.Row(y)[x] = 1 - linalg.Dot(at(x-1, y), at(x+1, y))
			down.Row(y)[x] = 1 - linalg.Dot(at(x, y-1), at(x, y+1))
		}
	}
	return across, down
}
