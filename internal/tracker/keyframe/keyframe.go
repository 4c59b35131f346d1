// Package keyframe is SAM as a source of proposals: when it looks for an object, where, and what it remembers.
package keyframe

import (
	"cmp"
	"math"
	"slices"

	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/identity"
	"github.com/physeg/physeg/internal/tracker/sam"
	"github.com/physeg/physeg/internal/tracker/scene"
	"github.com/physeg/physeg/mask"
)

// Settings trade speed for accuracy.
type Settings struct {
	// Side is the largest window, as the side of a square. A small object gets Span samples across, and a window to suit.
	Side int
	Span float64
	// Every is the most frames from one keyframe to the next. They come sooner as the object changes.
	Every float64
}

// State is what SAM knows of one object. Its exported fields are what a snapshot stores.
type State struct {
	Bank sam.Bank
	// Drift adds up the change since the last keyframe. The next is due at 1.
	Drift float64
}

// SAM remembers the first prompt and the latest, recentMemories of the sure keyframes, and the pointers of a few more.
const recentMemories, recentPointers = 1, 5

// Prompt remembers a mask that the user gave.
func (k *State) Prompt(s *scene.Scene, m *plane.Plane, settings Settings) error {
	bounds := cmp.Or(m.Bounds(0.5), m.Bounds(0))
	view, err := s.Encode(window(s, bounds, m.Area(), settings))
	if err != nil {
		return err
	}
	// SAM gives a mask a pointer only if it is asked for the object.
	const sure = 8
	answer, err := view.Outline(mask.Prompt{Box: bounds.Pixels()}, m.On(view.Window).Linear(2*sure, -sure))
	if err != nil {
		return err
	}
	memory, err := view.Remember(m, answer.Single.Pointer)
	first := k.Bank.Prompts[max(len(k.Bank.Prompts)-1, 0):]
	*k = State{Bank: sam.Bank{Prompts: append([]sam.Memory{memory}, first...)}}
	return err
}

// Due reports whether the frame is a keyframe for an object in view. Steadiness is the IoU of its carried and expected masks.
func (k *State) Due(steadiness float32, settings Settings) bool {
	// A change of gain⁻¹ doubles the pace of keyframes, and from sudden on they come at once.
	const gain, sudden, suddenGain = 4, 0.3, 3
	change := 1 - float64(steadiness)
	k.Drift += (1+gain*change)/settings.Every + suddenGain*max(change-sudden, 0)
	return k.Drift >= 1
}

// Seeks reports whether SAM looks for an object that has been lost for some frames. It does so less often as time passes.
func Seeks(lost int) bool { return lost%seekEvery(lost) == 0 }

func seekEvery(lost int) int {
	switch {
	case lost <= 4:
		return 1
	case lost <= 12:
		return 2
	case lost <= 60:
		return 4
	}
	return 8
}

// margin is the room on each side of an object, which is more for a small one as it may move further for its size.
func margin(s *scene.Scene, area float64) float64 {
	const ofSize, pixels = 0.08, 20
	return ofSize*math.Sqrt(area) + pixels*s.Unit()
}

func window(s *scene.Scene, box plane.Box, area float64, settings Settings) mask.Window {
	// An object counts as small up to a side of smallSide at 480p. finestStep is in the frame's own pixels.
	const smallSide, finestStep = 64, 1.0 / 3
	step := max(min(math.Sqrt(area), smallSide*s.Unit())/settings.Span, finestStep)
	return sam.Window(s.Box(), box.Grow(margin(s, area)), settings.Side, step)
}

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
// turns. It looks once more if the window does not suit what it finds.
func (k *State) Propose(s *scene.Scene, t *identity.Track, box plane.Box, settings Settings) (*Look, error) {
	w := window(s, box, t.SlowArea, settings)
	if t.Lost > 0 {
		w = searchWindow(s, t, settings)
	}
	look, err := k.look(s, w)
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
		return k.look(s, window(s, bounds.Grow(margin(s, found.body.Area)), found.body.Area, settings))
	}
	if closer := window(s, bounds, found.body.Area, settings); t.Lost > 0 && leastZoom*closer.Step < w.Step {
		return k.look(s, closer)
	}
	return look, nil
}

func searchWindow(s *scene.Scene, t *identity.Track, settings Settings) mask.Window {
	// The course is searched alone for the first nearFor frames. The room about it grows by growth of its size in each, and is
	// sampled more coarsely.
	const nearFor, growth, coarser = 4, 0.25, 1.5
	course := t.Course.Box()
	if t.AfterCut || t.Lost > nearFor && (t.Lost/seekEvery(t.Lost)%2 == 0 || !course.Overlaps(s.Box())) {
		return sam.Window(s.Box(), s.Box(), settings.Side, s.Unit())
	}
	room := float64(min(t.Lost, nearFor)) * growth * (course.Size() + margin(s, 0))
	settings.Span /= coarser
	return window(s, course.Grow(room), t.SlowArea, settings)
}

func (k *State) look(s *scene.Scene, w mask.Window) (*Look, error) {
	view, err := s.Encode(w)
	if err != nil {
		return nil, err
	}
	answer, err := view.Recall(k.Bank)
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
	return look, err
}

// Accept ends a keyframe with the object's mask, which is remembered if the match was sure.
func (k *State) Accept(look *Look, m *plane.Plane, sure bool) error {
	k.Drift = 0
	if !sure || len(look.Readings) == 0 {
		const soonAgain = 0.5
		k.Drift = soonAgain
		return nil
	}
	body := identity.NewBody(m)
	nearest := slices.MaxFunc(look.Readings, func(a, b Reading) int { return cmp.Compare(body.IoU(a.body), body.IoU(b.body)) })
	memory, err := look.view.Remember(m, nearest.pointer)
	k.Bank.Recent = latest(memory, k.Bank.Recent, recentMemories)
	k.Bank.Pointers = latest(nearest.pointer, k.Bank.Pointers, recentPointers)
	return err
}

func latest[T any](newest T, older []T, most int) []T {
	return append([]T{newest}, older[:min(len(older), most-1)]...)
}
