package training

import "math"

// mislay now and then makes an object lose itself, as if it had turned behind something. Clips seldom do that by themselves.
func (r *rollout) mislay() {
	const mislayChance, leastLost, mostLost, mostSizes = 0.02, 2, 11, 3
	for _, o := range r.loop.Objects {
		if o.Lost > 0 || r.loop.Scene.Before == nil || !chance(r.rng, mislayChance) {
			continue
		}
		sin, cos := math.Sincos(between(r.rng, 0, 2*math.Pi))
		off := between(r.rng, 0, mostSizes) * o.Course.Box().Size()
		for range leastLost + r.rng.IntN(mostLost-leastLost+1) {
			o.Miss()
		}
		o.Course.X, o.Course.Y = o.Course.X+off*cos, o.Course.Y+off*sin/2
	}
}
