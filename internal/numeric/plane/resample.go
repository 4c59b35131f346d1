package plane

import (
	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/mask"
)

// aliasRatio is how much coarser a grid may be before point samples would miss detail.
const aliasRatio = 1.9

// On resamples the plane onto another window. Beyond the plane's extent the result is 0.
// If the window is the plane's own, the result is the plane itself.
func (p *Plane) On(w mask.Window) *Plane {
	if p = p.SmoothedFor(w); p.Window == w {
		return p
	}
	out := New(w)
	p.Scan(w, func(y, x0 int, values []float32) { copy(out.Row(y)[x0:], values) })
	return out
}

// SmoothedFor halves the plane until it is coarse enough to be sampled on the window.
func (p *Plane) SmoothedFor(w mask.Window) *Plane {
	for w.Step > aliasRatio*p.Step && p.Width > 2 && p.Height > 2 {
		p = p.Halve()
	}
	return p
}

// taps are bilinear samples along an axis: the index of a value, and the weight of the next.
type taps struct {
	low    []int32
	weight []float32
	// last is the axis's last index. Dense says that no two taps are more than one index apart.
	last  int32
	dense bool
}

func (t taps) high(i int) int32 { return min(t.low[i]+1, t.last) }

// axisTaps maps n samples onto an axis of the given length. It returns the first sample that falls on it, and the taps from there.
func axisTaps(offset, ratio float64, n, length int) (first int, t taps) {
	t = taps{low: make([]int32, 0, n), weight: make([]float32, 0, n), last: int32(length - 1), dense: true}
	for i := range n {
		at := float32(offset + float64(i)*ratio)
		if at < -0.5 {
			first = i + 1
			continue
		}
		if at > float32(length)-0.5 {
			break
		}
		at = Clamp(at, 0, float32(t.last))
		if len(t.low) > 0 && int32(at) > t.low[len(t.low)-1]+1 {
			t.dense = false
		}
		t.low, t.weight = append(t.low, int32(at)), append(t.weight, at-float32(int32(at)))
	}
	return first, t
}

// Scan interpolates the plane on the window and hands visit each row's part that lies on the plane, starting at column x0.
func (p *Plane) Scan(w mask.Window, visit func(y, x0 int, values []float32)) {
	ratio := w.Step / p.Step
	x0, columns := axisTaps((w.X-p.X)/p.Step, ratio, w.Width, p.Width)
	y0, rows := axisTaps((w.Y-p.Y)/p.Step, ratio, w.Height, p.Height)
	n := len(columns.low)
	if n == 0 {
		return
	}
	scratch := make([]float32, 3*n)
	upper, lower, mixed := scratch[:n], scratch[n:2*n], scratch[2*n:]
	upperRow, lowerRow := int32(-1), int32(-1)
	for j, low := range rows.low {
		high := rows.high(j)
		if low == lowerRow && low != upperRow {
			upper, lower, upperRow, lowerRow = lower, upper, lowerRow, -1
		}
		if low != upperRow {
			stretch(upper, p.Pix[int(low)*p.Width:], columns)
		}
		if high != lowerRow {
			stretch(lower, p.Pix[int(high)*p.Width:], columns)
		}
		upperRow, lowerRow = low, high
		linalg.Mix(mixed, upper, lower, 1-rows.weight[j], rows.weight[j])
		visit(y0+j, x0, mixed)
	}
}

// Halve smooths with a [1 2 1] kernel and keeps every second sample.
func (p *Plane) Halve() *Plane {
	out := New(Coarser(p.Window, 2))
	line := make([]float32, p.Width+2)
	inner := line[1 : p.Width+1]
	for y := range out.Height {
		linalg.Mix(inner, p.Row(max(2*y-1, 0)), p.Row(min(2*y+1, p.Height-1)), 0.25, 0.25)
		linalg.Axpy(0.5, p.Row(2*y), inner)
		line[0], line[p.Width+1] = inner[0], inner[p.Width-1]
		decimate(out.Row(y), line)
	}
	return out
}

// At interpolates at a position counted in samples. Beyond the plane's extent it is 0.
func (p *Plane) At(x, y float32) float32 {
	if !(x >= -0.5 && y >= -0.5 && x <= float32(p.Width)-0.5 && y <= float32(p.Height)-0.5) {
		return 0
	}
	return p.AtEdge(x, y)
}

// AtEdge is At with the edge values repeated outwards. The plane must be at least 2 × 2.
func (p *Plane) AtEdge(x, y float32) float32 {
	x, y = Clamp(x, 0, float32(p.Width-1)), Clamp(y, 0, float32(p.Height-1))
	i, j := min(int(x), p.Width-2), min(int(y), p.Height-2)
	fx, fy := x-float32(i), y-float32(j)
	block := p.Pix[j*p.Width+i:]
	top := block[0] + fx*(block[1]-block[0])
	bottom := block[p.Width] + fx*(block[p.Width+1]-block[p.Width])
	return top + fy*(bottom-top)
}

// Around copies the samples that lie in a box, and a margin of samples about them.
func (p *Plane) Around(b Box, margin int) *Plane {
	index := func(at, origin float64, shift, n int) int { return min(max(int((at-origin)/p.Step)+shift, 0), n) }
	x, y := index(b.X0, p.X, -margin, p.Width-1), index(b.Y0, p.Y, -margin, p.Height-1)
	out := New(Part(p.Window, x, y, max(index(b.X1, p.X, margin+2, p.Width)-x, 1), max(index(b.Y1, p.Y, margin+2, p.Height)-y, 1)))
	for row := range out.Height {
		copy(out.Row(row), p.Row(y + row)[x:])
	}
	return out
}
