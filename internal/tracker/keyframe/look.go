package keyframe

import (
	"cmp"
	"slices"

	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/identity"
	"github.com/physeg/physeg/internal/tracker/sam"
	"github.com/physeg/physeg/internal/tracker/scene"
	"github.com/physeg/physeg/mask"
)

// Look is SAM's view of one object on one frame.
type Look struct {
	// Readings are those that hold anything, the best first.
	Readings []Reading
	// Presence is the logit that the object is there.
	Presence float32
	view     *sam.View
}

// Reading is one mask that may be the object.
type Reading struct {
	Mask *plane.Plane
	// IoU is what SAM expects it to score.
	IoU     float32
	body    identity.Body
	pointer []float32
}

// Propose looks for an object about the box where it should be, or for a lost one about its course and all over the frame by
// turns. It looks past the bodies that are taken, and once more if the window does not suit what it finds.
func (k *State) Propose(s *scene.Scene, t *identity.Track, box plane.Box, taken []identity.Body, settings Settings) (*Look, error) {
	w := window(s, box, t.SlowArea, settings)
	if t.AfterCut || t.Lost > nearFor && t.Lost/seekEvery(t.Lost)%2 == 0 {
		w = sam.Window(s.Box(), s.Box(), settings.Side, s.Unit())
	} else if t.Lost > 0 {
		w = nearWindow(s, t, settings)
	}
	if t.Lost == 0 || t.AfterCut {
		k.Decoys = nil
	}
	look, err := k.look(s, t, taken, w)
	// Under hopeless, a closer look would not change SAM's mind.
	const hopeless = -3
	if err != nil || len(look.Readings) == 0 || look.Presence < hopeless {
		return look, err
	}
	found := look.Readings[0]
	bounds := found.Mask.Bounds(0.5)
	const clearance, leastZoom = 4, 1.5
	needed := bounds.Grow(clearance * w.Step).Intersect(s.Box())
	if cutOff := needed.Intersect(plane.Extent(w)) != needed; cutOff {
		return k.look(s, t, taken, window(s, bounds.Grow(margin(s, found.body.Area)), found.body.Area, settings))
	}
	if closer := window(s, bounds, found.body.Area, settings); t.Lost > 0 && leastZoom*closer.Step < w.Step {
		return k.look(s, t, taken, closer)
	}
	return look, nil
}

// look passes over what is taken and over the decoys, which it follows as it does.
func (k *State) look(s *scene.Scene, t *identity.Track, taken []identity.Body, w mask.Window) (*Look, error) {
	view, err := s.Encode(w)
	if err != nil {
		return nil, err
	}
	recollection, err := view.Recall(k.memories())
	if err != nil {
		return nil, err
	}
	for range mostDecoys {
		answer, err := recollection.Decode()
		if err != nil {
			return nil, err
		}
		look := newLook(s, view, answer)
		if len(look.Readings) == 0 || look.Presence < 0 {
			return look, nil
		}
		const sameIoU = 0.5
		found := look.Readings[0]
		if slices.ContainsFunc(taken, func(b identity.Body) bool { return found.body.IoU(b) > sameIoU }) {
			recollection.Blank(found.Mask.Bounds(0.5))
		} else if decoy := k.decoyIn(found, t, s.Box()); !decoy.Empty() {
			recollection.Blank(decoy)
		} else {
			return look, nil
		}
	}
	return &Look{}, nil
}

const mostDecoys = 4

// decoyIn gives the box of a decoy that the reading holds, if any, and notes that it is now there.
func (k *State) decoyIn(found Reading, t *identity.Track, frame plane.Box) plane.Box {
	for i, was := range k.Decoys {
		if now := found.Mask.Above(0.5).Touching(plane.FromBox(was, found.Mask.Window)).Bounds(0.5); !now.Empty() {
			k.Decoys[i] = now
			return now
		}
	}
	// The object cannot be back within justLeft frames, but where it went.
	const justLeft, left = 12, 0.9
	box := found.Mask.Bounds(0.5)
	gone := t.Lost > 0 && t.Lost <= justLeft && !t.AfterCut && t.Course.OutOfView(frame) > left
	if !gone || len(k.Decoys) == mostDecoys || box.Grow(box.Size()).Overlaps(t.Course.Gate()) {
		return plane.Box{}
	}
	k.Decoys = append(k.Decoys, box)
	return box
}

func newLook(s *scene.Scene, view *sam.View, answer sam.Answer) *Look {
	look := &Look{Presence: answer.Presence, view: view}
	for _, r := range answer.Readings {
		m := view.Probability(r.Logits)
		m.Multiply(s.Inside(m.Window))
		m = m.WithoutStrays()
		if body := identity.NewBody(m); body.Area > 0 {
			look.Readings = append(look.Readings, Reading{m, r.IoU, body, r.Pointer})
		}
	}
	slices.SortStableFunc(look.Readings, func(a, b Reading) int { return cmp.Compare(b.IoU, a.IoU) })
	return look
}
