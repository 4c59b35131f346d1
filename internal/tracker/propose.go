package tracker

import (
	"slices"

	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/parallel"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/carrier"
	"github.com/physeg/physeg/internal/tracker/exchange"
	"github.com/physeg/physeg/internal/tracker/identity"
	"github.com/physeg/physeg/internal/tracker/keyframe"
)

// Search is the work on one object in one frame.
type Search struct {
	exchange.Evidence
	// View is nil unless the carrier follows the object, and look unless this is a keyframe for it.
	View      *carrier.View
	look      *keyframe.Look
	object    *Object
	proposals []exchange.Candidate
	// joined is nil unless a source's mask held a twin too.
	joined *plane.Plane
}

// propose asks both sources about each object that is sought on this frame.
func (l *Loop) propose(searches []*Search) error {
	settings, threads := l.settings(len(l.Objects)), l.Networks.Threads
	err := parallel.Try(len(searches), threads, func(i int) (err error) {
		if s := searches[i]; s.Lost == 0 && s.object.Carrier != nil {
			s.View, err = s.object.Carrier.Look(l.Scene, s.Track, settings.Carrier, threads)
		}
		return err
	})
	if err != nil {
		return err
	}
	var views []*carrier.View
	for _, s := range searches {
		if s.View != nil {
			views = append(views, s.View)
		}
	}
	carrier.Compare(views, threads)
	err = parallel.Try(len(searches), threads, func(i int) error {
		if s := searches[i]; s.Lost == 0 {
			// Only SAM can tell whether a mask that has left its course has grown, or taken in a neighbour.
			if steadiness := l.carry(s); s.object.Keyframes.Due(steadiness, settings.Keyframes) || s.isOffCourse() {
				return l.recall(s, nil, settings.Keyframes)
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	return l.seek(searches, settings.Keyframes)
}

// seek asks SAM for the lost objects. It finds one thing at a time, and so must look past those that are in view.
func (l *Loop) seek(searches []*Search, settings keyframe.Settings) error {
	lost := slices.DeleteFunc(slices.Clone(searches), func(s *Search) bool { return s.Lost == 0 })
	if len(lost) == 0 {
		return nil
	}
	var taken []identity.Body
	for _, s := range searches {
		taken = append(taken, identity.NewBody(s.Expected))
	}
	return parallel.Try(len(lost), l.Networks.Threads, func(i int) error { return l.recall(lost[i], taken, settings) })
}

// carry proposes the carrier's mask and the flow's. It returns how far the two agree.
func (l *Loop) carry(s *Search) float32 {
	if s.View == nil {
		s.Expected = s.withoutTwin(l.Scene.Picture, l.Scene.Carry(s.Mask))
		s.Carried = s.Expected
		s.add(s.Carried, s.Carried.Confidence())
		return s.steadiness()
	}
	s.Expected = s.withoutTwin(l.Scene.Picture, s.View.Cues.Expected)
	s.Carried = s.withoutTwin(l.Scene.Picture, s.View.Propose(l.Networks))
	s.Ridge, s.PromptRidge = s.View.Cues.Ridge, s.View.Cues.PromptRidge
	s.add(s.Carried, s.Carried.Confidence())
	const nearlyAll = 0.92
	steadiness := s.steadiness()
	if steadiness < nearlyAll {
		s.add(s.Expected, s.Expected.Confidence())
	}
	return steadiness
}

func (s *Search) isOffCourse() bool {
	const nearlyAll = 0.9
	return plane.ShareIn(s.Carried, s.Course.Gate()) < nearlyAll
}

// recall proposes SAM's masks, and the mean of its best and the carrier's, since each has parts that the other drops.
func (l *Loop) recall(s *Search, taken []identity.Body, settings keyframe.Settings) (err error) {
	var box plane.Box
	if s.Lost == 0 {
		box = s.Carried.Bounds(0.5).Union(s.Expected.Bounds(0.5)).Union(s.Course.Box())
	}
	if s.look, err = s.object.Keyframes.Propose(l.Scene, s.Track, box, taken, settings); err != nil {
		return err
	}
	s.Looked, s.Presence = true, s.look.Presence
	if len(s.look.Readings) == 0 {
		return nil
	}
	for i, r := range s.look.Readings {
		s.look.Readings[i].Mask = s.withoutTwin(l.Scene.Picture, r.Mask)
	}
	s.Recalled, s.Score = s.look.Readings[0].Mask, s.look.Readings[0].IoU
	// Where SAM is sure of the thing that the carrier has, its outline is the better one.
	const alike, sureScore = 0.6, 0.85
	agreed := s.View != nil && identity.NewBody(s.Carried).IoU(identity.NewBody(s.Recalled)) > alike
	if agreed && s.IsPart {
		// SAM too would complete the body, a little on each keyframe.
		s.Recalled.Multiply(s.View.Cues.Allowed.On(s.Recalled.Window))
	}
	if agreed && (s.Score > sureScore || s.IsPart) {
		s.proposals = nil
		s.add(s.Recalled, s.Score)
		return nil
	}
	for _, r := range s.look.Readings {
		s.add(r.Mask, r.IoU)
	}
	if agreed {
		mean := plane.New(s.Carried.Window)
		linalg.Mix(mean.Pix, s.Carried.Pix, s.Recalled.On(mean.Window).Pix, 0.5, 0.5)
		s.add(mean, (s.Score+s.Carried.Confidence())/2)
	}
	return nil
}

// steadiness is how far the carrier agrees with the flow.
func (s *Search) steadiness() float32 {
	return identity.NewBody(s.Carried).IoU(identity.NewBody(s.Expected))
}

func (s *Search) add(m *plane.Plane, score float32) {
	if !m.Bounds(0.5).Empty() {
		s.proposals = append(s.proposals, exchange.Candidate{Mask: m, Score: score, Source: s.ID})
	}
}
