package clips

import (
	"math"
	"slices"
)

// cutout is a real object lifted from its video, moving as it does there.
type cutout struct {
	take  take
	group group
	// radius is the object's in the first frame of the take.
	radius float64
	// grade changes its colours, unless it is nil.
	grade *grade
	// bend is a ripple through the object. Its size is in radii.
	bend wave
	// peers are the other instances of its still that are about its size.
	peers []*cutout
}

func newCutout(d random, t take, g group, first *shot) *cutout {
	c := &cutout{take: t, group: g, radius: first.region(g).radius(), bend: d.wave(pick(d, 0, 0.04, 0.1), 0.6)}
	if !t.sequence.still {
		return c
	}
	// A still has no motion of its own, so its objects always bend.
	const leastBend, mostRatio = 0.04, 2
	c.bend.size = max(c.bend.size, leastBend)
	for id, r := range first.regions {
		ratio := max(r.radius()/c.radius, c.radius/r.radius())
		if r.area >= smallestTarget && ratio <= mostRatio && !slices.Contains(g, uint8(id)) {
			c.peers = append(c.peers, &cutout{take: t, group: group{uint8(id)}, radius: r.radius()})
		}
	}
	return c
}

func (c *cutout) enlargement(radius float64) float64 { return radius / c.radius }

func (c *cutout) lookAlike(d random) figure {
	// Another instance of the same picture is a real distractor: in the same light, and often of the same kind.
	const peerChance = 0.7
	twin := *c
	if len(c.peers) > 0 && d.chance(peerChance) {
		twin = *pick(d, c.peers...)
		twin.grade = c.grade
	}
	twin.take.lag += d.count(2, 8) * int(d.sign())
	twin.bend = d.wave(pick(d, 0.03, 0.08), 0.6)
	return &twin
}

func (c *cutout) draw(s *canvas, place affine, frame int) error {
	shot, err := c.take.shot(frame)
	if err != nil {
		return err
	}
	region := shot.region(c.group)
	if region.area == 0 {
		s.layer.reset(region.box)
		return nil
	}
	// Half of the object's own growth is kept, so that it cannot outgrow the frame on top of its path's growth.
	unit := 1 / math.Sqrt(c.radius*max(c.radius, region.radius()))
	place = place.after(placement(region.centre().times(-unit), 0, unit, unit))

	factor := max(1, int(1/place.scale()+0.35))
	box := region.box.Inset(-3 * factor)
	sprite := &s.spare
	shot.cut(sprite, box, factor, c.group)
	sprite.featherAlpha()
	if c.grade != nil {
		c.grade.applyStraight(sprite.pix)
	}
	k := float64(factor)
	corner := vec{float64(box.Min.X) + (k-1)/2, float64(box.Min.Y) + (k-1)/2}
	c.warp(s, sprite, place.after(placement(corner, 0, k, k)), region.radius()/k, frame)
	return nil
}

// featherAlpha rounds off the stairs of a hard outline, and leaves the colours sharp. The border must be transparent.
func (b *bitmap) featherAlpha() {
	width := b.rect.Dx()
	above := make([]pixel, width) // the alphas of the row before, as they were
	for y := 1; y < b.rect.Dy()-1; y++ {
		row, below := b.row(y), b.row(y+1)
		var left pixel
		for x, p := range row[:width-1] {
			here := p >> alphaShift
			sum := 2*here + left + row[x+1]>>alphaShift + above[x] + below[x]>>alphaShift
			row[x], left, above[x] = p&^opaque|sum/6<<alphaShift, here, here
		}
	}
}

// warp paints sprite, whose object has the given radius in its own pixels, on a new layer.
func (c *cutout) warp(s *canvas, sprite *bitmap, place affine, radius float64, frame int) {
	width, height := sprite.rect.Dx(), sprite.rect.Dy()
	reach := c.bend.size * radius
	s.openLayer(place.bounds(vec{-reach, -reach}, vec{float64(width) + reach, float64(height) + reach}))
	box, back := s.layer.rect, place.inverse()
	ripple := func(position int, lag float64) int {
		return fixed(reach * math.Sin(2.2*float64(position)/(radius*place.scale())+c.bend.rate*float64(frame)+c.bend.phase+lag))
	}
	columns := make([]int, box.Dx())
	for x := range columns {
		columns[x] = ripple(box.Min.X+x-int(place.origin.x), 1)
	}
	du, dv := fixed(back.x.x), fixed(back.x.y)
	endU, endV := uint(width-1)<<fractionBits, uint(height-1)<<fractionBits
	for y := box.Min.Y; y < box.Max.Y; y++ {
		start := back.apply(vec{float64(box.Min.X), float64(y)})
		firstU, firstV := fixed(start.x)+ripple(y-int(place.origin.y), 0), fixed(start.y)
		row := s.layer.row(y)
		for x := range row {
			u, v := firstU+x*du, firstV+x*dv+columns[x]
			if uint(u) >= endU || uint(v) >= endV {
				continue
			}
			if sprite.pix[v>>fractionBits*width+u>>fractionBits].alpha() == 0 {
				continue
			}
			// Steepening the edge trims the fringe of the old background.
			p := bilinear(sprite.pix, width, u, v)
			if cover := 2*int(p.alpha()) - 150; cover > 0 {
				row[x] = (p | opaque).dim(uint64(min(cover, whole)))
			}
		}
	}
}
