package plane

import (
	"image"
	"math"

	"github.com/physeg/physeg/mask"
)

// Box is a rectangle in frame coordinates. The zero value is empty.
type Box struct{ X0, Y0, X1, Y1 float64 }

// Around returns the box of the given size centred on a point.
func Around(x, y, width, height float64) Box {
	return Box{x - width/2, y - height/2, x + width/2, y + height/2}
}

// BoxOf is the area that a rectangle of pixels covers.
func BoxOf(r image.Rectangle) Box {
	if r.Empty() {
		return Box{}
	}
	return Box{float64(r.Min.X), float64(r.Min.Y), float64(r.Max.X), float64(r.Max.Y)}.Shift(-0.5, -0.5)
}

// Pixels is the rectangle of the pixels whose centres lie in the box.
func (b Box) Pixels() image.Rectangle {
	if b.Empty() {
		return image.Rectangle{}
	}
	return image.Rect(int(math.Ceil(b.X0)), int(math.Ceil(b.Y0)), int(math.Ceil(b.X1)), int(math.Ceil(b.Y1)))
}

// Empty reports whether the box has no area.
func (b Box) Empty() bool { return b.X1 <= b.X0 || b.Y1 <= b.Y0 }

// Width is the horizontal extent.
func (b Box) Width() float64 { return b.X1 - b.X0 }

// Height is the vertical extent.
func (b Box) Height() float64 { return b.Y1 - b.Y0 }

// Size is the side of a square of the same area.
func (b Box) Size() float64 { return math.Sqrt(b.Width() * b.Height()) }

// Centre is the middle of the box.
func (b Box) Centre() (x, y float64) { return (b.X0 + b.X1) / 2, (b.Y0 + b.Y1) / 2 }

// Grow moves every side outwards.
func (b Box) Grow(margin float64) Box {
	return Box{b.X0 - margin, b.Y0 - margin, b.X1 + margin, b.Y1 + margin}
}

// Scale enlarges the box about its centre.
func (b Box) Scale(factor float64) Box {
	x, y := b.Centre()
	return Around(x, y, factor*b.Width(), factor*b.Height())
}

// Shift moves the box.
func (b Box) Shift(dx, dy float64) Box { return Box{b.X0 + dx, b.Y0 + dy, b.X1 + dx, b.Y1 + dy} }

// Union is the smallest box that holds both.
func (b Box) Union(o Box) Box {
	if b.Empty() {
		return o
	}
	if o.Empty() {
		return b
	}
	return Box{min(b.X0, o.X0), min(b.Y0, o.Y0), max(b.X1, o.X1), max(b.Y1, o.Y1)}
}

// Intersect is the part that both cover, which may be empty.
func (b Box) Intersect(o Box) Box {
	return Box{max(b.X0, o.X0), max(b.Y0, o.Y0), min(b.X1, o.X1), min(b.Y1, o.Y1)}
}

// Overlaps reports whether the boxes share any area.
func (b Box) Overlaps(o Box) bool { return !b.Intersect(o).Empty() }

// Extent is the area that a window's samples stand for.
func Extent(w mask.Window) Box {
	half := w.Step / 2
	return Box{w.X - half, w.Y - half, w.X + float64(w.Width)*w.Step - half, w.Y + float64(w.Height)*w.Step - half}
}

// Measure gives the box around an id's pixels, and their number.
func Measure(labels *mask.Labels, id uint8) (box Box, area float64) {
	for y := range labels.Height {
		first, last := -1, -1
		for x, v := range labels.Pix[y*labels.Width : (y+1)*labels.Width] {
			if v == id {
				if first < 0 {
					first = x
				}
				last, area = x, area+1
			}
		}
		if first >= 0 {
			box = box.Union(Extent(mask.Window{X: float64(first), Y: float64(y), Step: 1, Width: last - first + 1, Height: 1}))
		}
	}
	return box, area
}

// Coarser keeps every factor-th sample of a window, starting with the first.
func Coarser(w mask.Window, factor int) mask.Window {
	return mask.Window{X: w.X, Y: w.Y, Step: w.Step * float64(factor), Width: (w.Width-1)/factor + 1, Height: (w.Height-1)/factor + 1}
}

// Part is the block of a window's samples that starts at sample (x, y).
func Part(w mask.Window, x, y, width, height int) mask.Window {
	return mask.Window{X: w.X + float64(x)*w.Step, Y: w.Y + float64(y)*w.Step, Step: w.Step, Width: width, Height: height}
}

// IoU is the area that both boxes cover over that which either does.
func (b Box) IoU(o Box) float64 {
	if b.Empty() || o.Empty() || !b.Overlaps(o) {
		return 0
	}
	shared := b.Intersect(o).Area()
	return shared / (b.Area() + o.Area() - shared)
}

// Area is 0 for an empty box.
func (b Box) Area() float64 { return max(b.Width(), 0) * max(b.Height(), 0) }

// Overlap is the area, in frame pixels, that a mask has above one half within a box.
func Overlap(m *Plane, b Box) float64 {
	first := func(edge, origin float64, n int) int {
		return int(min(max(math.Ceil((edge-origin)/m.Step), 0), float64(n)))
	}
	x0, x1 := first(b.X0, m.X, m.Width), first(b.X1, m.X, m.Width)
	count := 0
	for y := first(b.Y0, m.Y, m.Height); y < first(b.Y1, m.Y, m.Height) && x0 < x1; y++ {
		for _, v := range m.Row(y)[x0:x1] {
			if v > 0.5 {
				count++
			}
		}
	}
	return float64(count) * m.Step * m.Step
}

// Place starts a span about a centre, pushed between low and high where it fits.
func Place(centre, span, low, high float64) float64 {
	if span >= high-low {
		return (low + high - span) / 2
	}
	return min(max(centre-span/2, low), high-span)
}

// ShareIn is how much of a mask lies in a box. An empty mask lies wholly there.
func ShareIn(m *Plane, b Box) float64 {
	if all := Overlap(m, Extent(m.Window)); all > 0 {
		return Overlap(m, b) / all
	}
	return 1
}
