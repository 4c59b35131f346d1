package identity

import (
	"math"

	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/mask"
)

// Body is a mask cut down for comparing. The zero value is of an empty mask.
type Body struct {
	// Box is as BodyOf gives it, and Area is in frame pixels.
	Box  plane.Box
	Area float64
	// Looks is unknown until Sign.
	Looks Signature
	// hard is 0 or 1, and shares is that on a coarse grid.
	hard, shares *plane.Plane
}

// NewBody takes what a mask, which may be nil, has above one half.
func NewBody(m *plane.Plane) Body {
	const samples = 48
	if m == nil {
		return Body{}
	}
	bounds := m.Bounds(0.5)
	if bounds.Empty() {
		return Body{}
	}
	hard := m.Around(bounds, 2).Threshold(0.5)
	step := max(bounds.Size()/samples, m.Step)
	bounds = bounds.Grow(step)
	side := func(length float64) int { return int(math.Ceil(length/step)) + 1 }
	shares := hard.On(mask.Window{X: bounds.X0, Y: bounds.Y0, Step: step, Width: side(bounds.Width()), Height: side(bounds.Height())})
	return Body{Box: BodyOf(hard), Area: shares.Area(), hard: hard, shares: shares}
}

// Sign fills in the body's looks from the picture that it lies on.
func (b *Body) Sign(picture *plane.Picture) {
	if b.Area > 0 {
		b.Looks = sign(picture.Crop(b.shares.Window), b.shares, b.Box)
	}
}

// Shared is the area that both bodies cover.
func (b Body) Shared(other Body) float64 {
	if b.Area == 0 || other.Area == 0 || !plane.Extent(b.shares.Window).Overlaps(plane.Extent(other.shares.Window)) {
		return 0
	}
	var sum float32
	other.hard.SmoothedFor(b.shares.Window).Scan(b.shares.Window, func(y, x0 int, values []float32) {
		for x, v := range values {
			sum += min(v, b.shares.Row(y)[x0+x])
		}
	})
	return min(float64(sum)*b.shares.Step*b.shares.Step, other.Area)
}

// IoU is 0 if either body is empty.
func (b Body) IoU(other Body) float32 {
	shared := b.Shared(other)
	if shared == 0 {
		return 0
	}
	return float32(shared / (b.Area + other.Area - shared))
}

// Within is the area that the body has in a box.
func (b Body) Within(box plane.Box) float64 {
	if b.Area == 0 || !box.Overlaps(plane.Extent(b.shares.Window)) {
		return 0
	}
	return b.Area * float64(b.Mean(plane.FromBox(box, b.shares.Window)))
}

// Mean is that of the values under the body, or 0 if they are nil.
func (b Body) Mean(values *plane.Plane) float32 {
	if values == nil {
		return 0
	}
	return linalg.Dot(b.shares.Pix, values.On(b.shares.Window).Pix) / b.shares.Sum()
}
