// Package plane holds one-channel float maps that know where they lie on a frame, and moves values between their grids.
package plane

import (
	"errors"
	"math"
	"slices"

	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/mask"
)

// Plane is a map of values over a window of a frame.
type Plane struct {
	mask.Window
	Pix []float32
}

// New returns a plane of zeros.
func New(w mask.Window) *Plane {
	return &Plane{Window: w, Pix: make([]float32, w.Width*w.Height)}
}

// Filled returns a plane of one value.
func Filled(w mask.Window, value float32) *Plane {
	return &Plane{Window: w, Pix: slices.Repeat([]float32{value}, w.Width*w.Height)}
}

// FromSoft views a soft mask as a plane, sharing its memory.
func FromSoft(s *mask.Soft) *Plane { return &Plane{Window: s.Window, Pix: s.Prob} }

// CheckSoft refuses a soft mask from outside the tracker that a plane could not hold.
func CheckSoft(s *mask.Soft) error {
	// slack allows for rounding in the caller's own resampling, and farthest keeps positions within an int.
	const slack, farthest = 1e-3, 1e9
	improbable := func(p float32) bool { return !(p >= -slack && p <= 1+slack) }
	switch {
	case s == nil || s.Width < 1 || s.Height < 1 || !(s.Step > 0):
		return errors.New("its mask needs a positive size and step")
	case !(math.Abs(s.X)+math.Abs(s.Y)+s.Step < farthest):
		return errors.New("its mask needs a position on the frame")
	case len(s.Prob)%s.Width != 0 || len(s.Prob)/s.Width != s.Height || slices.ContainsFunc(s.Prob, improbable):
		return errors.New("its mask needs one value from 0 to 1 for each sample")
	}
	return nil
}

// Soft views the plane as a soft mask, sharing its memory.
func (p *Plane) Soft() *mask.Soft { return &mask.Soft{Window: p.Window, Prob: p.Pix} }

// Tensor views the plane as a tensor of one channel, sharing its memory.
func (p *Plane) Tensor() *nn.Tensor { return &nn.Tensor{H: p.Height, W: p.Width, C: 1, Data: p.Pix} }

// Clone returns a copy.
func (p *Plane) Clone() *Plane { return &Plane{Window: p.Window, Pix: slices.Clone(p.Pix)} }

// Row returns row y.
func (p *Plane) Row(y int) []float32 { return p.Pix[y*p.Width : (y+1)*p.Width] }

// Map returns a plane of f applied to each value.
func (p *Plane) Map(f func(float32) float32) *Plane {
	out := New(p.Window)
	for i, v := range p.Pix {
		out.Pix[i] = f(v)
	}
	return out
}

// Ramp returns gain times each value plus offset, limited to the range from low to high.
func (p *Plane) Ramp(gain, offset, low, high float32) *Plane {
	out := New(p.Window)
	ramp(out.Pix, p.Pix, gain, offset, low, high)
	return out
}

// Linear returns gain times each value plus offset.
func (p *Plane) Linear(gain, offset float32) *Plane {
	return p.Ramp(gain, offset, -math.MaxFloat32, math.MaxFloat32)
}

// Saturate replaces each value by its size, bent so that it nears limit and is half of that at halfway.
func (p *Plane) Saturate(halfway, limit float32) *Plane {
	saturate(p.Pix, p.Pix, halfway, limit)
	return p
}

// Raise lifts each value to at least that of other, which may lie on any grid.
func (p *Plane) Raise(other *Plane) {
	if !Extent(p.Window).Overlaps(Extent(other.Window)) {
		return
	}
	if other = other.SmoothedFor(p.Window); other.Window == p.Window {
		raise(p.Pix, other.Pix)
		return
	}
	other.Scan(p.Window, func(y, x0 int, values []float32) { raise(p.Row(y)[x0:], values) })
}

// Sum adds up the values.
func (p *Plane) Sum() float32 {
	sum, _ := sumAbove(p.Pix, -math.MaxFloat32)
	return sum
}

// Area is the sum of the values in frame pixels.
func (p *Plane) Area() float64 { return float64(p.Sum()) * p.Step * p.Step }

// Bounds is the box around the samples above the level. It is empty if there are none.
func (p *Plane) Bounds(level float32) Box {
	x0, y0, x1, y1 := p.Width, p.Height, -1, -1
	for y := range p.Height {
		row := p.Row(y)
		if linalg.Max(row) <= level {
			continue
		}
		y0, y1 = min(y0, y), y
		// Only what lies beyond the box so far can widen it.
		for x := 0; x < x0; x++ {
			if row[x] > level {
				x0 = x
			}
		}
		for x := p.Width - 1; x > x1; x-- {
			if row[x] > level {
				x1 = x
			}
		}
	}
	if x1 < 0 {
		return Box{}
	}
	return Extent(Part(p.Window, x0, y0, x1-x0+1, y1-y0+1))
}

// Mirror returns the plane with each row reversed.
func (p *Plane) Mirror() *Plane {
	out := New(p.Window)
	for y := range p.Height {
		dst := out.Row(y)
		for x, v := range p.Row(y) {
			dst[p.Width-1-x] = v
		}
	}
	return out
}

// Blur returns the mean over a square of the given radius, with the edge values repeated outwards.
func (p *Plane) Blur(radius int) *Plane {
	out, side := New(p.Window), 2*radius+1
	line := make([]float32, p.Width+2*radius)
	column := line[radius:][:p.Width]
	row := func(y int) []float32 { return p.Row(min(max(y, 0), p.Height-1)) }
	for y := -radius; y <= radius; y++ {
		linalg.Axpy(1, row(y), column)
	}
	for y := range p.Height {
		for x := range radius {
			line[x], line[len(line)-1-x] = column[0], column[p.Width-1]
		}
		slide(out.Row(y), line, 1/float32(side*side))
		linalg.Axpy(1, row(y+radius+1), column)
		linalg.Axpy(-1, row(y-radius), column)
	}
	return out
}

// slide sets dst to the scaled sums of a window that moves along the line, from one end of it to the other.
func slide(dst, line []float32, scale float32) {
	var sum float32
	entering := line[len(line)-len(dst):]
	for _, v := range line[:len(line)-len(dst)] {
		sum += v
	}
	for i, v := range entering {
		dst[i] = (sum + v) * scale
		sum += v - line[i]
	}
}

// FromLabels gives the share of each sample's neighbourhood that has the id.
func FromLabels(l *mask.Labels, id uint8, w mask.Window) *Plane {
	out := New(w)
	taps := min(max(2, int(math.Ceil(w.Step))), maxLabelTaps)
	columns := tapIndices(w.X, w.Step, w.Width, taps, l.Width)
	rows := tapIndices(w.Y, w.Step, w.Height, taps, l.Height)
	weight := 1 / float32(taps*taps)
	for j, y := range rows {
		if y < 0 {
			continue
		}
		src, dst := l.Pix[y*l.Width:(y+1)*l.Width], out.Row(j/taps)
		for i, x := range columns {
			if x >= 0 && src[x] == id {
				dst[i/taps] += weight
			}
		}
	}
	return out
}

// maxLabelTaps bounds the work on very large frames.
const maxLabelTaps = 4

// tapIndices spreads taps pixels over each of n samples; -1 marks one beyond the frame.
func tapIndices(origin, step float64, n, taps, limit int) []int {
	spread := max(step, 1)
	indices := make([]int, n*taps)
	for i := range indices {
		centre := origin + float64(i/taps)*step
		at := int(math.Round(centre + spread*((float64(i%taps)+0.5)/float64(taps)-0.5)))
		indices[i] = min(max(at, 0), limit-1)
		if centre < -spread || centre > float64(limit-1)+spread {
			indices[i] = -1
		}
	}
	return indices
}

// Clamp limits v to the range from low to high. It is faster than min and max, which must order NaN and signed zeros.
func Clamp(v, low, high float32) float32 {
	if v < low {
		return low
	}
	if v > high {
		return high
	}
	return v
}

// Abs is the size of v.
func Abs(v float32) float32 { return math.Float32frombits(math.Float32bits(v) &^ (1 << 31)) }

// FromBox is 1 at the samples within the box.
func FromBox(b Box, w mask.Window) *Plane {
	out := New(w)
	var first []float32
	for j := range w.Height {
		if y := w.Y + float64(j)*w.Step; y < b.Y0 || y > b.Y1 {
			continue
		}
		if first == nil {
			first = out.Row(j)
			for i := range first {
				if x := w.X + float64(i)*w.Step; x >= b.X0 && x <= b.X1 {
					first[i] = 1
				}
			}
		}
		copy(out.Row(j), first)
	}
	return out
}

// FromFunc evaluates f at each sample's position in the frame.
func FromFunc(w mask.Window, f func(x, y float64) float32) *Plane {
	out := New(w)
	for j := range w.Height {
		row := out.Row(j)
		for i := range row {
			row[i] = f(w.X+float64(i)*w.Step, w.Y+float64(j)*w.Step)
		}
	}
	return out
}

// Multiply scales each value by that of other, which lies on the same grid.
func (p *Plane) Multiply(other *Plane) { multiply(p.Pix, other.Pix) }

// Complement is 1 less each value.
func (p *Plane) Complement() *Plane { return p.Linear(-1, 1) }

// Shifted is the plane moved across the frame. It shares the values.
func (p *Plane) Shifted(dx, dy float64) *Plane {
	out := *p
	out.X, out.Y = p.X+dx, p.Y+dy
	return &out
}

// Threshold is 1 where the value is above the level, and 0 elsewhere.
func (p *Plane) Threshold(level float32) *Plane {
	out := New(p.Window)
	threshold(out.Pix, p.Pix, level)
	return out
}
