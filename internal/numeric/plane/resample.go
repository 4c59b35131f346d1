package plane

import (
	"math"

	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/mask"
)

// aliasRatio is how much coarser a grid may be before point samples would miss detail.
const aliasRatio = 1.9

// On resamples the plane onto another window. Beyond the plane's extent the result is 0.
// If the window is the plane's own, the result is the plane itself.
func (p *Plane) On(w mask.Window) *Plane {
	for w.Step > aliasRatio*p.Step && p.Width > 2 && p.Height > 2 {
		p = p.Halve()
	}
	if p.Window == w {
		return p
	}
	out := New(w)
	p.Scan(w, func(y, x0 int, values []float32) { copy(out.Row(y)[x0:], values) })
	return out
}

// tap is one bilinear sample along an axis.
type tap struct {
	low, high int32
	weight    float32
}

// axisTaps maps n samples onto an axis of the given length. It returns the first sample that falls on it, and the taps from there.
func axisTaps(offset, ratio float64, n, length int) (first int, taps []tap) {
	for i := range n {
		at := offset + float64(i)*ratio
		if at < -0.5 {
			first = i + 1
			continue
		}
		if at > float64(length)-0.5 {
			break
		}
		at = min(max(at, 0), float64(length-1))
		low := math.Floor(at)
		taps = append(taps, tap{int32(low), int32(min(int(low)+1, length-1)), float32(at - low)})
	}
	return first, taps
}

// Scan interpolates the plane on the window and hands visit each row's part that lies on the plane, starting at column x0.
func (p *Plane) Scan(w mask.Window, visit func(y, x0 int, values []float32)) {
	ratio := w.Step / p.Step
	x0, columns := axisTaps((w.X-p.X)/p.Step, ratio, w.Width, p.Width)
	y0, rows := axisTaps((w.Y-p.Y)/p.Step, ratio, w.Height, p.Height)
	n := len(columns)
	if n == 0 {
		return
	}
	scratch := make([]float32, 3*n)
	upper, lower, mixed := scratch[:n], scratch[n:2*n], scratch[2*n:]
	upperRow, lowerRow := int32(-1), int32(-1)
	stretch := func(dst []float32, y int32) {
		src := p.Row(int(y))
		for i, t := range columns {
			dst[i] = src[t.low] + t.weight*(src[t.high]-src[t.low])
		}
	}
	for j, t := range rows {
		if t.low == lowerRow && t.low != upperRow {
			upper, lower, upperRow, lowerRow = lower, upper, lowerRow, -1
		}
		if t.low != upperRow {
			stretch(upper, t.low)
		}
		if t.high != lowerRow {
			stretch(lower, t.high)
		}
		upperRow, lowerRow = t.low, t.high
		linalg.Mix(mixed, upper, lower, 1-t.weight, t.weight)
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
		dst := out.Row(y)
		for x := range dst {
			dst[x] = 0.25*(line[2*x]+line[2*x+2]) + 0.5*line[2*x+1]
		}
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
