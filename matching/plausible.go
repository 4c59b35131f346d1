package matching

import (
	"math"

	"github.com/physeg/physeg/internal/numeric/plane"
)

// The costs learn from short clips, where a wrong mask lasts a few frames. In a long video it can last to the end, and a lost
// object is offered so many things that one would pass. These bounds close the choices that start most such mistakes.

// plausible reports whether the object may take a mask on its grid at all.
func (e *evidence) plausible(m *plane.Plane) bool {
	return !e.unlikelyRedetection(m) && !e.outOfReach(m) && !e.remnant(m) && !e.stranger(m)
}

// stranger reports whether a mask in a new shot, where looks are all there is to go by, has neither the object's colours nor
// its features.
func (e *evidence) stranger(m *plane.Plane) bool {
	const alike = 0.9
	if !e.AfterCut {
		return false
	}
	like := e.Looks.Best(e.bodyOf(m).signature)
	return like.Colours < alike && like.Features < alike
}

// unlikelyRedetection reports whether a lost object would be found far from where it was, on something much less like its
// prompt than it was.
func (e *evidence) unlikelyRedetection(m *plane.Plane) bool {
	const leastLost, mostDrop, alikeEnough = 2, 0.5, -0.1
	return e.Lost >= leastLost && e.distanceTo(m) >= far &&
		dot(m, e.promptRidge)/(m.Sum()+tiny) < min(e.Likeness-mostDrop, alikeEnough)
}

// outOfReach reports whether an object that was lost within the frame would be found further off than it could have gone
// since, on something that is not its very image.
func (e *evidence) outOfReach(m *plane.Plane) bool {
	// The pace is in the object's sizes a frame.
	const pace, veryImage = 0.3, 0.88
	x, y := e.Course.X, e.Course.Y
	if e.Lost == 0 || e.AfterCut || e.Course.Box().Intersect(e.Frame) != e.Course.Box() {
		return false
	}
	b := e.bodyOf(m)
	foundX, foundY := b.box.Centre()
	return math.Hypot(foundX-x, foundY-y) > (far+pace*float64(e.Lost))*e.Course.Box().Size() &&
		e.Looks.Best(b.signature).Layout < veryImage
}

// remnant reports whether a mask is both much smaller than the object and of other colours. So is whatever an object leaves
// its mask on as it goes out of sight.
func (e *evidence) remnant(m *plane.Plane) bool {
	const smallShare, otherColours = 0.4, 0.72
	return !e.AfterCut && m.Area() < smallShare*e.SlowArea && e.Looks.Best(e.bodyOf(m).signature).Colours < otherColours
}
