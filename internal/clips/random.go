package clips

import (
	"math"
	"math/rand/v2"
)

// random makes every random choice of one clip.
type random struct{ *rand.Rand }

func newRandom(seed, stream uint64) random { return random{rand.New(rand.NewPCG(seed, stream))} }

func (d random) chance(p float64) bool             { return d.Float64() < p }
func (d random) between(low, high float64) float64 { return lerp(low, high, d.Float64()) }
func (d random) within(limit float64) float64      { return d.between(-limit, limit) }
func (d random) angle() float64                    { return d.within(math.Pi) }
func (d random) sign() float64                     { return float64(2*d.IntN(2) - 1) }

// count is uniform from low to high, both included.
func (d random) count(low, high int) int { return low + d.IntN(high-low+1) }

// ratio is uniform in the logarithm, as suits sizes and speeds.
func (d random) ratio(low, high float64) float64 { return low * math.Pow(high/low, d.Float64()) }

// sometimes gives value with probability p, and otherwise 0.
func (d random) sometimes(p, value float64) float64 {
	if d.chance(p) {
		return value
	}
	return 0
}

// weighted picks an index with a probability in proportion to its weight.
func (d random) weighted(weights ...float64) int {
	var total float64
	for _, w := range weights {
		total += w
	}
	left := d.between(0, total)
	for i, w := range weights {
		if left -= w; left < 0 {
			return i
		}
	}
	return len(weights) - 1
}

func pick[T any](d random, choices ...T) T { return choices[d.IntN(len(choices))] }

// wave is a smooth swing that does not quite repeat. Its rate is in radians a frame.
type wave struct{ size, rate, phase float64 }

func (d random) wave(size, rate float64) wave {
	return wave{size, rate * d.between(0.6, 1.4), d.angle()}
}

func (w wave) at(frame int) float64 {
	a := w.rate*float64(frame) + w.phase
	return w.size * (0.75*math.Sin(a) + 0.25*math.Sin(1.7*a+w.phase))
}

// since is the change from frame 0.
func (w wave) since(frame int) float64 { return w.at(frame) - w.at(0) }

// noise is a smooth random field between 0 and 1, with features about one unit wide.
type noise uint32

func (n noise) corner(x, y int) float64 {
	h := uint32(n) + uint32(x)*0x9e3779b1 + uint32(y)*0x85ebca77
	h = (h ^ h>>15) * 0x2c1b3c6d
	h = (h ^ h>>13) * 0x297a2d39
	return float64(h>>8) / (1 << 24)
}

func (n noise) at(p vec) float64 {
	left, top := math.Floor(p.x), math.Floor(p.y)
	x, y, s, t := int(left), int(top), p.x-left, p.y-top
	s, t = s*s*(3-2*s), t*t*(3-2*t)
	return lerp(lerp(n.corner(x, y), n.corner(x+1, y), s), lerp(n.corner(x, y+1), n.corner(x+1, y+1), s), t)
}

// clouds adds finer detail to the field.
func (n noise) clouds(p vec) float64 {
	return 0.57*n.at(p) + 0.29*(n+1).at(vec{1.7*p.x + 1.2*p.y, 1.7*p.y - 1.2*p.x}) + 0.14*(n+2).at(p.times(4.7))
}
