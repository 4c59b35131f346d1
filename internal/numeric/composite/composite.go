// Package composite paints over a picture through mattes. It works on three planes of any colour space and depth, so
// that what it leaves alone stays exactly as it was.
package composite

import (
	"image"
	"math"
	"slices"

	"github.com/physeg/physeg/internal/numeric/morph"
)

const opaque = 0xff

// Picture has three planes without padding, whose values run up to Peak.
type Picture struct {
	Size   image.Point
	Planes [3][]uint16
	Peak   uint16
}

// Bounds starts at the origin.
func (p Picture) Bounds() image.Rectangle { return image.Rectangle{Max: p.Size} }

// side is that of a square of the same area.
func (p Picture) side() float64 { return math.Sqrt(float64(p.Size.X * p.Size.Y)) }

func (p Picture) rows(y int) (rows [3][]uint16) {
	for c, plane := range p.Planes {
		rows[c] = plane[y*p.Size.X:][:p.Size.X]
	}
	return rows
}

// Paint fills a part of row y, which starts at column left, in each plane.
type Paint func(rows [3][]uint16, left, y int)

// Flat paints one colour.
func Flat(colour [3]uint16) Paint {
	return func(rows [3][]uint16, _, _ int) {
		for c, row := range rows {
			for x := range row {
				row[x] = colour[c]
			}
		}
	}
}

// Copy paints another picture of the same size.
func Copy(p Picture) Paint {
	return func(rows [3][]uint16, left, y int) {
		for c, from := range p.rows(y) {
			copy(rows[c], from[left:])
		}
	}
}

// Faded paints a picture of which only that share is left, over a colour.
func Faded(p Picture, share float32, over [3]uint16) Paint {
	return func(rows [3][]uint16, left, y int) {
		for c, from := range p.rows(y) {
			base := (1-share)*float32(over[c]) + 0.5
			for x := range rows[c] {
				rows[c][x] = uint16(base + share*float32(from[left+x]))
			}
		}
	}
}

// Blocks paints an area of the picture as flat squares of that side.
func Blocks(p Picture, area image.Rectangle, side int) Paint {
	return gather(p, area.Inset(-side).Intersect(p.Bounds()), side, nil, nil).inBlocks()
}

// Blurred paints an area of the picture with a blur whose deviation is about that side. It is made from Blocks' means
// alone, so undoing the blur can bring back no more than they hold.
func Blurred(p Picture, area image.Rectangle, side int) Paint {
	f := gather(p, area.Inset(-3*side).Intersect(p.Bounds()), side, nil, nil)
	f.smooth(2)
	return f.smoothly()
}

// BlurredBehind paints what lies behind a matte of the picture's size, blurred by about a sixtieth of that. The objects
// have no part in it, nor have the pixels beside them, so they leave no halo.
func BlurredBehind(p Picture, matte *image.Alpha) Paint {
	const cellsAcross = 130 // the blur's deviation is two cells
	side := max(2, int(math.Round(p.side()/cellsAcross)))
	near := morph.Blur(morph.Trim(matte), side, p.Bounds())
	f := gather(p, p.Bounds(), side, morph.Extend(near, p.Bounds()), &weights{0: 1})
	if !slices.ContainsFunc(f.cells, func(c cell) bool { return c[3] > 0 }) { // the objects leave too little
		f = gather(p, p.Bounds(), side, nil, nil)
	}
	f.fill()
	f.smooth(8)
	return f.smoothly()
}

// Cover paints where a matte is opaque.
func Cover(p Picture, matte *image.Alpha, paint Paint) { blend(p, matte, 0, paint) }

// Behind paints where a matte of the picture's size is clear.
func Behind(p Picture, matte *image.Alpha, paint Paint) { blend(p, matte, opaque, paint) }

// blend inverts the matte if flip is opaque.
func blend(p Picture, matte *image.Alpha, flip uint8, paint Paint) {
	area := matte.Rect
	width := area.Dx()
	painted := [3][]uint16{make([]uint16, width), make([]uint16, width), make([]uint16, width)}
	for y := area.Min.Y; y < area.Max.Y; y++ {
		paint(painted, area.Min.X, y)
		alphas := matte.Pix[matte.PixOffset(area.Min.X, y):][:width]
		for c, row := range p.rows(y) {
			row, above := row[area.Min.X:][:width], painted[c][:width]
			for x, alpha := range alphas {
				share := uint32(alpha ^ flip)
				row[x] = uint16((share*uint32(above[x]) + (opaque-share)*uint32(row[x]) + opaque/2) / opaque)
			}
		}
	}
}
