package find

import (
	"image"
	"math"
	"slices"

	"github.com/physeg/physeg/cmd/segment/internal/promptfile"
	"github.com/physeg/physeg/cmd/segment/internal/review"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/identity"
)

// candidate is a finding that no object has claimed, on one look or several in a row.
type candidate struct {
	// Finding is the latest.
	Finding
	// Best is the one to report if it comes to nothing.
	Best review.Finding
	// Tries counts the looks that were brought forward for it.
	Tries int
}

// takenShare is how much of a box the objects have.
func (l *look) takenShare(box image.Rectangle) float64 {
	return count(l.Labels, box, l.isTaken) / plane.BoxOf(box).Area()
}

// confirm gives the candidates that were sure on the last look and on this one, and sets the next look.
func (l *look) confirm(findings []Finding) (confirmed []*candidate, err error) {
	const leastIoU, mostTries = 0.1, 2
	findings = slices.DeleteFunc(findings, func(f Finding) bool { return l.takenShare(f.Box) > review.CoveredShare })
	earlier, isOnlyLook := l.Candidates, l.Due == 0 && len(l.Ahead) == 0
	rows, err := l.assign(len(findings), len(earlier), func(row, column int) float64 {
		a, b := findings[row].Box, earlier[column].Box
		reach := int(plane.BoxOf(a).Size() / 2)
		return 1 + leastIoU - iou(a.Inset(-reach), b.Inset(-reach))
	})
	if err != nil {
		return nil, err
	}
	l.Candidates, l.Due = nil, l.Index+l.Every
	for row, f := range findings {
		c := &candidate{Best: review.Finding{Span: review.Span{First: l.Index}}}
		if rows[row] >= 0 {
			c, earlier[rows[row]] = earlier[rows[row]], nil
		}
		if c.Best.Last = l.Index; f.Score > c.Best.Score {
			c.Best.Name, c.Best.Score, c.Best.Frame = f.Class, f.Score, l.Index
			c.Best.Box = [4]int{f.Box.Min.X, f.Box.Min.Y, f.Box.Dx(), f.Box.Dy()}
		}
		wasSure := c.IsSure
		c.Finding, l.Candidates = f, append(l.Candidates, c)
		switch {
		case f.IsSure && (wasSure || isOnlyLook):
			confirmed = append(confirmed, c)
		case f.IsSure && c.Tries < mostTries:
			c.Tries, l.Due = c.Tries+1, l.Index+1
		}
	}
	l.drop(slices.DeleteFunc(earlier, func(c *candidate) bool { return c == nil }))
	return confirmed, nil
}

// drop reports candidates as too weak.
func (s *State) drop(candidates []*candidate) {
	for _, c := range candidates {
		s.Weak = review.WithFinding(s.Weak, c.Best)
	}
}

// Unfollowed lists the findings so far that have not become objects.
func (s State) Unfollowed() []review.Finding {
	s.Weak = slices.Clone(s.Weak)
	s.drop(s.Candidates)
	return s.Weak
}

// admit makes each confirmed candidate a lost object's correction, or else a new object.
func (l *look) admit(confirmed []*candidate) error {
	lost := slices.DeleteFunc(slices.Clone(l.Own), func(o *object) bool { return o.Unconfirmed == 0 })
	var newcomers []outlined
	var from []*candidate
	for _, c := range confirmed {
		seen, err := l.outline(c.Finding)
		if err != nil {
			return err
		}
		if _, ok := l.free(seen, 0); ok {
			newcomers, from = append(newcomers, seen), append(from, c)
		}
	}
	columns, err := l.assign(len(newcomers), len(lost), func(row, column int) float64 { return l.strangeness(lost[column], newcomers[row]) })
	if err != nil {
		return err
	}
	for row, seen := range newcomers {
		if seen, ok := l.free(seen, 0); !ok { // a better finding has just taken it
			continue
		} else if columns[row] >= 0 {
			l.mark(lost[columns[row]], seen)
		} else if !l.start(seen) {
			continue
		}
		l.Candidates = slices.DeleteFunc(l.Candidates, func(c *candidate) bool { return c == from[row] })
	}
	return nil
}

// strangeness is under 1 for a newcomer that looks like a lost object, and is about where that could be by now.
func (l *look) strangeness(o *object, seen outlined) float64 {
	// Each of these alone would cost 1. The reach is in the object's sizes, and grows with how far it may have gone.
	const unlike, reach, otherSize = 0.4, 2, 1
	// One that still has a mask is likely to be there, and one that was at the frame's edge to have left.
	const lessLikely = 1.4
	if o.Class != seen.Class {
		return math.Inf(1)
	}
	was, is, frames := plane.BoxOf(o.Confirmed.Box), plane.BoxOf(seen.Box), float64(l.Index-o.Confirmed.Frame)
	x, y := is.Centre()
	wasX, wasY := was.Shift(o.SpeedX*frames, o.SpeedY*frames).Centre()
	way := math.Hypot(x-wasX, y-wasY) / (reach*was.Size() + math.Hypot(o.SpeedX, o.SpeedY)*frames)
	likeness := max(o.Looks.Prompt.Likeness(seen.looks), o.Looks.Recent.Likeness(seen.looks))
	looks, size := (1-float64(likeness))/unlike, math.Log(is.Size()/was.Size())/otherSize
	cost := math.Sqrt(way*way + looks*looks + size*size)
	if o.Seen.Frame == l.Index || o.Seen.isAtEdge(l.Image.Rect) {
		cost *= lessLikely
	}
	return cost
}

func (l *look) start(seen outlined) bool {
	id, enters, ok := l.ids.take(l.Index, func(label uint8) bool {
		return slices.ContainsFunc(l.Own, func(o *object) bool { return o.ID.Label() == label })
	})
	if !ok {
		return false
	}
	if enters > 0 {
		l.prompts = append(l.prompts, promptfile.Prompt{Frame: enters, ID: id, Absent: true, Stop: true, Found: true})
	}
	o := &object{ID: id, Class: seen.Class, Looks: identity.Looks{Prompt: seen.looks, Recent: seen.looks}}
	l.Own, l.added = append(l.Own, o), append(l.added, promptfile.Object{ID: id, Name: seen.Class})
	l.mark(o, seen)
	return true
}
