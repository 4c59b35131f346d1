// Package identity holds what tells one thing from another that looks like it: its course, its size, and the layout of its
// colours.
//
// Its types export their fields so that a tracker's state can be saved.
package identity

import (
	"math"

	"github.com/physeg/physeg/internal/numeric/plane"
)

// Course is a constant-velocity filter on the box of a whole body, hidden parts too.
type Course struct {
	X, Y, Width, Height float64
	// SpeedX and SpeedY are against the background, in pixels a frame.
	SpeedX, SpeedY float64
	// Growth is the logarithm of what it grows by in a frame, as it comes nearer.
	Growth float64
	// Unrest is a running mean of how far the body's edges lay from the predicted ones, as a share of its size.
	Unrest float64
	// Fixes counts the corrections so far.
	Fixes int
}

const (
	// The steady gains of the filter. The first fixes count for more, as the speed starts unknown.
	positionGain, speedGain = 0.6, 0.2
	// crowdedSteering scales the gain of the speed while the body is crowded.
	crowdedSteering = 0.5
	// The size follows at these rates, by at most sizeStep in its logarithm, so that it outlasts a meeting or an occlusion.
	growthRate, shrinkRate, crowdedRate, sizeStep = 0.15, 0.08, 0.03, 0.25
	// Matching has passed over a proposal cut to the course if the body has outgrown it, so then the course must catch up.
	outgrown, catchUpRate   = 0.35, 0.3
	firstUnrest, unrestRate = 0.1, 0.1
	// drag is what is left of the speed after a frame out of sight.
	drag = 0.97
)

// NewCourse starts a body at rest.
func NewCourse(body plane.Box) Course {
	x, y := body.Centre()
	return Course{X: x, Y: y, Width: max(body.Width(), 1), Height: max(body.Height(), 1), Unrest: firstUnrest}
}

// Restart puts the body at rest on a part of it that was seen far from its course.
func (c Course) Restart(seen plane.Box) Course {
	c.X, c.Y = seen.Centre()
	c.SpeedX, c.SpeedY, c.Growth, c.Fixes = 0, 0, 0, 0
	return c
}

// Box is where the body should be.
func (c Course) Box() plane.Box { return plane.Around(c.X, c.Y, c.Width, c.Height) }

// ScaledUnrest is Unrest as the networks take it, at about 1.
func (c Course) ScaledUnrest() float32 {
	const gain = 8
	return gain * float32(c.Unrest)
}

// OutOfView is the share of that box which lies beyond the frame.
func (c Course) OutOfView(frame plane.Box) float64 {
	return 1 - c.Box().Intersect(frame).Area()/c.Box().Area()
}

// Gate is the box with room for limbs and for the error of the prediction.
func (c Course) Gate() plane.Box {
	const ofSide, ofSize = 0.16, 0.12
	slack := (ofSize + 2*c.Unrest) * c.Box().Size()
	return plane.Around(c.X, c.Y, (1+ofSide)*c.Width+slack, (1+ofSide)*c.Height+slack)
}

// Predict moves on by a frame, in which the background has moved by (dx, dy).
func (c Course) Predict(dx, dy float64) Course {
	c.X += dx + c.SpeedX
	c.Y += dy + c.SpeedY
	c.Width *= math.Exp(c.Growth)
	c.Height *= math.Exp(c.Growth)
	return c
}

// Miss is the least shift that makes the course agree with a seen body. One that is smaller than expected may be any part of
// it, and one that is larger may hold it anywhere.
func (c Course) Miss(seen plane.Box) (dx, dy float64) {
	return missAlong(c.X, c.Width, seen.X0, seen.X1), missAlong(c.Y, c.Height, seen.Y0, seen.Y1)
}

func missAlong(centre, length, from, to float64) float64 {
	a, b := from+length/2, to-length/2
	return min(max(centre, min(a, b)), max(a, b)) - centre
}

// Correct takes in the body that was seen. While it is crowded, its outline may be partly another's, and counts for less.
func (c *Course) Correct(seen, frame plane.Box, crowded bool) {
	box := c.Box().Intersect(frame)
	edges := math.Abs(seen.X0-box.X0) + math.Abs(seen.X1-box.X1) + math.Abs(seen.Y0-box.Y0) + math.Abs(seen.Y1-box.Y1)
	if !crowded {
		c.Unrest += unrestRate * (min(edges/4/c.Box().Size(), 0.5) - c.Unrest)
	}
	c.Fixes++
	c.followGrowth(seen, crowded)
	c.correct(&c.X, &c.SpeedX, &c.Width, span{seen.X0, seen.X1}, span{frame.X0, frame.X1}, crowded)
	c.correct(&c.Y, &c.SpeedY, &c.Height, span{seen.Y0, seen.Y1}, span{frame.Y0, frame.Y1}, crowded)
}

// followGrowth heeds only what both sides agree on. A neighbour that joins the body lengthens one of them.
func (c *Course) followGrowth(seen plane.Box, crowded bool) {
	const gain, most, kept = 0.2, 0.15, 0.85
	change := min(math.Log(seen.Width()/c.Width), math.Log(seen.Height()/c.Height))
	if crowded {
		change = min(change, 0)
	}
	c.Growth = min(max(kept*c.Growth+gain*change, 0), most)
}

type span struct{ from, to float64 }

func (c *Course) correct(centre, speed, length *float64, seen, frame span, crowded bool) {
	// A body within edgeShare of its length from the frame's edge may be cut by it.
	// The middle is trusted as far as the length is within about alike, in its logarithm, of the expected one.
	const edgeShare, alike = 0.08, 0.35
	change := math.Log(max(seen.to-seen.from, 1) / *length)
	cutLow, cutHigh := seen.from-frame.from < edgeShare**length, frame.to-seen.to < edgeShare**length
	miss := missAlong(*centre, *length, seen.from, seen.to)
	switch {
	case change < 0 && cutLow && !cutHigh:
		miss = seen.to - *length/2 - *centre
	case change < 0 && cutHigh && !cutLow:
		miss = seen.from + *length/2 - *centre
	default:
		trust := math.Exp(-change * change / (alike * alike))
		if crowded {
			trust /= 2
		}
		miss += trust * ((seen.from+seen.to)/2 - *centre - miss)
	}
	early := 1 / float64(c.Fixes)
	*centre += max(positionGain, early) * miss
	if crowded {
		miss *= crowdedSteering
	}
	*speed += max(speedGain, early) * miss

	rate := growthRate
	if crowded || change < 0 && (cutLow || cutHigh) {
		rate = crowdedRate
	} else if change < 0 {
		rate = shrinkRate
	}
	*length *= math.Exp(rate*min(max(change, -sizeStep), sizeStep) + catchUpRate*max(change-outgrown, 0))
}

// Coast ends a frame in which the body was not seen.
func (c *Course) Coast() {
	c.SpeedX *= drag
	c.SpeedY *= drag
	c.Growth = 0
}

// BodyOf is the box around the bulk of a mask, which specks and thin limbs hardly move. It is empty if the mask is.
func BodyOf(m *plane.Plane) plane.Box {
	columns, rows := make([]float32, m.Width), make([]float32, m.Height)
	var total float32
	for y := range rows {
		for x, v := range m.Row(y) {
			if v > faint {
				columns[x] += v
				rows[y] += v
			}
		}
		total += rows[y]
	}
	if total == 0 {
		return plane.Box{}
	}
	x, y := bulk(columns, total), bulk(rows, total)
	origin := plane.Extent(m.Window)
	return plane.Box{X0: x.from * m.Step, Y0: y.from * m.Step, X1: x.to * m.Step, Y1: y.to * m.Step}.Shift(origin.X0, origin.Y0)
}

// faint is the probability under which a sample is no part of a body.
const faint = 0.3

// bulk finds, in samples, what a solid bar would span that has the same tails as the masses.
func bulk(masses []float32, total float32) span {
	const tail = 0.03
	quantile := func(share float32) float64 {
		left := share * total
		for i, mass := range masses {
			if mass >= left {
				return float64(i) + float64(left/mass)
			}
			left -= mass
		}
		return float64(len(masses))
	}
	from, to := quantile(tail), quantile(1-tail)
	lost := (to - from) * tail / (1 - 2*tail)
	return span{from - lost, to + lost}
}
