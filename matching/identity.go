package matching

import (
	"math"
	"slices"

	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/exchange"
	"github.com/physeg/physeg/internal/tracker/identity"
)

// body is a candidate taken as a whole, on an object's grid.
type body struct {
	box       plane.Box
	signature identity.Signature
}

// bodyOf measures a mask on the object's grid, once.
func (e *evidence) bodyOf(m *plane.Plane) body {
	b, known := e.bodies[m]
	if !known {
		b = body{identity.BodyOf(m), e.Picture.Sign(m)}
		e.bodies[m] = b
	}
	return b
}

// likenessGain spreads the likenesses of signatures, which differ by tenths, over a few units.
const likenessGain = 6

// logRatio is the logarithm of a over b, held to the range of the other features.
func logRatio(a, b float64) float32 {
	const least = 0.5 // pixels
	return plane.Clamp(float32(math.Log(max(a, least)/max(b, least))), -2, 2)
}

// missOf is how far a body lies off a course, from 0 to 2. It is 1 at a third of the course's own sides.
func missOf(c identity.Course, seen plane.Box) float32 {
	const halfway = 1.0 / 3
	dx, dy := c.Miss(seen)
	miss := math.Hypot(dx/c.Width, dy/c.Height)
	return float32(2 * miss / (miss + halfway))
}

// describeIdentity says how well a mask keeps the object's course, size and looks.
func (e *evidence) describeIdentity(f []float32, m *plane.Plane) {
	f[exchange.CostLongLost] = float32(math.Log1p(float64(min(e.Lost, 32)))) / 2
	f[exchange.CostJustFound] = e.JustFound()
	f[exchange.CostUsualLayout] = likenessGain * (e.Looks.Usual.Layout - identity.Usual.Layout)
	b := e.bodyOf(m)
	if e.AfterCut {
		f[exchange.CostAfterCut] = 1
	} else {
		e.describeCourse(f, m, b.box)
	}
	if b.box.Empty() {
		return
	}
	size := m.Sum() + tiny
	f[exchange.CostOnDistractors] = dot(m, e.distractors) / size
	if e.decoys != nil {
		f[exchange.CostOnDecoys], f[exchange.CostOnStayed] = 2*dot(m, e.decoys)/size, dot(m, e.stayed)/size
	}
	e.describePieces(f, m)
	e.describeLooks(f, b.signature)
}

// describePieces tells one body from two. Ground under other objects does not part them.
func (e *evidence) describePieces(f []float32, m *plane.Plane) {
	const halfway = 0.3
	pieces := m.Above(0.5)
	if len(pieces.Sizes) < 2 {
		return
	}
	largest := slices.Index(pieces.Sizes, slices.Max(pieces.Sizes))
	distances := pieces.Mask(largest, m.Window).Distances(e.others)
	pieces.Sizes[largest] = 0
	f[exchange.CostSecondPiece] = 3 * float32(slices.Max(pieces.Sizes)) / (m.Sum() + tiny)
	f[exchange.CostPiecesApart] = e.apart(pieces, distances, halfway)
}

func (e *evidence) describeCourse(f []float32, m *plane.Plane, seen plane.Box) {
	course := e.Course.Box()
	f[exchange.CostUnrest] = e.Course.ScaledUnrest()
	f[exchange.CostCourseOutOfView] = float32(e.Course.OutOfView(e.Frame))
	f[exchange.CostCrowded] = float32(math.Sqrt(min(plane.Overlap(e.others, e.Course.Gate())/e.SlowArea, 2)))
	if seen.Empty() {
		return
	}
	off := m.Sum() - dot(m, e.gate)
	f[exchange.CostOffCourse] = 2 * off / (m.Sum() + tiny)
	f[exchange.CostOffCourseArea] = e.sizeOf(off)
	f[exchange.CostCourseIoU] = 2*float32(seen.IoU(course.Intersect(e.Frame))) - 1
	f[exchange.CostCourseMiss] = missOf(e.Course, seen)
	f[exchange.CostWidthChange] = logRatio(seen.Width(), course.Width())
	f[exchange.CostHeightChange] = logRatio(seen.Height(), course.Height())
	// The pace is in the object's sizes a frame.
	const pace = 0.3
	x, y := seen.Centre()
	f[exchange.CostTooFar] = float32(min(math.Log1p(math.Hypot(x-e.Course.X, y-e.Course.Y)/course.Size()/(1+pace*float64(e.Lost))), 3))
}

// sizeOf is the side of a square of so many samples, over the object's.
func (e *evidence) sizeOf(samples float32) float32 {
	step := e.gate.Step
	return float32(min(math.Sqrt(max(float64(samples), 0)*step*step/e.SlowArea), 2))
}

func (e *evidence) describeLooks(f []float32, s identity.Signature) {
	prompt, recent, usual := s.Compare(e.Looks.Prompt), s.Compare(e.Looks.Recent), e.Looks.Usual
	change := func(now, then float32) float32 { return max(likenessGain*(now-then), -3) }
	f[exchange.CostPromptColours] = change(prompt.Colours, usual.Colours)
	f[exchange.CostPromptLayout] = change(prompt.Layout, usual.Layout)
	f[exchange.CostPromptFeatures] = change(prompt.Features, usual.Features) / 2
	f[exchange.CostRecentColours] = change(recent.Colours, identity.Usual.Colours)
	f[exchange.CostRecentLayout] = change(recent.Layout, identity.Usual.Layout)
	f[exchange.CostRecentFeatures] = change(recent.Features, identity.Usual.Features) / 2
	f[exchange.CostBestColours] = change(max(prompt.Colours, recent.Colours), identity.Usual.Colours)
	f[exchange.CostBestLayout] = change(max(prompt.Layout, recent.Layout), identity.Usual.Layout)
	f[exchange.CostBestFeatures] = change(max(prompt.Features, recent.Features), identity.Usual.Features)

	// A distractor counts once it is within reach of being the better match.
	const reach = 0.15
	own := max(prompt.Layout, recent.Layout)
	best := own - reach
	for _, other := range e.Looks.Others {
		best = max(best, s.Compare(other).Layout)
	}
	for _, d := range e.Distractors {
		best = max(best, s.Compare(d.Signature).Layout)
	}
	f[exchange.CostLikeDistractor] = min(likenessGain*(best-own+reach), 3)
}

// describeRestIdentity does the same for what a proposal leaves out.
func (e *evidence) describeRestIdentity(f []float32, rest *plane.Plane) {
	size := rest.Sum()
	if size < 1 {
		return
	}
	f[exchange.CostRestArea] = e.sizeOf(size)
	f[exchange.CostRestOnDistractors] = dot(rest, e.distractors) / size
	f[exchange.CostRestColours] = 2 * (e.Picture.Sign(rest).Compare(e.Looks.Recent).Colours - identity.Usual.Colours)
	if !e.AfterCut {
		f[exchange.CostRestOffCourse] = 1 - dot(rest, e.gate)/size
	}
}
