package training

import (
	"fmt"
	"math/rand/v2"
	"sync"

	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/tracker/backbone"
)

// poolPictures is how many pictures' samples are held, at under 1 MB each. One gives way to a new one at each step that uses them.
const poolPictures = 300

// outlinePool is a window that slides over an endless series of pictures. Each is fixed by the seed and its number, and
// is made when it is first drawn, so a resumed run has nothing to make again.
type outlinePool struct {
	seed     uint64
	size     int
	footage  *footage
	backbone *backbone.Backbone
	pictures map[int]func() ([]*outlineSample, error)
}

func newOutlinePool(cfg Config, f *footage, b *backbone.Backbone) *outlinePool {
	return &outlinePool{
		seed: uint64(cfg.Seed), size: min(poolPictures, cfg.Steps), footage: f, backbone: b,
		pictures: map[int]func() ([]*outlineSample, error){},
	}
}

// draw picks one of the pictures that the pool holds at a step.
func (p *outlinePool) draw(rng *rand.Rand, step int) func() ([]*outlineSample, error) {
	delete(p.pictures, step-1)
	number := step + rng.IntN(p.size)
	if p.pictures[number] == nil {
		p.pictures[number] = sync.OnceValues(func() ([]*outlineSample, error) { return p.sample(number) })
	}
	return p.pictures[number]
}

func (p *outlinePool) sample(number int) ([]*outlineSample, error) {
	const tries = 100
	rng := rand.New(rand.NewPCG(p.seed, pictureStream+uint64(number)))
	for range tries {
		still, err := p.footage.drawStill(rng)
		if err != nil {
			return nil, err
		}
		if samples, err := sampleOutlines(rng, still, p.backbone); err != nil || len(samples) > 0 {
			return samples, err
		}
	}
	return nil, fmt.Errorf("found no object in the masks of %d pictures: check that the annotations are not empty",
		tries)
}

func (c *trackerSampler) outlineExample(rng *rand.Rand, step int) example {
	picture, seed := c.outlines.draw(rng, step), rng.Uint64()
	return example{outlinePart, func(worker int, w, grads nn.Weights) (float64, error) {
		samples, err := picture()
		if err != nil {
			return 0, err
		}
		own := rand.New(rand.NewPCG(seed, 0))
		return c.programs[worker].logits.outline(own, w, grads, pick(own, samples))
	}}
}
