package tracker

import (
	"slices"

	"github.com/physeg/physeg/internal/numeric/parallel"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/exchange"
	"github.com/physeg/physeg/internal/tracker/identity"
	"github.com/physeg/physeg/internal/tracker/merge"
	"github.com/physeg/physeg/mask"
)

// refine sharpens the matched proposals, and settles where they overlap. An absent object's soft mask is nil.
func (l *Loop) refine(searches []*Search, matches []match) (*mask.Labels, []*plane.Plane) {
	matched, ids := make([]*plane.Plane, len(matches)), make([]uint8, len(matches))
	for i, m := range matches {
		matched[i], ids[i] = m.mask, searches[i].ID
	}
	if l.Detector != nil {
		matched = merge.Unnest(matched)
	}
	networks := l.Networks
	if l.NoRefine {
		networks.Weights = nil
	}
	logits := make([]*plane.Plane, len(matches))
	parallel.Each(len(matches), networks.Threads, func(i int) {
		view := searches[i].View
		if view != nil {
			view.SetRivals(slices.Concat(matched[:i], matched[i+1:]))
		}
		switch {
		case matched[i] == nil:
		case view != nil && view.Holds(matched[i]):
			const sharper = 1.5 // a soft rim would blur further as the flow carries it
			logits[i] = merge.WithoutStrays(view.Refine(networks, matched[i]).Linear(sharper, 0))
		default:
			logits[i] = matched[i].Around(matched[i].Bounds(0.01), 2).Map(plane.Logit)
		}
	})
	size := l.Scene.Frame().Rect.Size()
	return merge.Settle(size.X, size.Y, ids, logits, networks.Threads)
}

// A frame is too doubtful to learn from if its match cost more than mostCost, or the mask's area is under wholeEnough of the
// usual one. An object is crowded if others cover crowdedShare of its area on its course.
const mostCost, wholeEnough, crowdedShare = 0.4, 0.5, 0.08

// accept tells an object and its sources what the LP gave it.
func (l *Loop) accept(s *Search, m match, final *plane.Plane) error {
	o, settings := s.object, l.settings(len(l.Objects))
	body := signed(l.Scene.Picture, final)
	if body.Area == 0 {
		o.Miss()
		return nil
	}
	sure := o.Lost == 0 && m.cost < mostCost && body.Area > wholeEnough*o.Area
	// The carrier's wake is of no use if the object has leapt out of it.
	const leastCarried = 0.2
	carried := s.View != nil && final.Window == s.View.Cues.Window && max(m.features[exchange.CostOnExpected], m.features[exchange.CostOnCarried]) > leastCarried
	l.weighDoubt(s, m, final, body)
	o.See(identity.Sighting{
		Mask: final, Looks: body.Looks, Frame: l.Scene.Box(), Crowded: m.features[exchange.CostCrowded] > crowdedShare, Sure: sure,
	})
	const confirmedIoU = 0.7
	const source, keyframes = 0, 1
	return parallel.Try(2, l.Networks.Threads, func(job int) error {
		switch {
		case job == keyframes && s.look != nil:
			return o.Keyframes.Accept(s.look, final, m.features[exchange.CostCarriedIoU], sure)
		case job == source && carried:
			s.View.Accept(final, sure, sure && m.features[exchange.CostRecalledIoU] > confirmedIoU)
		case job == source && o.Carrier != nil:
			return o.Carrier.Restart(l.Scene, &o.Track, sure, settings.Carrier, l.Networks.Threads)
		}
		return nil
	})
}

func (l *Loop) weighDoubt(s *Search, m match, final *plane.Plane, body identity.Body) {
	// An object's mask is most often left on something else as it leaves the frame.
	const exitDoubt = 0.7
	s.Doubt.Weigh(m.cost+exitDoubt*m.features[exchange.CostOutOfView], body.Looks, s.Looks.Prompt)
	if s.Lost > 0 {
		s.Doubt.Suspect(s.Looks, nil)
		return
	}
	followed := []*plane.Plane{s.joined}
	if s.Looked {
		followed = append(followed, s.Carried, s.Recalled)
	}
	// A source that has followed another thing, as large as the object, may have been right.
	const secondBody = 0.5
	for _, proposed := range followed {
		if proposed == nil {
			continue
		}
		rest := final.On(proposed.Window).Complement()
		rest.Multiply(proposed)
		if rival := signed(l.Scene.Picture, rest); rival.Area > secondBody*s.SlowArea {
			s.Doubt.Suspect(s.Looks, rival.Looks)
		}
	}
}
