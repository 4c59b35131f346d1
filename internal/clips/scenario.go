package clips

import (
	"math"
	"slices"

	"github.com/physeg/physeg/mask"
)

// Scenarios are scripted scenes that each test one skill of a tracker. Unlike the training clips they are long, slow
// and free of effects.

const (
	// AwayFrames is how long the target of a Return scene is wholly out of view, at the least.
	AwayFrames = 30
	// The other acts of a Return scene, in frames: in view, on the way out or in, and in view again.
	settleFrames, rampFrames, afterFrames = 6, 10, 10

	crossingFrames = 32
	// scenarioHeight is the most that a scene's height may be.
	scenarioHeight = 432
	// lookAlikeID is the id of the unprompted look-alike, which Frame leaves out.
	lookAlikeID = 2
	// inset is how far from the side of the frame a target starts, as a share of the width.
	inset = 0.24
)

// Return makes a scene whose one target leaves by the side, stays away for AwayFrames, and comes back at another
// height, on the other side for odd seeds. With lookAlike, an unlabelled one stays in the middle of the view.
func (s *Source) Return(seed uint64, lookAlike bool) (*Clip, error) {
	const (
		gone = settleFrames + rampFrames
		back = gone + AwayFrames - 1
		// A limb may reach past the usual clearance.
		farOut = 1.4 * clearance
	)
	p, hero, radius, err := s.openScene(newRandom(seed, returnStream), back+rampFrames+afterFrames)
	if err != nil {
		return nil, err
	}
	frame, right := p.clip.size(), p.chance(0.5)
	route := p.stroll(radius, vec{inset, p.between(0.35, 0.65)}, vec{inset, p.between(0.35, 0.65)})
	for i := range route {
		side := right != (seed%2 == 1 && i > gone)
		if side {
			route[i].centre.x = frame.x - route[i].centre.x
		}
		depth := absence{gone, back, rampFrames}.depth(i)
		route[i].centre = route[i].centre.plus(beyond(route[i], frame, side, farOut).times(depth))
	}
	if lookAlike {
		p.clip.hasUnlabelledIDs = true
		from, to := vec{0.55, p.between(0.35, 0.65)}, vec{0.5, p.between(0.35, 0.65)}
		if right {
			from.x = 1 - from.x
		}
		p.clip.actors = append(p.clip.actors, p.twin(hero, p.stroll(radius, from, to), lookAlikeID))
	}
	p.clip.actors = append(p.clip.actors, &actor{figure: hero, path: route, id: p.newID()})
	return p.clip, nil
}

// Crossing makes a scene whose two targets look alike, and change places by passing one in front of the other.
func (s *Source) Crossing(seed uint64) (*Clip, error) {
	p, hero, radius, err := s.openScene(newRandom(seed, crossingStream), crossingFrames)
	if err != nil {
		return nil, err
	}
	miss := p.sign() * p.between(0.1, 0.3) * radius / float64(p.clip.Height)
	slope := p.within(0.1)
	first := &actor{figure: hero, path: p.stroll(radius, vec{inset, 0.5 - miss - slope}, vec{1 - inset, 0.5 - miss + slope}), id: p.newID()}
	second := p.twin(hero, p.stroll(radius, vec{1 - inset, 0.5 + miss}, vec{inset, 0.5 + miss}), p.newID())
	p.clip.actors = []*actor{first, second}
	if p.chance(0.5) {
		slices.Reverse(p.clip.actors)
	}
	return p.clip, nil
}

// LookAlike returns the mask of the unlabelled look-alike in frame i of a Return scene.
func (c *Clip) LookAlike(i int) (*mask.Labels, error) {
	s := canvases.Get().(*canvas)
	defer canvases.Put(s)
	if err := c.compose(s, i); err != nil {
		return nil, err
	}
	keepOnly(s.labels, []uint8{lookAlikeID})
	return s.labels, nil
}

// openScene sets up footage at its own speed under a fixed camera, and picks the hero and its radius.
func (s *Source) openScene(d random, length int) (*planner, figure, float64, error) {
	p, err := newPlanner(d, s, s.pick(d), length, 0)
	if err != nil {
		return nil, nil, 0, err
	}
	c, footage := p.clip, p.backdrop.size()
	c.Height = min(scenarioHeight, int(footage.y))
	c.Width = c.Height * 16 / 9
	scale := max(float64(c.Width)/footage.x, float64(c.Height)/footage.y)
	view := placement(c.size().minus(footage.times(scale)).times(0.5), 0, scale, scale)
	c.backdrop.take.gap, c.backdrop.views = 1, slices.Repeat([]affine{view}, length)
	c.effects = cleanEffects(length)

	radius := p.shortSide() * d.between(0.14, 0.2)
	hero, err := p.findCutout(0)
	if err != nil {
		return nil, nil, 0, err
	}
	if hero != nil {
		// A short loop keeps the object from leaving its own video.
		const loop = 12
		hero.take.gap, hero.take.loop = 1, loop
		return p, hero, radius, nil
	}
	b := newBuilder(p.palette, radius)
	b.tempo, b.slide = b.tempo/3, vec{}
	b.animal()
	// A strong colour keeps the scene about identity and not about camouflage.
	coat := p.dyed(pick(d, colour{200, 50, 40}, colour{40, 60, 190}, colour{235, 200, 60}, colour{235, 235, 235}), 1)
	for i := range b.parts {
		b.parts[i].texture = coat
	}
	return p, b.puppet, radius, nil
}

// stroll returns a steady walk between two points, given as shares of the frame.
func (p *planner) stroll(radius float64, from, to vec) path {
	route, frame, bob := make(path, p.clip.Length), p.clip.size(), p.angle()
	for i := range route {
		t := progress(i, len(route))
		step := math.Sin(bob + 0.4*float64(i))
		route[i] = pose{vec{frame.x * lerp(from.x, to.x, t), frame.y*lerp(from.y, to.y, t) + 0.04*radius*step}, radius, 0.04 * step, 1}
	}
	return route
}

// twin differs from hero in its pose, and slightly in colour.
func (p *planner) twin(hero figure, route path, id uint8) *actor {
	tint := look{}.nudged(p.random, 0.4)
	return &actor{figure: hero.lookAlike(p.random), path: route, id: id, light: &lookDrift{tint, tint}}
}
