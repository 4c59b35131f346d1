package identity

import (
	"cmp"
	"slices"

	"github.com/physeg/physeg/internal/numeric/plane"
)

// Distractor is an unmarked thing near an object that looks like it, or moves. It was in view together with the object, and
// so is not the object. It is followed with no networks of its own.
type Distractor struct {
	Course    Course
	Signature Signature
	// Mask is what shows of it, and Trail also holds fading copies of its earlier masks, moved along its course.
	Mask, Trail *plane.Plane
	// Area is a running mean, in frame pixels.
	Area float64
	// Missed counts the frames since it was seen.
	Missed int
	// Clinging counts the frames in a row on which it has been a small thing on the object's own course.
	Clinging int
}

// Clings ends a frame, given the object's course and area. It reports whether the distractor has kept to that course for so long
// that it is rather the object's own fringe or shadow, which would cast doubt on every match.
func (d *Distractor) Clings(own Course, area float64) bool {
	const smallShare, mostClinging = 0.5, 24
	if d.Area < smallShare*area && plane.Around(d.Course.X, d.Course.Y, 1, 1).Overlaps(own.Gate()) {
		d.Clinging++
	} else {
		d.Clinging = 0
	}
	return d.Clinging > mostClinging
}

// MaxDistractors is the most that one object follows.
const MaxDistractors = 4

// Predict returns the distractor as it should be on the next frame, given the background's motion and its mask as the flow
// carries it.
func (d *Distractor) Predict(dx, dy float64, carried *plane.Plane) *Distractor {
	next := *d
	next.Course = d.Course.Predict(dx, dy)
	next.Mask = carried
	next.Mask.Multiply(plane.FromBox(next.Course.Gate(), carried.Window))
	next.Trail = d.Trail.Shifted(next.Course.X-d.Course.X, next.Course.Y-d.Course.Y).On(carried.Window)
	return &next
}

// Sighting is what a frame shows around an object. Its planes lie on the picture's grid.
type Sighting struct {
	Picture
	// Foreground is a logit, positive on what looks like the object or has come in front of the background.
	Foreground *plane.Plane
	// Own is the object's mask, and Taken that and the other marked objects'.
	Own, Taken *plane.Plane
	// Claims has, for each distractor, the proposal that matching gave it, or nil.
	Claims []*plane.Plane
	// View is the part of the window that lies in the frame.
	View plane.Box
}

const (
	// carriedLogit is added to the foreground where a distractor is expected.
	carriedLogit = 1.5
	// A distractor is seen while seenShare of it shows, and given up after mostMissed frames without.
	seenShare, mostMissed = 0.2, 8
	// A new one has at least newShare of the object's area.
	newShare                           = 0.2
	areaRate, signatureRate, trailFade = 0.25, 0.3, 0.85
)

// Follow corrects the predicted distractors, and marks what they cover as taken. It returns those to keep, and those that
// have left or been hidden for long.
func (s *Sighting) Follow(predicted []*Distractor) (kept, gone []*Distractor) {
	for i, d := range predicted {
		seen := s.shown(d, s.Claims[i])
		d.Mask, d.Trail = seen, d.Trail.Linear(trailFade, 0)
		if area, body := seen.Area(), BodyOf(seen); area > seenShare*d.Area && !body.Empty() {
			crowded := plane.Overlap(s.Own, d.Course.Gate()) > 0
			d.Course.Correct(body, s.View, crowded)
			d.Trail.Raise(seen)
			d.Signature = d.Signature.Towards(s.Sign(seen), signatureRate)
			d.Area += areaRate * (area - d.Area)
			d.Missed = 0
			s.Taken.Raise(seen)
		} else {
			d.Course.Coast()
			d.Missed++
		}
		if d.Missed > mostMissed || !d.Course.Box().Overlaps(s.View) {
			gone = append(gone, d)
		} else {
			kept = append(kept, d)
		}
	}
	return kept, gone
}

// shown is the free foreground on a distractor's course.
func (s *Sighting) shown(d *Distractor, claim *plane.Plane) *plane.Plane {
	seen := plane.New(s.Grid)
	for i, logit := range s.Foreground.Pix {
		if logit+carriedLogit*d.Mask.Pix[i] > 0 {
			seen.Pix[i] = 1
		}
	}
	if claim != nil {
		seen.Raise(claim)
	}
	seen.Multiply(plane.FromBox(d.Course.Gate(), s.Grid))
	seen.Multiply(s.Taken.Complement())
	return seen
}

// Newcomers returns up to limit pieces of free foreground, the largest first, that are large enough to be taken for an
// object of the given area, and lie apart from it and off its course.
func (s *Sighting) Newcomers(own Course, area float64, limit int) (found []*Distractor) {
	free := s.Foreground.Threshold(0)
	free.Multiply(s.Taken.Complement())
	free.Multiply(plane.FromBox(s.View, s.Grid))
	pieces := free.Above(0.5)
	near := s.Own.Threshold(0.5).Blur(1).Threshold(tiny)
	touching, onCourse := pieces.Means(near), pieces.Means(plane.FromBox(own.Gate(), s.Grid))
	var chosen []int
	for piece, size := range pieces.Sizes {
		if float64(size)*s.Grid.Step*s.Grid.Step > newShare*area && touching[piece] == 0 && onCourse[piece] < 0.5 {
			chosen = append(chosen, piece)
		}
	}
	slices.SortStableFunc(chosen, func(a, b int) int { return cmp.Compare(pieces.Sizes[b], pieces.Sizes[a]) })
	for _, piece := range chosen[:min(limit, len(chosen))] {
		m := pieces.Mask(piece, s.Grid)
		found = append(found, &Distractor{Course: NewCourse(BodyOf(m)), Signature: s.Sign(m), Mask: m, Trail: m, Area: m.Area()})
	}
	return found
}
