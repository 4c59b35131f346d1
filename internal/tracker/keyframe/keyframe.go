// Package keyframe is SAM as a source of proposals: when it looks for an object, where, and what it remembers.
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
	// Decoys are look-alikes that were in view just after the object had left, and so are not it. SAM finds one thing at a time, and
	// would otherwise keep to one of these.
	Decoys []plane.Box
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
	answer, err := view.Outline(mask.Prompt{Box: bounds.Pixels()}, view.Logits(m))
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
