package clips

import "math"

// sunlight is a hard edge between light and shade that crosses the frame during a clip. It changes the colours of one part of
// an object at a stroke, which a tracker must not take for an occluder.
type sunlight struct {
	// The edge lies from pixels along normal from the frame's middle at first, and to pixels at last.
	normal, middle     vec
	from, to, softness float64
	beyond             [256]uint8
}

func newSunlight(d random, frame vec) *sunlight {
	s := &sunlight{normal: heading(d.angle()), middle: frame.times(0.5), softness: d.ratio(4, 60)}
	s.from, s.to = frame.y*d.between(0.1, 0.6), -frame.y*d.between(0.1, 0.8)
	gain, lift := d.ratio(1.4, 2.6), d.between(0, 12)
	if d.chance(0.35) {
		gain, lift = d.between(0.35, 0.65), 0
	}
	for level := range s.beyond {
		s.beyond[level] = uint8(math.Min(lift+expose(level, gain), 255))
	}
	return s
}

func (s *sunlight) draw(b *bitmap, t float64) {
	slope := whole * s.normal.x / s.softness
	for y := range b.rect.Dy() {
		depth := whole * ((float64(y)-s.middle.y)*s.normal.y - s.middle.x*s.normal.x - lerp(s.from, s.to, t)) / s.softness
		row := b.row(y)
		for x, p := range row {
			if weight := int(depth + slope*float64(x)); weight > 0 {
				lit := p&opaque | pixel(s.beyond[uint8(p)]) | pixel(s.beyond[uint8(p>>8)])<<8 | pixel(s.beyond[uint8(p>>16)])<<16
				row[x] = p.mix(lit, uint64(min(weight, whole)))
			}
		}
	}
}
