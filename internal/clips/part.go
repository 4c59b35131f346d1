package clips

import (
	"math"
	"slices"
)

// withPart returns the still with only one end of one object labelled, mostly its top, as a box on a head would mark it.
func (r *sequence) withPart(d random) *sequence {
	seed, part := d.Uint64(), *r
	part.read = func(int) (*shot, error) {
		whole, err := r.shot(0)
		if err != nil {
			return nil, err
		}
		d := newRandom(seed, clipStream)
		groups := whole.groups(d)
		if len(groups) == 0 {
			return whole, nil
		}
		outwards := heading(d.sometimes(0.3, d.angle()) - math.Pi/2)
		return whole.end(groups[0], outwards, d.between(0.35, 0.7)*whole.region(groups[0]).radius()), nil
	}
	return &part
}

// end returns the shot with no label but on a disc of the group's, where that reaches furthest in a direction.
func (s *shot) end(g group, outwards vec, radius float64) *shot {
	width := s.rect.Dx()
	place := func(i int) vec { return vec{float64(i % width), float64(i / width)} }
	tip, furthest := vec{}, math.Inf(-1)
	for i, id := range s.labels {
		if at := place(i); slices.Contains(g, id) && at.x*outwards.x+at.y*outwards.y > furthest {
			tip, furthest = at, at.x*outwards.x+at.y*outwards.y
		}
	}
	centre := tip.minus(outwards.times(radius / 2))
	part := &shot{bitmap: s.bitmap, labels: make([]uint8, len(s.labels))}
	part.pix = slices.Clone(s.pix)
	for i, id := range s.labels {
		if slices.Contains(g, id) && place(i).minus(centre).length() < radius {
			part.labels[i] = g[0]
		} else {
			part.pix[i] &^= opaque
		}
	}
	part.measure()
	return part
}
