package main

import (
	"image"
	"math"
	"math/cmplx"
	"math/rand/v2"

	"github.com/physeg/physeg/mask"
)

const (
	width, height = 320, 256
	cellsInDish   = 6
	// Grey levels, as of a fluorescent stain: a bright nucleus in a faint body that thins to its rim.
	ground, rim, body, nucleus = 30, 12, 30, 90
	// noise is the variance of a grey level, for each level of light.
	noise = 1.5
)

// cell is a blob whose outline is a few harmonics about its centre. Places are x + iy.
type cell struct {
	centre, speed complex128
	radius, stain float64
	lobes         [4]complex128
}

// dish holds cells that crawl, change shape and jostle.
type dish struct {
	rng   *rand.Rand
	cells []cell
}

func newDish(seed uint64) *dish {
	d := &dish{rng: rand.New(rand.NewPCG(seed, 0))}
	for range cellsInDish {
		d.cells = append(d.cells, cell{
			centre: complex(width*(0.2+0.6*d.rng.Float64()), height*(0.2+0.6*d.rng.Float64())),
			radius: 18 + 8*d.rng.Float64(), stain: 0.7 + 0.6*d.rng.Float64(),
		})
	}
	const settling = 30
	for range settling {
		d.move()
	}
	return d
}

func (d *dish) jitter() complex128 { return complex(d.rng.NormFloat64(), d.rng.NormFloat64()) }

func (d *dish) move() {
	const persistence, wander, homing, repulsion, reshaping = 0.8, 1.2, 0.004, 0.12, 0.05
	for i := range d.cells {
		c := &d.cells[i]
		c.speed = persistence*c.speed + wander*d.jitter() + homing*(complex(width, height)/2-c.centre)
		for _, other := range d.cells {
			if apart := c.centre - other.centre; apart != 0 {
				c.speed += apart * complex(repulsion*max(c.radius+other.radius-cmplx.Abs(apart), 0)/cmplx.Abs(apart), 0)
			}
		}
		c.centre += c.speed
		for k := range c.lobes {
			c.lobes[k] = 0.9*c.lobes[k] + reshaping*d.jitter()/complex(1+float64(k)/3, 0)
		}
	}
}

// depth is 0 at a cell's centre and 1 on its outline.
func (c cell) depth(at complex128) float64 {
	distance, angle := cmplx.Polar(at - c.centre)
	reach := 0.0
	for k, lobe := range c.lobes {
		reach += real(lobe * cmplx.Rect(1, float64(k+2)*angle))
	}
	return distance / (c.radius * math.Exp(reach))
}

// next moves the cells, and photographs them.
func (d *dish) next() (*image.Gray, *mask.Labels) {
	d.move()
	picture, labels := image.NewGray(image.Rect(0, 0, width, height)), mask.NewLabels(width, height)
	for i := range picture.Pix {
		at, light, least := complex(float64(i%width), float64(i/width)), 0.0, 1.0
		for k, c := range d.cells {
			if depth := c.depth(at); depth < least {
				core := cmplx.Abs(at-c.centre) / (0.4 * c.radius)
				least, labels.Pix[i] = depth, uint8(k+1)
				light = c.stain * (rim + (body-rim)*(1-depth) + nucleus*math.Exp(-math.Pow(core, 4)))
			}
		}
		light += ground * (1 + 0.4*real(at)/width)
		picture.Pix[i] = uint8(min(max(light+math.Sqrt(noise*light)*d.rng.NormFloat64(), 0), math.MaxUint8))
	}
	return picture, labels
}
