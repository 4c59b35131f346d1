package clips

import (
	"math"
	"slices"
)

// stillFigure is a figure that keeps one pose.
type stillFigure struct {
	figure
	frame int
}

func (s stillFigure) draw(st *canvas, place affine, _ int) error {
	return s.figure.draw(st, place, s.frame)
}

// addBystanders stands look-alikes still in the background, where a target passes in front of them or starts beside them.
// Only their motion, and what was seen there before, tell them from it.
func (p *planner) addBystanders() {
	const mistakenChance = 0.6
	s := pick(p.random, p.subjects...)
	for n := range 1 + p.weighted(55, 30, 15) {
		when := p.IntN(p.clip.Length)
		at := s.home[when]
		size := p.ratio(0.3, 0.9)
		at.centre = at.centre.plus(heading(p.angle()).times(at.radius * p.between(0.4, 1+size)))
		at.radius, at.angle, at.width = min(at.radius*size, largestRadius*p.shortSide()), at.angle+p.within(pick(p.random, 0.2, math.Pi)), at.width*p.sign()
		a := p.cast(stillFigure{s.figure.lookAlike(p.random), when}, anchored(p.clip.backdrop.views, when, at, 1))
		tint := look{}.nudged(p.random, pick(p.random, 0.2, 0.6, 1))
		a.behind, a.shadow, a.light = p.expanses == 0, shadow{}, &lookDrift{tint, tint}
		if n == 0 && p.chance(mistakenChance) {
			a.mistakenFor = s.id
		}
		p.clip.actors = slices.Insert(p.clip.actors, p.expanses, a)
	}
}

// addTethers ties lines a pixel or two wide to a target, as a leash, a rod or rigging is. Most count as part of it.
func (p *planner) addTethers() {
	const labelledChance = 0.8
	s := pick(p.random, p.subjects...)
	radius := s.home[p.clip.Leaps].radius
	b := newBuilder(p.palette, radius)
	b.shag, b.relief = 0, 0
	angle, swing := p.angle(), p.wave(pick(p.random, 0.01, 0.04, 0.12), 0.3)
	for range p.count(1, 3) {
		line := part{parent: root, angle: angle, swing: swing, length: p.ratio(0.5, 1.6), near: p.ratio(0.55, 1.5) / radius, texture: p.ink()}
		b.chain(line, 3, 1, p.sometimes(0.4, p.within(0.15)))
		angle += p.sign() * p.between(0.08, 0.5)
	}
	a := p.cast(b.puppet, s.path)
	a.shadow, a.light, a.shutter, a.softness, a.behind = shadow{}, nil, a.shutter/4, 0, p.clip.backdrop.hasTargets()
	if p.chance(labelledChance) {
		a.id = s.id
	}
	p.clip.actors = slices.Insert(p.clip.actors, p.expanses, a)
}

// ink is the look of a thin line, mostly dark or pale.
func (p *planner) ink() *texture {
	level := pick(p.random, p.between(10, 60), p.between(170, 250), p.between(170, 250))
	return p.dyed(pick(p.random, colour{level, level, level}, colour{level, level, level}, p.colour()), 0.1)
}

// addMarkings lays lines in the background that run behind a route, as kerbs, wires and a court's arcs do. Many run its way, so
// that the flow cannot tell them from tethers.
func (p *planner) addMarkings(route path) {
	const alongChance, curvedChance, links = 0.5, 0.4, 12
	when := p.IntN(p.clip.Length)
	at := route[when]
	b := newBuilder(p.palette, at.radius)
	b.shag, b.relief, b.slide = 0, 0, vec{}
	for range p.count(1, 3) {
		angle, length, width := p.angle(), p.ratio(3, sceneryReach), p.ratio(0.55, 3)/at.radius
		if p.chance(alongChance) {
			angle = p.within(0.15)
		}
		line := part{parent: root, joint: vec{p.within(1), p.within(1.1)}, angle: angle, length: length, near: width, far: width, texture: p.ink()}
		if p.chance(curvedChance) {
			line.length = p.ratio(1.5, 5) / links
			line.joint = line.joint.minus(heading(angle).times(line.length * links / 3))
			b.chain(line, links, 1, p.sign()*p.ratio(0.05, 0.3))
			continue
		}
		line.joint = line.joint.minus(heading(angle).times(length * p.Float64()))
		b.part(line)
	}
	a := p.cast(b.puppet, anchored(p.clip.backdrop.views, when, pose{at.centre, at.radius, 0, 1}, 1))
	a.behind, a.shadow, a.light = p.expanses == 0, shadow{}, nil
	p.clip.actors = slices.Insert(p.clip.actors, p.expanses, a)
}

// addBar lays a pole across a target, which goes with it and keeps it in two pieces.
func (p *planner) addBar(labelled bool) {
	s := pick(p.random, p.subjects...)
	b := newBuilder(p.palette, s.home[0].radius)
	width := p.ratio(0.04, 0.16)
	b.part(part{parent: root, joint: vec{0, 2}, angle: up, length: 4, near: width, far: width, texture: p.texture()})
	route, lean := slices.Clone(s.path), p.within(pick(p.random, 0.3, math.Pi))
	offset, slip := p.within(0.4), p.wave(0.3, 0.3)
	for i := range route {
		at := &route[i]
		at.centre, at.angle, at.width = at.centre.plus(heading(lean).times(at.radius*(offset+slip.since(i)))), lean+slip.at(i)/3, 1
	}
	a := p.cast(b.puppet, route)
	a.shadow = shadow{}
	if labelled {
		p.label(a, route)
	}
	p.clip.actors = append(p.clip.actors, a)
}
