// Package matting turns hard masks into alpha mattes whose edges follow the picture.
//
// A tracker's outline is off by a small share of the object's size, which in a large frame is many pixels. So the work
// starts on a picture so much reduced that the error is a few samples, and goes on through each doubling to the frame's
// own size. At each size a band along the outline is estimated again from the colours on its two sides. Where those are
// alike, the mask's outline stays. Nothing outside the band changes.
package matting

import (
	"image"
	"math"

	"github.com/physeg/physeg/internal/numeric/morph"
	"github.com/physeg/physeg/mask"
)

const (
	opaque = 0xff
	// coarsestSize is the most samples across an object at the size where the work starts.
	coarsestSize = 333
	// reach bounds how far the bands of all sizes together go from the outline, and margin how far the colours that
	// they are fitted to do. Both count samples of the coarsest size.
	reach, margin = 7, 12
)

// Outline says where an object lies in the labels.
type Outline struct {
	ID  uint8
	Box image.Rectangle
}

// halvings is how often the picture is reduced for the object.
func (o Outline) halvings() int {
	size := math.Sqrt(float64(o.Box.Dx() * o.Box.Dy()))
	return max(0, int(math.Ceil(math.Log2(max(size, 1)/coarsestSize))))
}

// Area is the part of a frame that the object's matte depends on.
func (o Outline) Area(frame image.Rectangle) image.Rectangle {
	scale := 1 << o.halvings()
	area := o.Box.Inset(-margin * scale).Intersect(frame)
	// Reduced samples cover the same pixels wherever the box starts, which keeps a still edge from shimmering.
	area.Min = area.Min.Div(scale * cellSide).Mul(scale * cellSide)
	return area
}

// Mattes gives a matte for each outline, covering only the part of the frame where it is not 0. Together they never
// pass 255, and they leave no seam where objects touch. Boxes must not be empty.
//
// The pictures, one for each outline, must cover its Area. A nil picture gives the mask with a smoothed edge.
func Mattes(labels *mask.Labels, outlines []Outline, pictures []*image.RGBA) []*image.Alpha {
	mattes := make([]*image.Alpha, len(outlines))
	for i, outline := range outlines {
		mattes[i] = estimate(labels, outline, pictures[i])
	}
	return settle(labels, outlines, mattes)
}

func settle(labels *mask.Labels, outlines []Outline, mattes []*image.Alpha) []*image.Alpha {
	for i, outline := range outlines {
		share(labels, outline, mattes[i], mattes)
	}
	for i, matte := range mattes {
		mattes[i] = morph.Trim(matte)
	}
	return mattes
}

func estimate(labels *mask.Labels, outline Outline, picture *image.RGBA) *image.Alpha {
	area := outline.Area(image.Rect(0, 0, labels.Width, labels.Height))
	if picture == nil {
		picture = image.NewRGBA(area)
	}
	pyramid := []*level{newLevel(labels, outline.ID, picture, area)}
	for i := range outline.halvings() {
		pyramid = append(pyramid, pyramid[i].halve())
	}
	coarsest := len(pyramid) - 1
	alpha := pyramid[coarsest].smoothedMask()
	pyramid[coarsest].refine(alpha, pyramid[coarsest].mask, firstPass)
	for i := coarsest - 1; i >= 0; i-- {
		alpha = pyramid[i].enlarge(alpha, pyramid[i+1].mask)
		pyramid[i].refine(alpha, alpha, laterPass)
	}
	return &image.Alpha{Pix: alpha.pix, Stride: alpha.width, Rect: area}
}

// share settles one object's matte with those of its neighbours.
func share(labels *mask.Labels, outline Outline, own *image.Alpha, all []*image.Alpha) {
	var near []*image.Alpha
	var contested image.Rectangle
	for _, other := range all {
		if other != own && other.Rect.Overlaps(own.Rect) {
			near = append(near, other)
			contested = contested.Union(other.Rect.Intersect(own.Rect))
		}
	}
	distance := reach << outline.halvings()
	for y := contested.Min.Y; y < contested.Max.Y; y++ {
		for x := contested.Min.X; x < contested.Max.X; x++ {
			alpha := &own.Pix[own.PixOffset(x, y)]
			isOwn := labels.Pix[y*labels.Width+x] == outline.ID
			if *alpha == 0 && !isOwn {
				continue
			}
			taken := 0
			for _, other := range near {
				taken += int(other.AlphaAt(x, y).A)
			}
			if total := taken + int(*alpha); total > opaque {
				scaleDown(image.Pt(x, y), total, own, near)
			} else if total < opaque && isOwn && !seesBackground(labels, image.Pt(x, y), distance) {
				*alpha = uint8(opaque - taken)
			}
		}
	}
}

// scaleDown brings the mattes' total at a pixel to exactly opaque.
func scaleDown(at image.Point, total int, own *image.Alpha, others []*image.Alpha) {
	left := opaque
	for _, other := range others {
		if at.In(other.Rect) {
			alpha := &other.Pix[other.PixOffset(at.X, at.Y)]
			*alpha = uint8(int(*alpha) * opaque / total)
			left -= int(*alpha)
		}
	}
	own.Pix[own.PixOffset(at.X, at.Y)] = uint8(left)
}

// seesBackground looks for background on a grid that reaches that far from a pixel.
func seesBackground(labels *mask.Labels, at image.Point, distance int) bool {
	step := distance / reach
	for y := at.Y - distance; y <= at.Y+distance; y += step {
		row := labels.Pix[min(max(y, 0), labels.Height-1)*labels.Width:][:labels.Width]
		for x := at.X - distance; x <= at.X+distance; x += step {
			if row[min(max(x, 0), len(row)-1)] == 0 {
				return true
			}
		}
	}
	return false
}

// Add adds a matte to the pixels of a canvas that covers it, up to 255.
func Add(canvas, matte *image.Alpha) {
	area := matte.Rect
	for y := area.Min.Y; y < area.Max.Y; y++ {
		row := canvas.Pix[canvas.PixOffset(area.Min.X, y):]
		for x, alpha := range matte.Pix[matte.PixOffset(area.Min.X, y):][:area.Dx()] {
			row[x] += min(alpha, opaque-row[x])
		}
	}
}
