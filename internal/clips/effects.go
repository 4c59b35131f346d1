package clips

import (
	"encoding/binary"
	"image"
)

// effects are what the air, the lens and the sensor do to a finished scene. They fall on real and pasted objects alike.
type effects struct {
	sun  *sunlight
	veil *veil
	// softness holds the passes of blur, and streaks the motion blur, of each frame.
	softness []int
	streaks  []vec
	look     lookDrift
	flash    flash
	grain    []int64 // in a grade's lanes; twice grainPeriod long
	seed     uint64
}

// grainPeriod is at least the width of any frame.
const grainPeriod = 2048

// cleanEffects leave the scene as it is.
func cleanEffects(length int) effects {
	return effects{softness: make([]int, length), streaks: make([]vec, length), grain: make([]int64, 2*grainPeriod)}
}

func newEffects(d random, views []affine, frame vec) effects {
	e := cleanEffects(len(views))
	e.seed = d.Uint64()
	e.look.from = newLook(d, 0.3)
	e.look.to = e.look.from.nudged(d, pick(d, 0.1, 0.4, 1))
	if d.chance(0.2) {
		e.sun = newSunlight(d, frame)
	}
	if d.chance(0.18) {
		e.veil = newVeil(d)
	}
	focus, shutter := d.weighted(80, 8, 12), d.sometimes(0.3, d.between(0.15, 0.5))
	hunt, middle := d.wave(1.6, 0.5), frame.times(0.5)
	for i := range views {
		e.softness[i] = [...]int{0, 1, clamp(int(hunt.since(i)+0.5), 0, 2)}[focus]
		if i > 0 {
			e.streaks[i] = views[i].apply(views[i-1].inverse().apply(middle)).minus(middle).times(shutter)
		}
	}
	if d.chance(0.12) {
		first := d.count(1, len(views)-1)
		e.flash = flash{first, first + d.count(1, 2), d.between(0.25, 0.8), d.within(0.3)}
	}
	level := pick(d, 0.6, 1, 1.5, 2.5, 5)
	for i := range e.grain {
		grey := d.NormFloat64() * level
		e.grain[i] = packLanes(int64(grey+d.within(level)), int64(grey), int64(grey+d.within(level)))
	}
	return e
}

func (e *effects) develop(s *canvas, frame int) *image.RGBA {
	t := s.age
	if e.sun != nil {
		e.sun.draw(&s.picture, t)
	}
	if e.veil != nil {
		e.veil.draw(&s.picture, frame, t)
	}
	s.picture.soften(e.softness[frame], &s.spare)
	s.picture.streak(e.streaks[frame], &s.spare)
	out, grade, d := image.NewRGBA(s.picture.rect), e.flash.light(e.look.at(t), frame).grade(), newRandom(e.seed, uint64(frame))
	for y := range out.Rect.Dy() {
		row, bytes := s.picture.row(y), out.Pix[y*out.Stride:]
		grain := e.grain[d.IntN(grainPeriod):][:len(row)]
		for x, p := range row {
			binary.LittleEndian.PutUint32(bytes[4*x:], uint32(grade.apply(p, grain[x])|opaque))
		}
	}
	return out
}

// flash overexposes the frames from first to before end. Its strength and warmth are logarithms of gain.
type flash struct {
	first, end       int
	strength, warmth float64
}

func (f flash) light(l look, frame int) look {
	if frame < f.first || frame >= f.end {
		return l
	}
	for c := range l.gain {
		l.gain[c] += f.strength + f.warmth*float64(1-c)
	}
	l.gamma -= f.strength / 3
	return l
}

// veil is drifting smoke, haze or glare, or in black the shade of clouds and trees.
type veil struct {
	field noise
	tint  pixel
	// size is that of a patch, and wind its motion in a frame, in pixels.
	size float64
	wind vec
	// The veil starts where the field passes threshold, and is at its densest softness above that.
	threshold, softness float64
	// from and to are its greatest density in the first frame and the last.
	from, to float64
}

func newVeil(d random) *veil {
	v := &veil{
		field: noise(d.Uint32()), size: d.ratio(70, 350), wind: heading(d.angle()).times(d.ratio(4, 35)),
		threshold: d.between(0.25, 0.5),
	}
	if d.chance(0.5) {
		v.tint, v.softness, v.to = colour{0, 2, 12}.pixel(), d.ratio(0.04, 0.3), d.between(0.3, 0.65)
		v.from = v.to * d.between(0.5, 1)
		return v
	}
	grey := d.between(150, 245)
	v.tint = colour{grey + d.within(12), grey, grey + d.within(12)}.pixel()
	v.softness, v.to = d.between(0.25, 0.5), d.between(0.35, 0.78)
	v.from = v.to * d.between(0, 0.6)
	return v
}

func (v *veil) draw(b *bitmap, frame int, t float64) {
	const cell = 8 // the field is interpolated between points this far apart
	density, drift := whole*lerp(v.from, v.to, ease(t, 0, 0.6)), v.wind.times(float64(frame))
	sample := func(y int) []int {
		knots := make([]int, b.rect.Dx()/cell+2)
		for i := range knots {
			level := v.field.clouds(vec{float64(i * cell), float64(y)}.minus(drift).times(1 / v.size))
			knots[i] = int(density * ease(level, v.threshold, v.threshold+v.softness))
		}
		return knots
	}
	var above []int
	below := sample(0)
	for y := range b.rect.Dy() {
		down := y % cell
		if down == 0 {
			above, below = below, sample(y+cell)
		}
		row := b.row(y)
		for i := 0; i*cell < len(row); i++ {
			left, right := above[i]*(cell-down)+below[i]*down, above[i+1]*(cell-down)+below[i+1]*down
			if left|right == 0 {
				continue
			}
			run := row[i*cell : min((i+1)*cell, len(row))]
			for x, p := range run {
				run[x] = p.mix(v.tint, uint64(left*cell+(right-left)*x)/(cell*cell))
			}
		}
	}
}
