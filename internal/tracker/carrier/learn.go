package carrier

import (
	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/appearance"
)

const (
	// trailFade is what is left of the trail after a frame.
	trailFade = 0.8
	// historyRate is the weight of the newest mask in the history and the shape, and strengthRate in the strength.
	historyRate, strengthRate = 0.12, 0.5
	// likenessRate moves the likeness, and modelRate the linear and colour models.
	likenessRate, modelRate = 0.15, 0.7
)

// Accept ends the frame with the object's final mask, on the view's window. It is confirmed if SAM has agreed to it. Only then
// does the carrier learn, since its own mistakes would otherwise confirm themselves.
func (v *View) Accept(final *plane.Plane, sure, confirmed bool) {
	c, m, half := v.carrier, v.motion, final.Halve()
	c.Wake = Wake{
		Trail: half.Clone(), History: half.Clone(), Shape: half.Clone(), Followed: m.followed, Scenery: m.scenery,
		Descriptors: v.descriptors, Ridge: v.scores.Ridge, Reach: v.reach, SpeedX: m.speedX, SpeedY: m.speedY, OwnU: m.ownU, OwnV: m.ownV,
	}
	if c.Bounds = v.bounds; confirmed {
		x, y := final.Bounds(0.5).Centre()
		c.Bounds = plane.Around(x, y, v.bounds.Width(), v.bounds.Height())
	} else {
		c.Trail.Raise(faded(m.trail, trailFade))
		linalg.Mix(c.History.Pix, half.Pix, faded(m.history, 1-historyRate).Pix, historyRate, 1)
		linalg.Mix(c.Shape.Pix, half.Pix, faded(m.shape, 1-historyRate).Pix, historyRate, 1)
	}
	c.Scenery.learn(m.colours, stillness(m.moving, half), half, v.Cues.Others)

	cells := half.On(c.Ridge.Window)
	c.Strength += strengthRate * (meanOn(cells, c.Ridge) - c.Strength)
	if sure {
		c.Likeness += likenessRate * (meanOn(cells, v.scores.PromptRidge) - c.Likeness)
	}
	if confirmed {
		c.learning.Go(func() {
			c.Memory.Learn(appearance.Labelled{Descriptors: v.descriptors, Mask: cells, Others: v.Cues.Others.On(cells.Window)}, v.scores)
			c.Linear.Learn(v.fine, half.Halve(), modelRate)
			c.Colours.Learn(m.rgb, half, modelRate)
		})
	} else if sure {
		c.Anchor = v.anchor
	}
}

// faded scales a plane down, and ends its faintest values before they become slow denormal numbers.
func faded(p *plane.Plane, factor float32) *plane.Plane {
	const gone = 0.002
	return p.Ramp(factor, -gone, 0, 1)
}
