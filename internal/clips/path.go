package clips

import (
	"math"
	"slices"
)

// pose places a figure, which reaches about one unit from its origin, in a frame.
type pose struct {
	centre        vec
	radius, angle float64
	// width stretches the figure sideways, and mirrors it when negative.
	width float64
}

func (p pose) affine() affine { return placement(p.centre, p.angle, p.radius*p.width, p.radius) }

// path holds a pose for each frame.
type path []pose

// largestRadius bounds a pasted object, as a share of the frame's shorter side.
const largestRadius = 0.6

// tumble returns a path that stays in one place while it grows or shrinks, rocks, spins and turns.
func tumble(d random, c *Clip, radius, limit float64) path {
	growth := math.Pow(3, d.within(pick(d, 0.1, 0.3, 0.6, 1)))
	growth = clamp(growth, min(1, 9/radius), max(1, limit/radius))
	angle := d.within(pick(d, 0.1, 0.2, 0.5, math.Pi))
	spin := d.within(pick(d, 0, 0.2, 0.7, 2))
	rock := d.wave(pick(d, 0.02, 0.08, 0.25), 0.6)
	mirror, yaw, turn := d.sign(), d.within(0.7), d.within(pick(d, 0, 0.6, 1.5))
	p := make(path, c.Length)
	for i := range p {
		t := c.age(i)
		p[i] = pose{
			radius: radius * math.Pow(growth, t),
			angle:  angle + spin*t + rock.at(i),
			width:  mirror * (0.5 + 0.55*math.Abs(math.Cos(yaw+turn*t))),
		}
	}
	return p
}

// wander sends p from start through the frame, turning back near its edges.
func (p path) wander(d random, start, frame vec) path {
	speed := d.ratio(2, 22) * frame.length() / 880
	if d.chance(0.18) {
		speed *= d.between(2, 3.5)
	}
	course := d.within(pick(d, 0.4, math.Pi)) + d.sometimes(0.5, math.Pi)
	veer, surge := d.wave(pick(d, 0.2, 1.2), 0.4), d.wave(0.6, 0.5)
	hop := d.wave(p[0].radius*pick(d, 0, 0.08, 0.08, 0.5), 0.9)
	at, sense := start, vec{1, 1}
	for i := range p {
		p[i].centre = at.plus(vec{0, hop.since(i)})
		step := heading(course + veer.since(i)).times(speed * (1 + surge.at(i)))
		if x := at.x + sense.x*step.x; math.Abs(x/frame.x-0.5) > 0.48 && (x > at.x) == (x > frame.x/2) {
			sense.x = -sense.x
		}
		if y := at.y + sense.y*step.y; math.Abs(y/frame.y-0.5) > 0.42 && (y > at.y) == (y > frame.y/2) {
			sense.y = -sense.y
		}
		at = at.plus(vec{sense.x * step.x, sense.y * step.y})
	}
	return p
}

// meet starts p clear of other, and then has it pass through, touch and part, or keep alongside.
func (p path) meet(d random, other path, frame vec) path {
	const (
		pass = iota
		part
		accompany
	)
	manner := d.weighted(5, 2, 3)
	// Coming from the middle of the frame keeps p in view at the start.
	from := heading(d.within(pick(d, 0.3, 0.3, 1.1)))
	if other[0].centre.x > frame.x*d.between(0.35, 0.65) {
		from.x = -from.x
	}
	start, miss := d.between(0.75, 1.5), d.within(0.35)
	when := d.between(0.3, 0.75) * float64(min(len(p), 18)-1)
	closest, jostle := d.between(0.1, 0.55), d.wave(0.15, 0.6)
	for i := range p {
		along := start * (1 - float64(i)/when)
		switch manner {
		case pass:
			along = max(along, -2.2)
		case part:
			along = min(lerp(closest, start, math.Abs(along)/start), 2.2)
		case accompany:
			along = lerp(start*0.75, closest+0.15, ease(float64(i), 0, when)) + jostle.since(i)
		}
		offset := from.times(along).plus(vec{-from.y, from.x}.times(miss))
		p[i].centre = other[i].centre.plus(offset.times(p[i].radius + other[i].radius))
	}
	return p
}

// carried returns the path of something that the owner of p holds, wears or rides. Some are swung round the owner in a few
// frames, as a racket is, which is faster than the flow can follow.
func (p path) carried(d random, size float64) path {
	const swungChance = 0.35
	bearing, reach := d.angle(), d.between(0.3, 0.6)+0.45*size
	stroke := d.sometimes(swungChance, d.sign()*d.between(0.7, 2.2))
	from := d.between(0.25, 0.7) * float64(len(p))
	to := from + d.between(2, 5)
	angle, swing := d.within(pick(d, 0.3, math.Pi)), d.wave(pick(d, 0.05, 0.3, 0.9), 0.5)
	slipX, slipY := d.wave(0.15, 0.5), d.wave(0.15, 0.5)
	out := make(path, len(p))
	for i, owner := range p {
		swung, mirror := stroke*ease(float64(i), from, to), math.Copysign(1, owner.width)
		grip := heading(bearing + swung).times(reach)
		centre := owner.affine().apply(grip.plus(vec{slipX.since(i), slipY.since(i)}))
		out[i] = pose{centre, owner.radius * size, owner.angle + angle + swing.since(i) + mirror*swung, mirror}
	}
	return out
}

// anchored returns the path of something that stands still in the footage and has the given pose in one frame.
// A parallax above 1 puts it nearer than the backdrop.
func anchored(views []affine, frame int, at pose, parallax float64) path {
	back := views[frame].inverse()
	p := make(path, len(views))
	for i, view := range views {
		motion := view.after(back)
		moved := motion.apply(at.centre).minus(at.centre).times(parallax)
		p[i] = pose{at.centre.plus(moved), at.radius * motion.scale(), at.angle + math.Atan2(motion.x.y, motion.x.x), at.width}
	}
	return p
}

// moved returns a copy of p with an offset added in each frame.
func (p path) moved(offsets []vec) path {
	out := slices.Clone(p)
	for i := range out {
		out[i].centre = out[i].centre.plus(offsets[i])
	}
	return out
}

// velocity is in pixels a frame.
func (p path) velocity(frame int) vec {
	before, after := max(frame-1, 0), min(frame+1, len(p)-1)
	return p[after].centre.minus(p[before].centre).times(1 / float64(after-before))
}

// absence is the timing of an exit: the object is gone by frame gone, starts back at frame back, and takes ramp frames
// each way.
type absence struct{ gone, back, ramp float64 }

func newAbsence(d random, c *Clip) absence {
	n := float64(c.Length - c.Leaps)
	ramp := max(2, n*d.between(0.15, 0.25))
	gone := float64(c.Leaps) + ramp + d.between(0.3, 0.15*n)
	return absence{gone, gone + d.between(0.08, 0.3)*n, ramp}
}

// depth is 1 while the object is away, and 0 before it leaves and once it is back.
func (a absence) depth(frame int) float64 {
	t := float64(frame)
	return clamp(min(t-a.gone, a.back-t)/a.ramp+1, 0, 1)
}

// beyond returns the offset that takes an object over the left or right edge, its centre past it by so many radii.
func beyond(p pose, frame vec, right bool, radii float64) vec {
	if right {
		return vec{max(0, frame.x+radii*p.radius-p.centre.x), 0}
	}
	return vec{min(0, -radii*p.radius-p.centre.x), 0}
}

// clearance is how many radii past the edge an object must be for all of it to be out of view.
const clearance = 1.7

// exit returns a copy of p that leaves by the nearer side and comes back at another height, or on the other side.
func (p path) exit(d random, a absence, frame vec) path {
	out := slices.Clone(p)
	right := p[int(a.gone)].centre.x > frame.x/2
	swap, drop := d.chance(0.5), d.between(0.25, 0.75)*frame.y-p[min(int(a.back), len(p)-1)].centre.y
	for i := range out {
		at, side := &out[i], right
		if float64(i) > (a.gone+a.back)/2 {
			at.centre.y += drop
			if swap {
				at.centre.x, side = frame.x-at.centre.x, !right
			}
		}
		at.centre = at.centre.plus(beyond(*at, frame, side, clearance).times(a.depth(i)))
	}
	return out
}
