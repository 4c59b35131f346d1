package clips

import (
	"image"
	"math"
)

// take is a run of frames from one sequence: frame i of the clip shows frame start + i·gap, turning back at the ends.
type take struct {
	sequence   *sequence
	start, gap int
	// loop, unless it is 0, makes the take go to and fro over this many frames.
	loop int
	// lag is the number of frames by which it runs ahead.
	lag int
	// Each of the first leaps frames passes over skipped more of the sequence's.
	leaps, skipped int
}

func (t take) shot(frame int) (*shot, error) {
	start := t.start + min(frame, t.leaps)*t.skipped
	if frame += t.lag; t.loop > 0 {
		frame = bounce(frame, t.loop)
	}
	return t.sequence.shot(bounce(start+frame*t.gap, t.sequence.length))
}

// newTake avoids turning back where the sequence is long enough.
func newTake(d random, r *sequence, c *Clip) take {
	gap, skipped := max(1, pick(d, 1, 1, 1, 2, 2, 2, 3, 3, 4, 5, 5)/r.stride), d.count(5, 20)/r.stride
	start := d.IntN(r.length)
	if room := r.length - gap*(c.Length-1) - c.Leaps*skipped; room > 0 && d.chance(0.7) {
		start = d.IntN(room)
	} else if start > r.length/2 {
		start = r.length - 1 - start
	}
	if d.chance(0.5) {
		return take{sequence: r, start: r.length - 1 - start, gap: -gap, leaps: c.Leaps, skipped: -skipped}
	}
	return take{sequence: r, start: start, gap: gap, leaps: c.Leaps, skipped: skipped}
}

// sides is a set of a picture's edges.
type sides uint8

const (
	leftSide sides = 1 << iota
	rightSide
	topSide
	bottomSide
	// farSide stands for everything past the first mirror image. No object touches it.
	farSide
)

// touched returns the edges of frame that box reaches.
func touched(box, frame image.Rectangle) sides {
	const slack = 3 // annotations often stop just short of the edge
	if box.Empty() {
		return 0
	}
	var s sides
	for i, gap := range [...]int{box.Min.X, frame.Max.X - box.Max.X, box.Min.Y, frame.Max.Y - box.Max.Y} {
		if gap <= slack {
			s |= 1 << i
		}
	}
	return s
}

// backdrop is real footage seen through a moving camera, and mirrored beyond its edges.
type backdrop struct {
	take take
	// views map the footage to each frame of the clip.
	views []affine
	// ids gives the clip's id for each of the footage's.
	ids [256]uint8
	// joined holds, by the clip's id, the edges that the object touches. Its mirror image there is of one piece with
	// it and shares its label. Any other mirror image is a look-alike.
	joined [mostTargets + 1]sides
	// turning lists the targets that show another side.
	turning []subject
}

// fold mirrors a fixed-point position and its step into [0, last]. It also returns how many steps stay in the same
// mirror image, and across which edge that lies. low names the edge at 0.
func fold(position, step, last int, low sides) (folded, foldedStep, steps int, across sides) {
	size := last + 1
	tile := position / size
	if position < tile*size {
		tile--
	}
	folded, foldedStep = position-tile*size, step
	if tile%2 != 0 {
		folded, foldedStep = last-folded, -step
	}
	switch {
	case foldedStep > 0:
		steps = (last-folded)/foldedStep + 1
	case foldedStep < 0:
		steps = folded/-foldedStep + 1
	default:
		steps = math.MaxInt
	}
	switch tile {
	case 0:
	case -1:
		across = low
	case 1:
		across = low << 1
	default:
		across = farSide
	}
	return folded, foldedStep, steps, across
}

func (b *backdrop) hasTargets() bool { return b.ids != [256]uint8{} }

func (b *backdrop) draw(s *canvas, frame int) error {
	shot, err := b.take.shot(frame)
	if err != nil {
		return err
	}
	back, hasTargets := b.views[frame].inverse(), b.hasTargets()
	width := shot.rect.Dx()
	lastU, lastV := (width-1)<<fractionBits-1, (shot.rect.Dy()-1)<<fractionBits-1
	du, dv := fixed(back.x.x), fixed(back.x.y)
	for y := range s.labels.Height {
		start := back.apply(vec{0, float64(y)})
		for x := 0; x < s.labels.Width; {
			u, stepU, stepsU, across := fold(fixed(start.x)+x*du, du, lastU, leftSide)
			v, stepV, stepsV, down := fold(fixed(start.y)+x*dv, dv, lastV, topSide)
			run, along := s.picture.span(y, x, x+min(stepsU, stepsV, s.labels.Width-x)), line{u, v, stepU, stepV}
			sampleLine(run, shot.pix, width, along)
			if hasTargets {
				b.label(s, s.labels.Pix[y*s.labels.Width+x:], run, shot, along, across|down)
			}
			x += len(run)
		}
	}
	for _, target := range b.turning {
		target.turn.paintFootage(s, target.id, target.path[frame])
	}
	return nil
}

// label marks the targets in a run of pixels that was sampled along l, in the mirror image across the given edges.
func (b *backdrop) label(s *canvas, labels []uint8, run []pixel, from *shot, l line, across sides) {
	for x, p := range run {
		if p.alpha() == 0 {
			continue
		}
		if id := b.ids[from.labelAt(l.u+x*l.du, l.v+x*l.dv)]; id != 0 && across&^b.joined[id] == 0 {
			labels[x] = id
			s.drawn[id]++
		}
	}
}

// camera holds the choices that make a backdrop's views.
type camera struct {
	frame, footage vec // sizes
	// focus is the point of the footage to keep in view, in each frame.
	focus []vec
	age   func(frame int) float64
	// inside keeps the view off the mirror images as far as it can.
	inside bool
	// free allows any orientation and a closer zoom, for footage that holds no target.
	free bool
}

func (c camera) views(d random) []affine {
	zoom := d.ratio(1, 1.6)
	switch {
	case c.free && d.chance(0.25):
		zoom = d.ratio(1.5, 2.4)
	case !c.inside && d.chance(0.35):
		zoom = d.ratio(0.6, 1)
	}
	least := 0.55
	if c.inside {
		least = 0.95
	}
	endZoom := clamp(zoom*math.Pow(2, d.within(pick(d, 0.1, 0.4, 1))), least, 2.6)
	if d.chance(0.5) {
		zoom, endZoom = endZoom, zoom
	}
	angle, turn := d.within(pick(d, 0, 0.1, 0.1, 0.35)), d.within(pick(d, 0, 0.1, 0.1, 0.5))
	if c.free && d.chance(0.3) {
		angle += math.Pi
	}
	aspect, stretch, mirror := d.ratio(0.87, 1.15), d.within(pick(d, 0, 0.1, 0.25)), d.sign()
	follow := pick(d, 0.3, 0.7, 1)
	spot := vec{d.within(0.25) * c.frame.x, d.within(0.2) * c.frame.y}
	pan := vec{d.within(0.3) * c.frame.x, d.within(0.15) * c.frame.y}.times(pick(d, 0, 0.4, 1))
	sway := pick(d, 0.0, 6, 20)
	swayX, swayY := d.wave(sway, 0.6), d.wave(sway/2, 0.6)
	filling := max(c.frame.x/c.footage.x, c.frame.y/c.footage.y)
	confined := c.inside || d.chance(0.7)

	views := make([]affine, len(c.focus))
	for i := range views {
		t := c.age(i)
		scale, wide := filling*zoom*math.Pow(endZoom/zoom, t), aspect*math.Exp(stretch*t)
		view := placement(c.frame.times(0.5), angle+turn*t, mirror*scale*wide, scale/wide)
		aim := c.focus[0].plus(c.focus[i].minus(c.focus[0]).times(follow))
		centre := aim.minus(view.inverse().linear(spot.plus(pan.times(t))))
		if confined {
			room := c.footage.minus(vec{c.frame.x / wide, c.frame.y * wide}.times(1 / scale)).times(0.5)
			room = vec{math.Abs(room.x), math.Abs(room.y)}
			middle := c.footage.times(0.5)
			centre = vec{clamp(centre.x, middle.x-room.x, middle.x+room.x), clamp(centre.y, middle.y-room.y, middle.y+room.y)}
		}
		views[i] = shift(vec{swayX.since(i), swayY.since(i)}).after(view).after(shift(centre.times(-1)))
	}
	return views
}
