package clips

import (
	"cmp"
	"fmt"
	"math"
	"slices"
)

// mostCrowdTargets is the largest number of targets in a crowd, and so the largest id in any clip.
const mostCrowdTargets = 5

// Crowd makes a long clip of up to seven small figures of one kind, a few of them targets. They cross, stand, walk together,
// pass behind things and leave, so that only course, size and looks tell who is who.
func (s *Source) Crowd(seed uint64) (*Clip, error) {
	const tries = 100
	d := newRandom(seed, crowdStream)
	for range tries {
		p, err := newPlanner(d, s, s.pick(d), d.count(24, 44), 0)
		if err != nil {
			return nil, err
		}
		if err := p.stageCrowd(); err != nil {
			return nil, err
		}
		if err := p.clip.dropHiddenTargets(); err != nil {
			return nil, err
		}
		if len(p.clip.Targets) > 0 {
			return p.clip, nil
		}
	}
	return nil, fmt.Errorf("clips: seed %d gave no visible target in %d crowds", seed, tries)
}

// WithoutTargets returns the clip with its targets taken out, or nil if they are part of the footage.
func (c *Clip) WithoutTargets() *Clip {
	if c.backdrop.hasTargets() {
		return nil
	}
	rest := *c
	rest.actors = slices.DeleteFunc(slices.Clone(c.actors), func(a *actor) bool { return slices.Contains(c.Targets, a.id) })
	return &rest
}

func (p *planner) stageCrowd() error {
	c := p.clip
	c.Width, c.Height = 576, 384
	p.shutter, p.shadow = p.sometimes(0.3, p.between(0.1, 0.4)), newShadow(p.random)
	radius := p.ratio(28, 66)
	troupe, err := p.newTroupe(radius)
	if err != nil {
		return err
	}
	// Pace is the usual speed, in radii a frame: from a stroll at video rate to a run at a few frames a second.
	pace := p.ratio(0.08, 0.36)
	routes, meetings := p.crowdRoutes(radius, pace)
	p.filmCrowd(routes[0])
	targets := 1 + p.weighted(35, 25, 20, 12, 8)
	for i, route := range routes {
		a := p.cast(troupe.next(p), route)
		tint := troupe.look.nudged(p.random, pick(p.random, 0.3, 0.8, 1.5))
		a.light = &lookDrift{tint, tint.nudged(p.random, pick(p.random, 0.1, 0.4, 1))}
		if i < targets {
			a.id = p.newID()
		}
		if p.chance(0.12) {
			a.turn = newTurn(p.palette, radius)
		}
		c.actors = append(c.actors, a)
	}
	// Those lower in the picture are nearer.
	middle := c.Length / 2
	slices.SortStableFunc(c.actors, func(a, b *actor) int { return cmp.Compare(a.path[middle].centre.y, b.path[middle].centre.y) })
	for range p.weighted(55, 37, 8) {
		p.addObstacle(pick(p.random, meetings...), radius)
	}
	for _, route := range routes[:min(targets, len(routes))] {
		if p.chance(markingChance) {
			p.addMarkings(route)
		}
	}
	p.finish()
	c.effects = newEffects(p.random, c.backdrop.views, c.size())
	c.effects.sun, c.effects.veil = nil, nil
	return nil
}

// troupe hands out figures of one kind.
type troupe struct {
	cutouts []figure
	// build makes a puppet where there are no cut-outs.
	build  func(builder)
	radius float64
	// look is common to them all, and twinChance is that of repeating an earlier figure.
	look       look
	twinChance float64
	made       []figure
}

func (p *planner) newTroupe(radius float64) (*troupe, error) {
	const cutoutsChance, uprightChance, loop = 0.6, 0.8, 8
	t := &troupe{radius: radius, twinChance: pick(p.random, 0.1, 0.3, 0.8)}
	t.build = pick(p.random, builder.person, builder.person, builder.person, builder.animal, builder.car)
	if p.chance(0.55) {
		// Dark, dull clothes make strangers look alike.
		dark := -p.between(0.2, 0.7)
		t.look = look{gain: [3]float64{dark, dark, dark}, fade: p.between(0.1, 0.5)}
	}
	if !p.chance(cutoutsChance) {
		return t, nil
	}
	upright := p.chance(uprightChance)
	for tries := 0; tries < 12 && len(t.cutouts) < 4; tries++ {
		c, err := p.findCutout(0)
		if err != nil {
			return nil, err
		}
		if c == nil || c.radius < radius/2 {
			continue
		}
		first, err := c.take.shot(0)
		if err != nil {
			return nil, err
		}
		if box := first.region(c.group).box; !upright || 2*box.Dy() > 3*box.Dx() {
			c.take.loop, c.bend = loop, p.wave(pick(p.random, 0.04, 0.1), 0.9)
			t.cutouts = append(t.cutouts, c)
		}
	}
	return t, nil
}

func (t *troupe) next(p *planner) (f figure) {
	switch {
	case len(t.made) > 0 && p.chance(t.twinChance):
		f = pick(p.random, t.made...).lookAlike(p.random)
	case len(t.cutouts) > 0:
		f = t.cutouts[len(t.made)%len(t.cutouts)].lookAlike(p.random)
	default:
		b := newBuilder(p.palette, t.radius)
		b.slide = vec{}
		t.build(b)
		f = b.puppet
	}
	t.made = append(t.made, f)
	return f
}

// crowdRoutes returns the first figure's route, then those of others that meet it or each other, and where they meet.
func (p *planner) crowdRoutes(radius, pace float64) (routes []path, meetings []vec) {
	const exitChance, tries, startGap = 0.3, 40, 1.2
	n, frame := p.clip.Length, p.clip.size()
	lead := p.walk(radius, pace)
	when, where := n/2, vec{frame.x * p.between(0.35, 0.65), frame.y * p.between(0.35, 0.65)}
	exits := p.chance(exitChance)
	if exits {
		when, where.x = p.count(n/4, n/2), 0
		if lead[when].centre.x > lead[0].centre.x {
			where.x = frame.x
		}
	}
	routes, meetings = []path{lead.through(when, where)}, []vec{where}
	for wanted, try := p.count(3, 7), 0; len(routes) < wanted && try < tries; try++ {
		other, at := routes[0], p.count(5, n-4)
		if len(routes) > 3 {
			other = pick(p.random, routes...)
		}
		spot := other[at].centre
		if exits {
			// Someone stands or enters where the first one leaves.
			spot.x = clamp(spot.x, 0, frame.x)
		}
		route := p.walk(radius*p.ratio(0.8, 1.2), pace)
		if p.chance(0.15) {
			route = p.alongside(route, other)
			spot.x += p.sign() * radius * p.between(0.8, 1.4)
		}
		route = route.through(at, spot.plus(vec{p.within(0.3), p.within(pick(p.random, 0.25, 1.1))}.times(radius)))
		if !slices.ContainsFunc(routes, func(r path) bool { return r[0].centre.minus(route[0].centre).length() < startGap*radius }) {
			routes, meetings = append(routes, route), append(meetings, spot)
		}
	}
	return routes, meetings
}

// walk returns a route from the origin, whose speed and heading change smoothly and which may pause or turn back.
func (p *planner) walk(radius, pace float64) path {
	n := p.clip.Length
	speed := radius * pace * p.ratio(0.6, 1.4)
	bearing := p.within(pick(p.random, 0.3, 0.3, math.Pi)) + p.sometimes(0.5, math.Pi)
	veer, surge := p.wave(pick(p.random, 0.1, 0.5, 1.2), 0.15), p.wave(pick(p.random, 0.1, 0.4), 0.3)
	change := p.between(0.2, 0.8) * float64(n)
	// The gait goes from its first value to its second: 1 is onwards, 0 standing and −1 back.
	gaits := [...][2]float64{{1, 1}, {1, 0}, {0, 1}, {0.05, 0.05}, {1, -1}}
	gait := gaits[p.weighted(55, 14, 10, 11, 10)]
	growth, facing := p.within(pick(p.random, 0.1, 0.1, 0.5)), p.sign()
	swing, bob := p.wave(pick(p.random, 0.05, 0.25), 0.9), p.wave(0.03, 0.9)
	route := make(path, n)
	var at vec
	for i := range route {
		size := radius * math.Exp(growth*progress(i, n))
		route[i] = pose{at.plus(vec{0, size * bob.at(i)}), size, bob.at(i), facing * (1 + swing.at(i))}
		stride := speed * (1 + surge.at(i)) * lerp(gait[0], gait[1], ease(float64(i), change-3, change+3))
		step := heading(bearing + veer.since(i)).times(stride)
		at = at.plus(vec{step.x, step.y / 2})
	}
	return route
}

// alongside makes a route keep company with another.
func (p *planner) alongside(route, other path) path {
	drift := p.wave(0.4*route[0].radius, 0.15)
	for i := range route {
		route[i].centre = other[i].centre.plus(vec{drift.at(i), 0})
	}
	return route
}

// through returns a copy of p that is at a place in a frame.
func (p path) through(frame int, place vec) path {
	return p.moved(slices.Repeat([]vec{place.minus(p[frame].centre)}, len(p)))
}

// addObstacle stands a post or a board in front of the crowd.
func (p *planner) addObstacle(near vec, radius float64) {
	build := builder.pole
	if p.chance(0.55) {
		build, radius = builder.screen, radius*p.between(0.3, 0.9)
	}
	at := pose{near.plus(vec{p.within(radius), p.within(radius / 2)}), radius, p.within(0.1), 1}
	a := p.cast(newScenery(p.palette, radius, build), slices.Repeat(path{at}, p.clip.Length))
	a.shadow, a.light = shadow{}, nil
	p.clip.actors = append(p.clip.actors, a)
}

// filmCrowd sets a frozen background under a camera that is fixed, shakes, or follows the first figure.
func (p *planner) filmCrowd(lead path) {
	b, frame, footage := &p.clip.backdrop, p.clip.size(), p.backdrop.size()
	b.take.gap = 0
	scale := max(frame.x/footage.x, frame.y/footage.y) * p.ratio(1, 1.5)
	view := placement(frame.minus(footage.times(scale)).times(p.Float64()), 0, scale, scale)
	b.views = slices.Repeat([]affine{view}, p.clip.Length)
	follow, tremor := pick(p.random, 0, 0, 0, 0.5, 0.9), pick(p.random, 0, 0, 0.7, 2.5)
	p.shake = make([]vec, p.clip.Length)
	for i := range p.shake {
		p.shake[i] = lead[0].centre.minus(lead[i].centre).times(follow).plus(vec{p.NormFloat64(), p.NormFloat64()}.times(tremor))
	}
}
