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
	// Every is the usual number of frames from one keyframe to the next. See Due.
	Every float64
}

// State is what SAM knows of one object. Its exported fields are what a snapshot stores.
type State struct {
	Bank sam.Bank
	// Provisional is the last keyframe if that was not sure. It lets SAM keep up with an object that turns fast, and the next replaces it.
	Provisional *sam.Memory
	// Drift adds up the change since the last keyframe. The next is due at 1. Slip is a running mean of how much they had to mend.
	Drift, Slip float64
	// Decoys are look-alikes that were in view just after the object had left, and so are not it. SAM finds one thing at a time, and
	// would otherwise keep to one of these.
	Decoys []plane.Box
}

// SAM remembers the first prompt and the latest, recentMemories of the sure keyframes, and the pointers of a few more.
const recentMemories, recentPointers = 1, 5

const mostSlip = 0.3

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
	*k = State{Slip: mostSlip / 2, Bank: sam.Bank{Prompts: append([]sam.Memory{memory}, first...)}}
	return err
}

// Due reports whether the frame is a keyframe for an object in view. Steadiness is the IoU of its carried and expected masks.
func (k *State) Due(steadiness float32, settings Settings) bool {
	// Keyframes come at leastPace while nothing changes and the carrier keeps up, and at once from a sudden change on.
	const leastPace, changeGain, slipGain, sudden, suddenGain = 0.2, 4, 6, 0.3, 3
	change := 1 - float64(steadiness)
	k.Drift += (leastPace+changeGain*change+slipGain*k.Slip)/settings.Every + suddenGain*max(change-sudden, 0)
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

// Accept ends a keyframe with the object's mask, which is remembered for longer if the match was sure. Carried is its IoU with
// the carrier's.
func (k *State) Accept(look *Look, m *plane.Plane, carried float32, sure bool) error {
	const soonAgain = 0.5
	k.Drift, k.Slip = soonAgain, (k.Slip+min(1-float64(carried), mostSlip))/2
	if len(look.Readings) == 0 {
		return nil
	}
	body := identity.NewBody(m)
	nearest := slices.MaxFunc(look.Readings, func(a, b Reading) int { return cmp.Compare(body.IoU(a.body), body.IoU(b.body)) })
	memory, err := look.view.Remember(m, nearest.pointer)
	if !sure {
		k.Provisional = &memory
		return err
	}
	k.Drift, k.Provisional = 0, nil
	k.Bank.Recent = latest(memory, k.Bank.Recent, recentMemories)
	k.Bank.Pointers = latest(nearest.pointer, k.Bank.Pointers, recentPointers)
	return err
}

func (k *State) memories() sam.Bank {
	bank := k.Bank
	if k.Provisional != nil {
		bank.Recent = latest(*k.Provisional, bank.Recent, recentMemories+1)
	}
	return bank
}

func latest[T any](newest T, older []T, most int) []T {
	return append([]T{newest}, older[:min(len(older), most-1)]...)
}
