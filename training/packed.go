package training

import (
	"image"
	"slices"

	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/numeric/plane"
)

// packed is a tensor in a byte a value, which lets the pool hold four times as many samples.
type packed struct {
	h, w, c int
	step    float32
	data    []int8
}

// The ranges that each kind of tensor is packed to, either side of zero.
const shareRange, cueRange, featureRange, logitRange = 1, 2.1, 5, 10

func pack(t *nn.Tensor, limit float32) packed {
	const levels = 127
	p := packed{h: t.H, w: t.W, c: t.C, step: limit / levels, data: make([]int8, len(t.Data))}
	scale := 1 / p.step
	for i, v := range t.Data {
		p.data[i] = int8(int32(plane.Clamp(v*scale, -levels, levels)+levels+0.5) - levels)
	}
	return p
}

// patchAt is the patch of a grid of size t, of at most side samples each way, that is nearest to being centred on a sample. Its corner
// is a multiple of align.
func patchAt(t, sample image.Point, side, align int) image.Rectangle {
	size := image.Pt(min(side, t.X), min(side, t.Y))
	corner := func(centre, side, length int) int {
		return min(max(centre-side/2+align/2, 0), length-side) / align * align
	}
	first := image.Pt(corner(sample.X, size.X, t.X), corner(sample.Y, size.Y, t.Y))
	return image.Rectangle{first, first.Add(size)}
}

// coarser is the same patch on a grid with factor times the step.
func coarser(patch image.Rectangle, factor int) image.Rectangle {
	return image.Rectangle{patch.Min.Div(factor), patch.Max.Sub(image.Pt(1, 1)).Div(factor).Add(image.Pt(1, 1))}
}

func (p packed) bounds() image.Rectangle { return image.Rect(0, 0, p.w, p.h) }

// unpack sets dst to a patch, reusing its memory.
func (p packed) unpack(dst *nn.Tensor, patch image.Rectangle) {
	n := patch.Dx() * p.c
	*dst = nn.Tensor{H: patch.Dy(), W: patch.Dx(), C: p.c, Data: slices.Grow(dst.Data[:0], patch.Dy()*n)[:patch.Dy()*n]}
	for y := range dst.H {
		src, row := p.data[((patch.Min.Y+y)*p.w+patch.Min.X)*p.c:][:n], dst.Data[y*n:][:n]
		for i, v := range src {
			row[i] = float32(v) * p.step
		}
	}
}

// whole unpacks all of the tensor.
func (p packed) whole() *nn.Tensor {
	t := new(nn.Tensor)
	p.unpack(t, p.bounds())
	return t
}
