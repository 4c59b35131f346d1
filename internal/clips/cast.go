package clips

import (
	"math"
	"slices"
)

func (p *planner) shortSide() float64 { return float64(min(p.clip.Width, p.clip.Height)) }

func (p *planner) anyRadius() float64 {
	if p.chance(0.12) {
		return p.shortSide() * p.ratio(0.05, 0.15)
	}
	return p.shortSide() * p.ratio(0.17, 0.5)
}

func (p *planner) anywhere() vec {
	return vec{p.between(0.12, 0.88) * float64(p.clip.Width), p.between(0.25, 0.75) * float64(p.clip.Height)}
}

func (p *planner) tumble(radius float64) path {
	return tumble(p.random, p.clip, radius, largestRadius*p.shortSide())
}

// findCutout returns a real object from another video than the backdrop's, or nil if some tries find none. One that
// is cropped by the edge of its video, or in scattered pieces, is accepted with probability flawed.
func (p *planner) findCutout(flawed float64) (*cutout, error) {
	const (
		tries     = 12
		leastFill = 0.33 // of its box, for an object in one piece
	)
	for range tries {
		t := newTake(p.random, p.source.pick(p.random), p.clip)
		first, err := t.shot(0)
		if err != nil {
			return nil, err
		}
		groups := first.groups(p.random)
		if len(groups) == 0 || t.sequence == p.clip.backdrop.take.sequence {
			continue
		}
		r := first.region(groups[0])
		sound := touched(r.box, first.rect) == 0 && float64(r.area) >= leastFill*float64(r.box.Dx()*r.box.Dy())
		if sound || p.chance(flawed) {
			return newCutout(p.random, t, groups[0], first), nil
		}
	}
	return nil, nil
}

// newFigure returns a cut-out or a procedural body, and its radius: less than asked where a cut-out would blur.
func (p *planner) newFigure(radius float64) (figure, float64, error) {
	const mostEnlargement = 2
	if p.chance(cutoutChance) {
		c, err := p.findCutout(0.45)
		if err != nil {
			return nil, 0, err
		}
		if c != nil && mostEnlargement*c.radius > radius/2 {
			c.grade = newLook(p.random, 0.6).grade()
			return c, min(0.85*radius, mostEnlargement*c.radius), nil
		}
	}
	return newBody(p.palette, radius, p.clip.Length), radius, nil
}

// cast returns an unlabelled actor that suits the scene's sharpness and light.
func (p *planner) cast(f figure, route path) *actor {
	a := &actor{figure: f, path: route, shutter: p.shutter}
	backdrop, own := p.clip.backdrop.views[0].scale(), f.enlargement(route[0].radius)
	if backdrop*p.ratio(0.8, 1.5) > max(own*1.4, 1.15) {
		a.softness = 1
	}
	if p.chance(0.8) {
		a.shadow = p.shadow
	}
	if p.chance(0.35) {
		a.light = &lookDrift{to: look{}.nudged(p.random, p.between(0.6, 1.8))}
	}
	return a
}

// populate pastes in targets until there are as many as wanted, and then what gets in their way.
func (p *planner) populate(wanted int) error {
	if p.chance(barChance) {
		p.addBar(len(p.clip.Targets) < mostTargets && p.chance(0.6))
	}
	for len(p.clip.Targets) < wanted {
		if err := p.addCompanion(true); err != nil {
			return err
		}
	}
	for range p.weighted(38, 42, 15, 5) {
		if err := p.addCompanion(false); err != nil {
			return err
		}
	}
	for range p.weighted(60, 25, 15) {
		p.addClutter()
	}
	if p.chance(bystanderChance) {
		p.addBystanders()
	}
	if p.chance(tetherChance) {
		p.addTethers()
	}
	if p.chance(markingChance) {
		p.addMarkings(pick(p.random, p.subjects...).home)
	}
	if p.chance(occluderChance) {
		p.addOccluder()
	}
	return nil
}

// addCompanion adds a look-alike of a target, something that it carries, or a stranger that meets it or goes its own way.
func (p *planner) addCompanion(labelled bool) error {
	const (
		lookAlike = iota
		prop
		passer
		stranger
	)
	s, frame := pick(p.random, p.subjects...), p.clip.size()
	radius := min(s.home[0].radius, 0.4*p.shortSide())
	var a *actor
	switch kind := p.weighted(36, 25, 25, 14); kind {
	case lookAlike:
		a = p.lookAlike(s)
	case prop:
		size := p.ratio(0.3, 1) * radius / s.home[0].radius
		a = p.cast(newProp(p.palette, size*s.home[0].radius), s.path.carried(p.random, size))
		a.shadow = shadow{}
		if !labelled && p.chance(0.4) {
			a.id = s.id
		}
	default:
		if radius *= p.ratio(0.5, 1.4); kind == stranger {
			radius = p.anyRadius()
		}
		f, radius, err := p.newFigure(radius)
		if err != nil {
			return err
		}
		if a = p.cast(f, p.tumble(radius)); kind == passer {
			a.path.meet(p.random, s.home, frame)
		} else {
			a.path.wander(p.random, p.anywhere(), frame)
		}
	}
	if labelled {
		p.label(a, a.path)
	} else if p.chance(0.5) {
		a.turn = p.maybeTurn(a.path)
	}
	p.insert(a)
	return nil
}

// insert puts a at a random depth.
func (p *planner) insert(a *actor) {
	a.behind = p.clip.backdrop.hasTargets() && p.chance(0.5)
	p.clip.actors = slices.Insert(p.clip.actors, p.count(p.expanses, len(p.clip.actors)), a)
}

func (p *planner) lookAlike(s subject) *actor {
	size, lean, mirror := p.ratio(0.75, 1.2), p.within(0.2), pick(p.random, 1.0, 1, -1)
	route := slices.Clone(s.home)
	for i := range route {
		at := &route[i]
		at.radius, at.angle, at.width = min(at.radius*size, largestRadius*p.shortSide()), at.angle+lean, at.width*mirror
	}
	if p.chance(0.8) {
		route.meet(p.random, s.home, p.clip.size())
	} else {
		route.wander(p.random, p.anywhere(), p.clip.size())
	}
	a := p.cast(s.figure.lookAlike(p.random), route)
	// In some, it is the look-alike that keeps the colours of frame 0.
	tint := look{}.nudged(p.random, pick(p.random, 0.1, 0.4, 0.9))
	a.light = &lookDrift{tint, tint}
	if s.light != nil && p.chance(0.6) {
		a.light.to = s.light.to.nudged(p.random, 0.3)
	}
	return a
}

// addClutter adds something that stands still in the background.
func (p *planner) addClutter() {
	radius := p.shortSide() * p.ratio(0.06, 0.25)
	build := pick(p.random, builder.blob, builder.blob, builder.car, builder.tool, builder.foliage, builder.pole)
	at := pose{p.anywhere(), radius, p.within(0.2), p.sign()}
	a := p.cast(newScenery(p.palette, radius, build), anchored(p.clip.backdrop.views, p.IntN(p.clip.Length), at, 1))
	a.behind, a.shadow = p.expanses == 0, shadow{}
	p.clip.actors = slices.Insert(p.clip.actors, p.expanses, a)
}

// addExpanse covers the top or the bottom of the footage with a plain field. It must be the first actor.
func (p *planner) addExpanse() {
	radius := p.shortSide() / 3
	at := pose{p.anywhere(), radius, p.within(0.15) + p.sometimes(0.4, math.Pi), 1}
	a := p.cast(newScenery(p.palette, radius, builder.expanse), anchored(p.clip.backdrop.views, 0, at, 1))
	a.shadow, a.shutter, a.light = shadow{}, 0, nil
	p.clip.actors, p.expanses = append(p.clip.actors, a), 1
}

// addOccluder adds something in front of everything, which is over a target in some frame after the first.
func (p *planner) addOccluder() {
	const screen = 0
	kind := p.weighted(18, 37, 18, 27)
	build := []func(builder){builder.screen, builder.pole, builder.fence, builder.foliage}[kind]
	when := p.count(max(2+p.clip.Leaps, p.clip.Length/4), p.clip.Length*2/3)
	target := pick(p.random, p.subjects...).home
	at := pose{target[when].centre, clamp(target[when].radius, 0.13*p.shortSide(), 0.35*p.shortSide()), p.within(0.2), p.sign()}
	if kind == screen {
		at.radius = min(target[when].radius*p.between(1, 1.7), 0.45*p.shortSide())
	} else {
		at.angle += p.sometimes(0.15, p.angle())
	}
	route := anchored(p.clip.backdrop.views, when, at, p.between(1, 1.5))
	// It drifts as a near thing does past a moving camera: a screen far enough to leave the target clear in frame 0.
	apart := route[0].centre.x - target[0].centre.x
	travel := p.sometimes(0.65, p.between(0.7, 2.5)*at.radius)
	if kind == screen {
		travel = max(0, 1.2*route[0].radius+target[0].radius-math.Abs(apart))
	}
	linger := float64(p.IntN(1 + p.clip.Length/6))
	for i := range route {
		ahead := float64(when - i)
		if kind == screen && ahead < 0 {
			// A pause hides the target for longer.
			ahead = min(0, ahead+linger)
		}
		route[i].centre.x += math.Copysign(travel, apart) * ahead / float64(when)
	}
	a := p.cast(newScenery(p.palette, at.radius, build), route)
	a.shadow, a.light = shadow{}, nil
	a.softness += p.weighted(75, 20, 5)
	p.clip.actors = append(p.clip.actors, a)
}
