package training

import (
	"image"
	"math/rand/v2"
	"slices"

	"github.com/physeg/physeg/internal/stills"
)

// The shares of the outline's pictures that are synthetic: frames of composite clips, and flat graphics.
const compositeShare, graphicShare = 0.05, 0.06

// collageChance is that of pasting objects into a picture with careful masks, and strangerChance that they are
// another's.
const collageChance, strangerChance = 0.3, 0.6

// drawStill draws a picture for the outline's networks to learn from.
func (f *footage) drawStill(rng *rand.Rand) (*stills.Still, error) {
	kind := rng.Float64()
	if kind < compositeShare {
		return f.compositeStill(rng)
	}
	still, err := f.realStill(rng)
	switch {
	case err != nil:
		return nil, err
	case kind < compositeShare+graphicShare:
		return graphic(rng, still.Image), nil
	case still.Polygons || !chance(rng, collageChance):
		return still, nil
	}
	donor := still
	if chance(rng, strangerChance) {
		if donor, err = f.realStill(rng); err != nil {
			return nil, err
		}
	}
	if donor.Polygons {
		donor = still // a polygon would bring some of its background along
	}
	collage(rng, still, donor)
	return still, nil
}

func (f *footage) realStill(rng *rand.Rand) (*stills.Still, error) {
	d := f.datasets[weighted(rng, f.weights)]
	if d.Stills != nil {
		still, err := d.Stills.Read(rng.IntN(d.Stills.Len()))
		if err == nil {
			still.Separate()
		}
		return still, err
	}
	v := pick(rng, d.Videos)
	frame, truth, err := readFrame(v, weighted(rng, f.trust.weights(v)))
	return &stills.Still{Image: frame.Image, Labels: truth}, err
}

func (f *footage) compositeStill(rng *rand.Rand) (*stills.Still, error) {
	c, err := f.source.Clip(rng.Uint64())
	if err != nil {
		return nil, err
	}
	// The leaps are passed over, since their labels may be wrong on purpose.
	picture, labels, err := c.Frame(1 + c.Leaps + rng.IntN(c.Length-1-c.Leaps))
	return &stills.Still{Image: picture, Labels: labels}, err
}

// instance sums up an object of a still.
type instance struct {
	id   uint8
	box  image.Rectangle
	area int
}

// smallestInstance, in pixels, leaves out specks.
const smallestInstance = 30

func instancesOf(still *stills.Still) []instance {
	all := make([]instance, stills.Crowd+1)
	for i, id := range still.Labels.Pix {
		if id == 0 {
			continue
		}
		x, y := i%still.Labels.Width, i/still.Labels.Width
		o := &all[id]
		o.id, o.area = id, o.area+1
		if !image.Pt(x, y).In(o.box) {
			o.box = o.box.Union(image.Rect(x, y, x+1, y+1))
		}
	}
	return slices.DeleteFunc(all[:stills.Crowd], func(o instance) bool { return o.area < smallestInstance })
}
