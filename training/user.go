package training

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/mask"
)

// user is simulated. It marks an object, and then clicks where the mask is wrong.
type user struct {
	rng *rand.Rand
	// wanted is the truth at full size, and half at stride 2.
	wanted, half *plane.Plane
	prompt       mask.Prompt
	// previous is the mask that the prompt amends, or nil.
	previous *plane.Plane
}

// boxChances are those of starting with a box, for each framing.
var boxChances = [...]float64{closeUp: 0.5, wideShot: 0, partShot: 0.55}

// newUser makes the first prompt. It returns nil if there is nowhere to click.
func newUser(rng *rand.Rand, s *outlineSample, truth *plane.Plane) *user {
	const trackedChance, mergedChance, clickedChance, moreClicksChance = 0.12, 0.25, 0.6, 0.1
	u := &user{rng: rng, wanted: truth}
	if chance(rng, boxChances[s.framing]) {
		u.prompt.Box = drawnBox(rng, s.box).Pixels()
		u.wanted.Multiply(plane.FromBox(plane.BoxOf(u.prompt.Box), truth.Window))
	}
	u.half = u.wanted.Halve()
	switch {
	case !u.prompt.Box.Empty():
	case s.neighbour.data != nil && s.framing != partShot && chance(rng, mergedChance):
		// The mask has taken in a neighbour, after a click or in tracking.
		if chance(rng, clickedChance) {
			u.click(u.half, false)
		}
		neighbour := &plane.Plane{Window: u.half.Window, Pix: s.neighbour.whole().Data}
		u.click(neighbour, true)
		neighbour.Raise(u.half)
		u.previous = neighbour
	case s.framing != wideShot && chance(rng, trackedChance):
		u.previous = u.trackedMask()
		u.correct(u.previous)
	default:
		for u.click(u.half, false); chance(rng, moreClicksChance); {
			u.click(u.half, false)
		}
	}
	if u.prompt.Box.Empty() && len(u.prompt.Points) == 0 {
		return nil
	}
	return u
}

// drawnBox is the tight box, or one that is a little off, or a loose one.
func drawnBox(rng *rand.Rand, b plane.Box) plane.Box {
	const inwards, leastAspect = 0.2, 0.5
	most := []float64{0, 0.1, 0.3}[weighted(rng, []float64{35, 40, 25})]
	slack := func(length float64) float64 { return length * most * between(rng, -inwards, 1) }
	// The boxes about walkers are much wider than they are.
	width, height := max(b.Width(), leastAspect*b.Height()), b.Height()*between(rng, 0.5, 1)
	return plane.Box{
		X0: b.X0 - slack(width), Y0: b.Y0 - slack(height),
		X1: b.X1 + slack(width), Y1: b.Y1 + slack(height),
	}
}

// trackedMask is the truth with a part lost or gained, as tracking leaves it.
func (u *user) trackedMask() *plane.Plane {
	tracked, edge := u.half.Clone(), edgeOf(u.half)
	if len(edge) == 0 {
		return tracked
	}
	at := pick(u.rng, edge)
	x, y := float64(at%tracked.Width)*tracked.Step, float64(at/tracked.Width)*tracked.Step
	size := math.Sqrt(tracked.Area())
	across, down := ratio(u.rng, 0.1, 0.6)*size, ratio(u.rng, 0.1, 0.6)*size
	blob := plane.FromFunc(tracked.Window, func(atX, atY float64) float32 {
		return plane.Clamp(float32(8*(1-math.Hypot((atX-x)/across, (atY-y)/down))), 0, 1)
	})
	if chance(u.rng, 0.5) {
		tracked.Raise(blob)
	} else {
		tracked.Multiply(blob.Complement())
	}
	return tracked
}

// amend looks at a result, and clicks on it. It reports whether there was anything to correct.
func (u *user) amend(result *plane.Plane) bool {
	// A mask that came from tracking has no earlier prompt, and clicks that are given all at once have no mask.
	const forgetPromptChance, forgetMaskChance = 0.15, 0.2
	u.previous = result
	if kind := u.rng.Float64(); kind < forgetPromptChance && u.prompt.Box.Empty() {
		u.prompt = mask.Prompt{}
	} else if kind > 1-forgetMaskChance && slices.ContainsFunc(u.prompt.Points, isOnObject) {
		u.previous = nil
	}
	return u.correct(result)
}

func isOnObject(p mask.Point) bool { return !p.Background }

// correct clicks in the larger error of a mask, and sometimes in others too.
func (u *user) correct(result *plane.Plane) bool {
	const moreClicksChance = 0.25
	found, wanted := result.On(u.half.Window).Threshold(0.5), u.half.Threshold(0.5)
	missed, extra := found.Complement(), wanted.Complement()
	missed.Multiply(wanted)
	extra.Multiply(found)
	before := len(u.prompt.Points)
	for again := true; again; again = chance(u.rng, moreClicksChance) {
		// The errors are squared, so that the larger is mostly chosen.
		areas := []float64{math.Pow(missed.Area(), 2), math.Pow(extra.Area(), 2)}
		if weighted(u.rng, areas) == 0 {
			u.click(missed, false)
		} else {
			u.click(extra, true)
		}
	}
	return len(u.prompt.Points) > before
}

// click adds a click within a region, if it has any samples: near its deepest point, or anywhere well inside.
func (u *user) click(region *plane.Plane, background bool) {
	depth := region.Complement().Distances(plane.New(region.Window))
	deepest := linalg.Max(depth.Pix)
	if deepest == 0 {
		return
	}
	least := deepest * pick(u.rng, []float32{0.9, 0.9, 0.6, 0.25})
	var deep []int
	for i, d := range depth.Pix {
		if d >= least {
			deep = append(deep, i)
		}
	}
	at, step := pick(u.rng, deep), int(region.Step)
	u.prompt.Points = append(u.prompt.Points,
		mask.Point{X: at % region.Width * step, Y: at / region.Width * step, Background: background})
}
