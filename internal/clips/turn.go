package clips

import "image"

// turn shows more and more of an object's other side, which frame 0 gave no hint of: a dark back, the lining of a coat, a
// side in the shade. The new surface spreads from one edge as the clip ages.
type turn struct {
	surface *texture
	// cover is how much the new surface hides of the old one's detail, up to whole.
	cover uint64
	// The front lies across normal, and has moved to end, in radii, by the last frame. ragged bends it.
	normal        vec
	end, softness float64
	ragged        noise
	texels        float64
}

func newTurn(p palette, radius float64) *turn {
	t := &turn{
		cover: uint64(whole * p.between(0.6, 1)), normal: heading(p.angle()), end: p.between(-1.6, 0.2), softness: p.ratio(0.04, 0.5),
		ragged: noise(p.Uint32()), texels: radius * p.ratio(0.6, 1.2),
	}
	switch p.weighted(55, 25, 20) {
	case 0:
		t.surface = p.texture()
	case 1:
		level := p.between(8, 45)
		t.surface = p.dyed(colour{level, level, level}, p.ratio(0.05, 0.3))
	default:
		t.surface = p.camouflage()
	}
	return t
}

// paint covers the part of box that the front has passed. put lays the colour on one pixel, with a weight up to whole.
func (t *turn) paint(box image.Rectangle, at pose, age float64, on func(x, y int) bool, put func(x, y int, colour pixel, weight uint64)) {
	const start, roughness, grain = 1.5, 0.9, 1.8
	back, front := at.affine().inverse(), lerp(start, t.end, age)
	for y := box.Min.Y; y < box.Max.Y; y++ {
		for x := box.Min.X; x < box.Max.X; x++ {
			if !on(x, y) {
				continue
			}
			p := back.apply(vec{float64(x), float64(y)})
			past := clamp(p.x*t.normal.x+p.y*t.normal.y, -1, 1) + roughness*(t.ragged.at(p.times(grain))-0.5) - front
			if past > 0 {
				put(x, y, t.surface.at(int(p.x*t.texels*(1<<fractionBits)), int(p.y*t.texels*(1<<fractionBits))), uint64(float64(t.cover)*min(past/t.softness, 1)))
			}
		}
	}
}

// paintLayer turns the actor that the canvas's layer holds.
func (t *turn) paintLayer(s *canvas, at pose) {
	t.paint(s.layer.rect, at, s.age, func(x, y int) bool { return s.layer.span(y, x, x+1)[0] != 0 }, func(x, y int, colour pixel, weight uint64) {
		p := &s.layer.span(y, x, x+1)[0]
		*p = p.mix(colour.dim(p.cover()), weight)&^opaque | *p&opaque
	})
}

// paintFootage turns one of the footage's own objects.
func (t *turn) paintFootage(s *canvas, id uint8, at pose) {
	t.paint(s.picture.rect, at, s.age, func(x, y int) bool { return s.labels.Pix[y*s.labels.Width+x] == id }, func(x, y int, colour pixel, weight uint64) {
		p := &s.picture.span(y, x, x+1)[0]
		*p = p.mix(colour, weight*p.cover()/whole)&^opaque | *p&opaque
	})
}
