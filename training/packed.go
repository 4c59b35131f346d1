package training

import (
	"image"

	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/exchange"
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

// square is a patch of a half-size grid. Its corner is a multiple of squareAlign, so that it has a counterpart at each
// level.
type square struct{ x, y, side int }

const squareAlign = 4

// coarser is the same patch on a grid with factor times the step.
func (s square) coarser(factor int) square {
	return square{s.x / factor, s.y / factor, (s.side-1)/factor + 1}
}

// squareAt is the patch nearest to being centred on a point of a width × height grid.
func squareAt(x, y, side, width, height int) square {
	corner := func(centre, length int) int {
		return min(max(centre-side/2, 0), length-side) / squareAlign * squareAlign
	}
	return square{corner(x, width), corner(y, height), side}
}

// unpack appends a patch's values to dst[:0].
func (p packed) unpack(dst []float32, s square) []float32 {
	n := s.side * p.c
	if cap(dst) < s.side*n {
		dst = make([]float32, s.side*n)
	}
	dst = dst[:s.side*n]
	for y := range s.side {
		src, row := p.data[((s.y+y)*p.w+s.x)*p.c:][:n], dst[y*n:][:n]
		for i, v := range src {
			row[i] = float32(v) * p.step
		}
	}
	return dst
}

// whole unpacks all of the tensor.
func (p packed) whole() *nn.Tensor {
	t := nn.NewTensor(p.h, p.w, p.c)
	for i, v := range p.data {
		t.Data[i] = float32(v) * p.step
	}
	return t
}

// cutOut copies a patch of a tensor.
func cutOut(t *nn.Tensor, s square) *nn.Tensor {
	return exchange.CutOut(t, image.Rect(s.x, s.y, s.x+s.side, s.y+s.side))
}
