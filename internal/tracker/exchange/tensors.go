package exchange

import (
	"image"

	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/mask"
)

// Interleave writes the planes to consecutive channels of t, starting at first.
func Interleave(t *nn.Tensor, first int, planes ...*plane.Plane) {
	for y := range t.H {
		row, c := t.Data[y*t.W*t.C+first:], 0
		for ; c+4 <= len(planes); c += 4 {
			p1, p2, p3 := planes[c+1].Row(y)[:t.W], planes[c+2].Row(y)[:t.W], planes[c+3].Row(y)[:t.W]
			for x, v := range planes[c].Row(y)[:t.W] {
				dst := (*[4]float32)(row[x*t.C+c:])
				dst[0], dst[1], dst[2], dst[3] = v, p1[x], p2[x], p3[x]
			}
		}
		for ; c < len(planes); c++ {
			for x, v := range planes[c].Row(y) {
				row[x*t.C+c] = v
			}
		}
	}
}

// Channel copies one channel of a tensor that lies on the window.
func Channel(t *nn.Tensor, c int, w mask.Window) *plane.Plane {
	out := plane.New(w)
	for i := range out.Pix {
		out.Pix[i] = t.Data[i*t.C+c]
	}
	return out
}

// Colours splits a crop that was taken on the window into red, green and blue.
func Colours(rgb *nn.Tensor, w mask.Window) [3]*plane.Plane {
	return [3]*plane.Plane{Channel(rgb, 0, w), Channel(rgb, 1, w), Channel(rgb, 2, w)}
}

// CutOut copies a block of a tensor.
func CutOut(t *nn.Tensor, part image.Rectangle) *nn.Tensor {
	out := nn.NewTensor(part.Dy(), part.Dx(), t.C)
	for y := range out.H {
		copy(out.Data[y*out.W*t.C:][:out.W*t.C], t.Data[((part.Min.Y+y)*t.W+part.Min.X)*t.C:])
	}
	return out
}
