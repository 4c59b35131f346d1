package matting

import (
	"image"

	"github.com/physeg/physeg/internal/numeric/morph"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/mask"
)

const (
	// memory is the most frames that a still edge is averaged over.
	memory = 24
	// A pixel is still while the colours around it have changed by less than stillChange levels, and moving from
	// movingChange on. Those are means over a square of changeRadius for each cell, which averages out a camera's noise.
	stillChange, movingChange, changeRadius = 4, 10, 2
	// An object moves as a whole once that share of its edge does, and then none of it is steadied: a part that is like
	// its background would otherwise lag.
	movingShare = 0.5
)

// Steadier keeps the mattes of successive frames from flickering. Where the picture has not changed, a matte's band is
// the mean of those before it. The zero value is ready for use.
type Steadier struct{ pasts map[uint8]*past }

// past holds the running means around an object, row by row.
type past struct {
	area   image.Rectangle
	pixels []pastPixel
}

type pastPixel struct {
	colour vector
	alpha  float32
	// frames is the weight of the means.
	frames float32
}

// Forget makes an object's next matte stand alone, as it should after a correction.
func (s *Steadier) Forget(id uint8) { delete(s.pasts, id) }

// Mattes is the package's function for the next frame of a video.
func (s *Steadier) Mattes(labels *mask.Labels, outlines []Outline, picture *image.RGBA) []*image.Alpha {
	mattes, pasts := make([]*image.Alpha, len(outlines)), map[uint8]*past{}
	for i, outline := range outlines {
		mattes[i] = estimate(labels, outline, picture)
		pasts[outline.ID] = s.pasts[outline.ID].steady(mattes[i], picture, reach<<outline.halvings())
	}
	s.pasts = pasts
	return settle(labels, outlines, mattes)
}

// steady changes a matte without padding, within that distance of its edge, and gives the next past. The past may be nil.
func (p *past) steady(matte *image.Alpha, picture *image.RGBA, distance int) *past {
	next := &past{area: matte.Rect, pixels: make([]pastPixel, len(matte.Pix))}
	for i, alpha := range matte.Pix {
		next.pixels[i] = pastPixel{alpha: float32(alpha), frames: 1}
	}
	for y := next.area.Min.Y; y < next.area.Max.Y; y++ {
		row, colours := next.row(y), picture.Pix[picture.PixOffset(next.area.Min.X, y):]
		for x := range row {
			c := colours[x*pixelBytes:][:pixelBytes]
			row[x].colour = vector{float32(c[0]), float32(c[1]), float32(c[2])}
		}
	}
	if p == nil {
		return next
	}
	type bandPixel struct {
		index     int
		before    *pastPixel
		stillness float32
	}
	var band []bandPixel
	var edge, moving float32
	both, near := p.area.Intersect(next.area), morph.Blur(matte, distance, matte.Rect)
	changes := newLazyGrid(both.Dx()/cellSide+1, both.Dy()/cellSide+1, func(column, row int) float32 {
		middle := both.Min.Add(image.Pt(column*cellSide+cellSide/2, row*cellSide+cellSide/2))
		return next.changeSince(p, image.Rect(0, 0, 1, 1).Add(middle).Inset(-changeRadius).Intersect(both))
	})
	for y := both.Min.Y; y < both.Max.Y; y++ {
		for x := both.Min.X; x < both.Max.X; x++ {
			i := matte.PixOffset(x, y)
			if near.Pix[i] == 0 || near.Pix[i] == opaque {
				continue
			}
			change := *changes.at((x-both.Min.X)/cellSide, (y-both.Min.Y)/cellSide)
			stillness := plane.Clamp((movingChange-change)/(movingChange-stillChange), 0, 1)
			band = append(band, bandPixel{i, &p.row(y)[x-p.area.Min.X], stillness})
			if matte.Pix[i] > 0 && matte.Pix[i] < opaque {
				edge, moving = edge+1, moving+1-stillness
			}
		}
	}
	whole := plane.Clamp(2-2*moving/(movingShare*max(1, edge)), 0, 1)
	for _, b := range band {
		now := &next.pixels[b.index]
		now.frames = min(memory, 1+whole*b.stillness*b.stillness*b.before.frames)
		kept := 1 - 1/now.frames
		now.colour = now.colour.times(1 - kept).plus(b.before.colour.times(kept))
		now.alpha += kept * (b.before.alpha - now.alpha)
		matte.Pix[b.index] = uint8(now.alpha + 0.5)
	}
	return next
}

func (p *past) row(y int) []pastPixel { return p.pixels[(y-p.area.Min.Y)*p.area.Dx():][:p.area.Dx()] }

// changeSince is the largest change in a window's mean colour, or in how its two sides or its top and bottom differ.
func (p *past) changeSince(before *past, window image.Rectangle) (change float32) {
	var mean, across, down vector
	middle := window.Min.Add(window.Max).Div(2)
	for y := window.Min.Y; y < window.Max.Y; y++ {
		now, then := p.row(y)[window.Min.X-p.area.Min.X:], before.row(y)[window.Min.X-before.area.Min.X:]
		for x := range window.Dx() {
			d := now[x].colour.plus(then[x].colour.times(-1))
			mean = mean.plus(d)
			across = across.plus(d.times(float32(window.Min.X+x-middle.X) / changeRadius))
			down = down.plus(d.times(float32(y-middle.Y) / changeRadius))
		}
	}
	for c := range mean {
		change = max(change, plane.Abs(mean[c]), plane.Abs(across[c]), plane.Abs(down[c]))
	}
	return change / float32(window.Dx()*window.Dy())
}
