package clips

import (
	"slices"

	"github.com/physeg/physeg/internal/numeric/plane"
)

// AnotherShot returns the same action as a second camera might have filmed it: under another exposure, and often closer to
// where the first target is in the given frame.
func (c *Clip) AnotherShot(seed uint64, frame int, mirrored bool) (*Clip, error) {
	const closerChance, leastZoom, mostZoom = 0.65, 1.25, 3
	_, labels, err := c.Frame(frame)
	if err != nil {
		return nil, err
	}
	d := newRandom(seed, shotStream)
	focus, zoom := c.size().times(0.5), 1.0
	if d.chance(closerChance) {
		zoom = d.ratio(leastZoom, mostZoom)
	}
	if box, area := plane.Measure(labels, c.Targets[0]); area > 0 {
		focus.x, focus.y = box.Centre()
		zoom = clamp(1.2*float64(min(c.Width, c.Height))/box.Size(), 1, zoom)
	}
	shot := c.reframed(focus, zoom, mirrored)
	light := &shot.effects.look
	light.from = light.to.nudged(d, pick(d, 0.1, 0.4, 0.8))
	light.to = light.from
	return shot, nil
}

// reframed magnifies the clip about a point, which stays where it is, and may then mirror it.
func (c *Clip) reframed(focus vec, zoom float64, mirrored bool) *Clip {
	lens, sense := placement(focus, 0, zoom, zoom).after(shift(focus.times(-1))), 1.0
	if mirrored {
		lens, sense = placement(vec{float64(c.Width - 1), 0}, 0, -1, 1).after(lens), -1
	}
	seen := func(route path) path {
		route = slices.Clone(route)
		for i, at := range route {
			route[i] = pose{lens.apply(at.centre), zoom * at.radius, sense * at.angle, sense * at.width}
		}
		return route
	}
	shot := *c
	shot.backdrop.views, shot.backdrop.turning, shot.actors = nil, nil, nil
	for _, view := range c.backdrop.views {
		shot.backdrop.views = append(shot.backdrop.views, lens.after(view))
	}
	for _, s := range c.backdrop.turning {
		s.path = seen(s.path)
		shot.backdrop.turning = append(shot.backdrop.turning, s)
	}
	for _, a := range c.actors {
		moved := *a
		moved.path = seen(a.path)
		shot.actors = append(shot.actors, &moved)
	}
	return &shot
}
