package clips

import "math"

// The numbers in this file are the proportions of bodies, in units of their radius, with y pointing down.

const (
	up   = -math.Pi / 2
	down = math.Pi / 2
)

// builder makes one puppet.
type builder struct {
	palette
	*puppet
	// tempo is the rate of its gait in radians a frame.
	tempo float64
}

// newBuilder starts a puppet that will be about radius pixels large.
func newBuilder(p palette, radius float64) builder {
	return builder{p, &puppet{
		texels: radius * p.ratio(0.65, 1.3),
		slide:  heading(p.angle()).times(radius * pick(p.random, 0, 0.01, 0.04, 0.09)),
		relief: p.between(0.03, 0.33),
		light:  p.wave(0.8, 0.15),
		shag:   pick(p.random, 0, 0.01, 0.02, 0.035),
	}, p.ratio(0.35, 1.3)}
}

func (b builder) part(pt part) int { return b.add(b.random, pt) }

func (b builder) lobes(size float64) (lobes [4]float32) {
	for i := range lobes {
		lobes[i] = float32(b.within(size))
	}
	return lobes
}

// chain hangs links end to end, starting with first. Each is narrower by taper and bent by curl, and swings a little
// after the one before. It returns the index of the last.
func (b builder) chain(first part, links int, taper, curl float64) int {
	link, last := first, root
	for range links {
		link.far = link.near * taper
		last = b.part(link)
		link.parent, link.joint, link.angle, link.near, link.emerges = last, vec{link.length, 0}, curl, link.far, 0
		link.swing.phase -= 0.9
	}
	return last
}

// tip puts a hand, a foot or a head on the end of a part.
func (b builder) tip(parent int, angle, length, width float64, t *texture) int {
	on := b.parts[parent]
	return b.part(part{
		shape: oval, parent: parent, joint: vec{on.length - width/2, 0}, angle: angle, swing: b.wave(0.25, b.tempo),
		length: length, near: width, far: width * b.between(0.6, 1.1), lobes: b.lobes(0.06), depth: on.depth, texture: t,
	})
}

func (b builder) person() {
	clothes := b.wardrobe(5)
	shirt, trousers, skin, hair, shoes := clothes[0], clothes[1], clothes[2], clothes[3], clothes[4]
	girth, vigour, phase := b.between(0.8, 1.4), b.ratio(0.2, 1), b.angle()
	torso := b.part(part{
		parent: root, joint: vec{0, -0.05}, angle: up + b.within(0.4), swing: b.wave(0.35*vigour, b.tempo/2),
		length: 0.45, near: 0.16 * girth, far: 0.18 * girth, texture: shirt,
	})
	head := b.part(part{shape: oval, parent: torso, joint: vec{0.56, 0}, swing: b.wave(0.3, b.tempo), length: 0.32, near: 0.11, far: 0.12, texture: skin})
	b.part(part{shape: oval, parent: head, joint: vec{0.14, b.within(0.05)}, length: 0.2, near: 0.13, far: 0.11, lobes: b.lobes(0.12), texture: hair})
	sleeves, shins := pick(b.random, shirt, skin), pick(b.random, trousers, trousers, skin)
	for _, side := range []float64{-1, 1} {
		stride := wave{vigour * 0.8, b.tempo, phase + side*math.Pi/2}
		shin := b.chain(part{
			parent: root, joint: vec{0.07 * side, 0.05}, angle: down - side*b.between(0, 0.3), swing: stride,
			length: 0.44, near: 0.105 * girth, depth: -1, texture: trousers,
		}, 2, 0.7, b.between(0, 0.8)*vigour)
		b.parts[shin].texture = shins
		b.tip(shin, -1.2, 0.2, 0.055, shoes)
		stride.size, stride.phase = vigour*1.2, stride.phase+math.Pi
		forearm := b.chain(part{
			parent: torso, joint: vec{0.48, 0.14 * side * girth}, angle: side * b.between(1.4, 3), swing: stride,
			length: 0.33, near: 0.065 * girth, depth: int(side), texture: shirt,
		}, 2, 0.75, b.within(1))
		b.parts[forearm].texture = sleeves
		b.tip(forearm, 0, 0.12, 0.045, skin)
	}
}

func (b builder) animal() {
	coat := b.wardrobe(4)
	length, girth := b.between(1, 1.4), b.between(0.2, 0.42)
	body := b.part(part{
		shape: oval, parent: root, joint: vec{-length / 2, -0.1}, swing: b.wave(0.12, b.tempo),
		length: length, near: girth, far: girth * b.between(0.8, 1.25), lobes: b.lobes(0.07), texture: coat[0],
	})
	neck := b.chain(part{
		parent: body, joint: vec{0.85 * length, -0.05}, angle: b.between(-1.3, 0.3), swing: b.wave(0.35, b.tempo/2),
		length: b.ratio(0.07, 0.3), near: girth * b.between(0.3, 0.7), texture: coat[0],
	}, 2, 0.85, b.within(0.4))
	head := b.tip(neck, b.between(0.3, 1.3), b.between(0.28, 0.45), b.between(0.09, 0.17), coat[1])
	for range b.IntN(3) {
		b.part(part{parent: head, joint: vec{0.08, -0.06}, angle: up + b.within(0.9), length: b.ratio(0.08, 0.25), near: 0.04, far: 0.012, texture: coat[2]})
	}
	b.chain(part{
		parent: body, joint: vec{0.06, -0.04}, angle: math.Pi + b.within(0.9), swing: b.wave(0.4, b.tempo),
		length: b.ratio(0.06, 0.2), near: b.ratio(0.02, 0.08), depth: -1, texture: coat[2],
	}, 4, 0.85, b.within(0.4))
	legs, shank, thigh, vigour := pick(b.random, 4, 4, 4, 4, 2, 0), b.between(0.2, 0.42), b.ratio(0.05, 0.13), b.ratio(0.2, 0.8)
	for leg := range legs {
		shin := b.chain(part{
			parent: body, joint: vec{length * (0.22 + 0.54*float64(leg/2)), girth * 0.4}, angle: down, swing: wave{vigour, b.tempo, b.angle()},
			length: shank, near: thigh, depth: -(leg % 2), texture: coat[0],
		}, 2, 0.65, b.within(0.4))
		b.parts[shin].texture = coat[3]
		b.tip(shin, -1, 0.12, 0.04, coat[3])
	}
	if legs < 4 && b.chance(0.6) {
		for _, depth := range []int{-1, 1} {
			b.part(part{
				shape: oval, parent: body, joint: vec{0.6 * length, 0}, angle: up - 0.5, swing: b.wave(1.1, b.tempo),
				length: b.between(0.7, 1.1), near: 0.22, far: 0.12, lobes: b.lobes(0.1), depth: depth, texture: coat[3],
			})
		}
	}
}

func (b builder) wheel(centre vec, radius, rim float64, tyre, hub *texture) {
	axle := b.part(part{parent: root, joint: centre, spin: b.tempo, length: 0.01, near: radius * 0.2, far: radius * 0.2, depth: 2, texture: hub})
	b.part(part{shape: hoop, parent: axle, joint: vec{-radius, 0}, length: 2 * radius, near: radius, far: radius, rim: rim, depth: 1, texture: tyre})
	spokes := b.count(3, 6)
	for i := range spokes {
		b.part(part{parent: axle, angle: 2 * math.Pi * float64(i) / float64(spokes), length: radius * 0.85, near: rim * 0.05, far: rim * 0.04, depth: 1, texture: hub})
	}
}

func (b builder) car() {
	paint, dark := b.wardrobe(3), b.dyed(colour{28, 30, 34}, 0.25)
	height, cabin, roof := b.between(0.16, 0.34), b.between(0.8, 1.7), b.between(0.25, 0.45)
	left := b.between(-0.95, 0.95-cabin)
	b.shag = 0
	b.part(part{shape: slab, parent: root, joint: vec{left + cabin/2, 0}, angle: up, length: height + roof, near: cabin * 0.55, far: cabin * b.between(0.33, 0.5), texture: paint[1]})
	windows, glass := b.count(1, 4), pick(b.random, dark, dark, paint[2], nil)
	for i := range windows {
		pane := 0.7 * cabin / float64(windows)
		b.part(part{shape: slab, parent: root, joint: vec{left + 0.17*cabin + pane*float64(i), -height - roof*0.42}, length: pane * 0.85, near: roof * 0.33, far: roof * 0.33, texture: glass})
	}
	b.part(part{shape: slab, parent: root, joint: vec{-1, 0}, length: 2, near: height, far: height * b.between(0.65, 1), texture: paint[0]})
	for range b.IntN(4) {
		b.part(part{shape: slab, parent: root, joint: vec{b.between(-1, 0.5), b.within(height / 2)}, length: b.ratio(0.1, 0.5), near: 0.05, far: 0.05, texture: paint[2]})
	}
	radius := b.between(0.15, 0.28)
	b.wheel(vec{-0.6, height}, radius, 0.6, dark, paint[2])
	b.wheel(vec{0.6, height}, radius, 0.6, dark, paint[2])
}

func (b builder) cycle() {
	paint, tyre := b.wardrobe(2), b.dyed(colour{30, 30, 30}, 0.3)
	radius, tube := b.between(0.3, 0.42), b.ratio(0.02, 0.09)
	b.shag = 0
	rear, front, crank, seat, bars := vec{-0.6, 0.3}, vec{0.6, 0.3}, vec{-0.05, 0.3}, vec{-0.25, -0.35}, vec{0.38, -0.5}
	for _, bar := range [][2]vec{{rear, seat}, {rear, crank}, {crank, seat}, {crank, bars}, {seat, bars}, {bars, front}} {
		run := bar[1].minus(bar[0])
		b.part(part{parent: root, joint: bar[0], angle: math.Atan2(run.y, run.x), length: run.length(), near: tube, far: tube, depth: 3, texture: paint[0]})
	}
	b.part(part{shape: oval, parent: root, joint: seat.minus(vec{0.2, 0}), length: 0.25 + 8*tube, near: 2 * tube, far: 2.5 * tube, lobes: b.lobes(0.1), depth: 3, texture: paint[1]})
	b.wheel(rear, radius, 0.12+4*tube, tyre, paint[1])
	b.wheel(front, radius, 0.12+4*tube, tyre, paint[1])
}

// tool is a rod, a board or a gun: long and rigid, with a few fittings.
func (b builder) tool() {
	paint, width := b.wardrobe(2), b.ratio(0.035, 0.2)
	shaft := b.part(part{shape: pick(b.random, limb, slab, oval), parent: root, joint: vec{-1, 0}, length: 2, near: width, far: width * b.between(0.4, 1), texture: paint[0]})
	for range b.IntN(4) {
		girth := b.ratio(0.04, 0.2)
		b.part(part{
			shape: pick(b.random, limb, slab, oval, hoop), parent: shaft, joint: vec{b.between(0, 1.8), 0}, angle: pick(b.random, 0, down, down) + b.within(0.4),
			length: b.between(0.2, 0.6), near: girth, far: girth, rim: 0.4, texture: pick(b.random, paint...),
		})
	}
}

func (b builder) ring() {
	width := b.between(0.5, 1)
	b.part(part{shape: hoop, parent: root, joint: vec{-1, 0}, length: 2, near: width, far: width, rim: b.ratio(0.1, 0.6), lobes: b.lobes(0.05), texture: b.texture()})
}

func (b builder) rope() {
	b.chain(part{parent: root, joint: vec{-1, 0}, swing: b.wave(0.4, b.tempo), length: 0.24, near: b.ratio(0.03, 0.15), texture: b.texture()}, 10, b.between(0.9, 1), b.within(0.15))
}

// blob is a cluster of lumps that shift against each other.
func (b builder) blob() {
	paint := b.wardrobe(3)
	for i := range b.count(1, 5) {
		length := 1.7
		joint, angle := vec{-length / 2, 0}, 0.0
		if i > 0 {
			length, joint, angle = b.between(0.5, 1.1), vec{b.within(0.3), b.within(0.3)}, b.angle()
		}
		width := length * b.between(0.2, 0.45)
		b.part(part{
			shape: pick(b.random, oval, oval, oval, slab), parent: root, joint: joint, angle: angle, swing: b.wave(pick(b.random, 0, 0.3), b.tempo),
			length: length, near: width, far: width * b.between(0.6, 1.1), lobes: b.lobes(0.14), depth: b.count(-1, 1), texture: paint[i%len(paint)],
		})
	}
}

// trimmings adds thin lines, and parts that come into view only after the first frame.
func (b builder) trimmings(length int) {
	onto := func() part {
		parent := b.IntN(len(b.parts))
		return part{parent: parent, joint: vec{b.parts[parent].length * b.between(0.3, 0.9), 0}, angle: b.angle(), depth: b.parts[parent].depth}
	}
	if b.chance(0.18) {
		line := onto()
		line.length, line.near, line.swing, line.texture = b.between(0.15, 0.5), b.ratio(0.006, 0.025), b.wave(0.08, b.tempo), b.dyed(b.colour(), 0.2)
		for range b.count(1, 3) {
			b.chain(line, 4, 1, b.within(0.12))
			line.angle += b.within(0.4)
		}
	}
	if b.chance(0.3) {
		late := onto()
		late.shape, late.length, late.near = pick(b.random, limb, oval, slab), b.between(0.3, 0.7), b.ratio(0.06, 0.22)
		late.far, late.emerges, late.depth = late.near*0.8, b.count(1, length*2/3), pick(b.random, -2, 4)
		late.texture = pick(b.random, b.parts[0].texture, b.texture())
		b.part(late)
	}
}

// newBody returns something that a user might follow.
func newBody(p palette, radius float64, length int) *puppet {
	b := newBuilder(p, radius)
	kinds := []func(){b.person, b.animal, b.car, b.cycle, b.blob, b.tool, b.ring, b.rope}
	kinds[p.weighted(28, 28, 12, 7, 15, 5, 2, 3)]()
	b.trimmings(length)
	return b.puppet
}

// newProp returns something to hold, wear or ride.
func newProp(p palette, radius float64) *puppet {
	b := newBuilder(p, radius)
	kinds := []func(){b.tool, b.blob, b.cycle, b.rope, b.ring}
	kinds[p.weighted(40, 28, 14, 12, 6)]()
	return b.puppet
}
