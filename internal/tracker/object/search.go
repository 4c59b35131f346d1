package object

import (
	"cmp"
	"math"
	"slices"

	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/appearance"
	"github.com/physeg/physeg/internal/tracker/scene"
	"github.com/physeg/physeg/mask"
)

const (
	// lookalike is the ridge score above which a region of the whole frame is worth a closer look.
	lookalike = -0.2
	// A region is not searched if more than takenShare of it is a rival or a decoy.
	takenShare = 0.7
)

// survey scores the whole frame.
func (o *Object) survey(s *scene.Scene, threads int) (appearance.Scores, error) {
	view, err := s.Overview()
	if err != nil {
		return appearance.Scores{}, err
	}
	o.Settle()
	return o.Memory.Score(o.Basis.Describe(view, threads), view.Cells(), threads), nil
}

// likeness is the higher of what the whole memory and the prompt alone say.
func likeness(scores appearance.Scores) *plane.Plane {
	out := scores.Ridge.Clone()
	out.Raise(scores.PromptRidge)
	return out
}

// nearness falls from 1 with the distance from the object's course, the more slowly the longer it has been lost. It is 1
// throughout if the object may come from anywhere.
func (o *Object) nearness(s *scene.Scene, w mask.Window) *plane.Plane {
	// The pace is in the object's sizes a frame.
	const pace = 0.1
	body := o.Course.Box()
	if o.AfterCut || !body.Overlaps(s.Box()) {
		return plane.Filled(w, 1)
	}
	reach := body.Size() * (1 + pace*float64(o.Lost))
	return plane.FromFunc(w, func(x, y float64) float32 {
		far := math.Hypot(x-o.Course.X, y-o.Course.Y) / reach
		return float32(1 / (1 + far*far))
	})
}

// search returns the box of a likely region that is neither a rival nor a decoy. Every other search tries a runner-up, so that
// a large region that matching keeps refusing cannot hide the object.
func (o *Object) search(s *scene.Scene, rivals []*plane.Plane, threads int) (plane.Box, error) {
	scores, err := o.survey(s, threads)
	if err != nil {
		return plane.Box{}, err
	}
	taken := plane.New(scores.Ridge.Window)
	if o.Decoys != nil {
		taken = o.findDecoys(scores)
	}
	for _, rival := range rivals {
		taken.Raise(rival)
	}
	alike := likeness(scores)
	pieces := alike.Above(lookalike)
	excess := pieces.Means(alike.Map(func(v float32) float32 { return (v - lookalike) * (v - lookalike) }))
	var free []int
	for piece, share := range pieces.Means(taken) {
		if share <= takenShare {
			free = append(free, piece)
		}
	}
	if len(free) == 0 {
		return plane.Box{}, nil
	}
	near := pieces.Means(o.nearness(s, alike.Window))
	strength := func(piece int) float32 { return excess[piece] * float32(pieces.Sizes[piece]) * near[piece] }
	slices.SortStableFunc(free, func(a, b int) int { return cmp.Compare(strength(b), strength(a)) })
	turns := [...]int{0, 1, 0, 2}
	chosen := free[turns[o.Searches%len(turns)]%len(free)]
	o.Searches++
	return pieces.Mask(chosen, alike.Window).Bounds(0.5), nil
}
