package object

import (
	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/appearance"
	"github.com/physeg/physeg/internal/tracker/exchange"
)

const (
	// trailFade is what is left of the trail after a frame.
	trailFade = 0.8
	// historyRate is the weight of the newest mask in the history and the shape, and strengthRate in the strength.
	historyRate, strengthRate = 0.12, 0.5
	// meanRate moves the running area and likeness, or doubtfulRate on a doubtful frame. modelRate moves the linear and colour models.
	meanRate, doubtfulRate, modelRate = 0.15, 0.05, 0.25
	slowness                          = 4
	// The decoys stay as they are until the object has been found for foundFor frames: if they were marked afresh after a false
	// find, the object itself would be among them. They are kept until waryFor frames, while the memory learns them.
	foundFor, waryFor = 5, 24
	// A frame is too doubtful to learn from if its match cost more than mostCost, or the mask's area is under wholeEnough
	// of the usual one. Another detector's costs are seldom trained, so there the mask's mean probability must be sureEnough instead.
	mostCost, wholeEnough, sureEnough = 0.5, 0.25, 0.8
)

// Accept ends the frame with the object's final mask on the view's window, or nil if it is absent.
func (v *View) Accept(match exchange.Match, final *plane.Plane, settings Settings, threads int) error {
	o, m := v.object, v.motion
	o.Age++
	o.Course = v.Cues.Course
	o.Whole = o.Whole.Predict(v.scene.CameraShift(o.Whole.X, o.Whole.Y))
	o.Whole.Coast()
	o.Reach, o.SpeedX, o.SpeedY = v.reach, m.speedX, m.speedY
	o.OwnU, o.OwnV = m.ownU, m.ownV
	o.Descriptors, o.Ridge = v.descriptors, v.scores.Ridge
	var seen plane.Box
	if final != nil {
		seen = final.Bounds(0.5)
	}
	trail, history, shape := m.trail, m.history, m.shape
	if seen.Empty() && o.Lost > 0 {
		// The window may have been far away, and would cut off what is remembered.
		trail, history, shape = o.Trail.Shifted(o.SpeedX, o.SpeedY), o.History.Shifted(o.SpeedX, o.SpeedY), o.Shape.Shifted(o.SpeedX, o.SpeedY)
	}
	o.Trail, o.History, o.Followed = faded(trail, trailFade), faded(history, 1-historyRate), m.followed
	o.Shape, o.Scenery = faded(shape, 1-historyRate), m.scenery
	if seen.Empty() {
		o.Scenery.learn(m.colours, nil, v.Cues.Others)
		v.followDistractors(plane.New(v.marked.Window), match.Claims, false)
		return v.lose(threads)
	}

	wasLost := o.Lost > 0
	o.Mask, o.Seen, o.Lost, o.Searches = final, seen, 0, 0
	if o.Steady++; o.Steady >= waryFor {
		o.Decoys = nil
	}
	half := final.Halve()
	if o.Decoys != nil && o.Steady >= foundFor {
		o.Decoys.release(half)
	}
	o.Trail.Raise(half)
	linalg.Axpy(historyRate, half.Pix, o.History.Pix)
	linalg.Axpy(historyRate, half.Pix, o.Shape.Pix)
	o.Scenery.learn(m.colours, stillness(m.moving, half), half, v.Cues.Others)

	cells, area := half.On(o.Ridge.Window), half.Area()
	unsure := match.Cost > mostCost
	if !v.Cues.Detected {
		unsure = half.Confidence() < sureEnough
	}
	doubtful := wasLost || unsure || area < wholeEnough*o.Area
	v.identify(match, half, wasLost, doubtful)
	v.followPart(doubtful)
	rate := meanRate
	if doubtful {
		rate = doubtfulRate
	}
	o.Area += rate * (area - o.Area)
	o.SlowArea += rate / slowness * (area - o.SlowArea)
	o.Likeness += float32(rate) * (meanOn(cells, v.scores.PromptRidge) - o.Likeness)
	o.Strength += strengthRate * (meanOn(cells, o.Ridge) - o.Strength)
	o.Keyframe = nil
	if o.trustsKeyframes(settings) {
		o.Keyframe = v.keyframe
	}
	if doubtful || v.propagated || o.Age < o.LearnAt {
		return nil
	}
	o.LearnAt = o.Age + settings.LearnEvery
	o.learning.Go(func() {
		labelled := appearance.Labelled{Descriptors: v.descriptors, Mask: cells, Others: v.Cues.Others.On(cells.Window)}
		o.Memory.Learn(labelled, v.scores)
		o.Linear.Learn(v.fine, half.Halve(), modelRate)
		o.Colours.Learn(m.rgb, half, modelRate)
	})
	return nil
}

// faded scales a plane down, and ends its faintest values before they become slow denormal numbers.
func faded(p *plane.Plane, factor float32) *plane.Plane {
	const gone = 0.002
	return p.Ramp(factor, -gone, 0, 1)
}
