package tracker

import (
	"testing"

	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/exchange"
	"github.com/physeg/physeg/internal/tracker/identity"
	"github.com/physeg/physeg/mask"
	"github.com/physeg/physeg/matching"
)

var window = mask.Window{Step: 1, Width: 129, Height: 129}

func square(x, side float64) *plane.Plane {
	return plane.FromBox(plane.Around(x, 64, side, side), plane.Coarser(window, 2))
}

// expecting makes an object that likes any square, and expects one at x.
func expecting(id uint8, x float64) *exchange.Cues {
	expected, all, none := square(x, 30), square(64, 200), square(-99, 1)
	return &exchange.Cues{
		ID: id, Window: window, Expected: expected, History: expected, Trail: expected, Others: none, Followed: none,
		Shape: expected, Moving: none, Novelty: none,
		Ridge: all, PromptRidge: all, PromptMargin: all, Seen: expected.Bounds(0.5), Area: 900, SlowArea: 900,
		Course: identity.NewCourse(expected.Bounds(0.5)), Frame: plane.Extent(window), Picture: greyPicture(window), Detected: true,
	}
}

func match(t *testing.T, matcher matching.Matcher, candidates ...exchange.Candidate) []*plane.Plane {
	t.Helper()
	got := matchAll(t, matcher, []*exchange.Cues{expecting(1, 30), expecting(2, 40)}, candidates)
	return []*plane.Plane{got[0].Mask, got[1].Mask}
}

func matchAll(t *testing.T, matcher matching.Matcher, cues []*exchange.Cues, candidates []exchange.Candidate) []exchange.Match {
	t.Helper()
	step := &Step{Cues: cues, Candidates: candidates}
	step.Table = matching.Tabulate(step.Cues, candidates)
	loop := Loop{Config: Config{Matcher: matcher, Assign: matching.Assign, HandSetCosts: true}}
	matched, err := loop.match(step)
	if err != nil {
		t.Fatal(err)
	}
	return matched
}

func TestTwoObjectsNeverShareVersionsOfOneThing(t *testing.T) {
	versions := []exchange.Candidate{{Mask: square(30, 30), Source: 1}, {Mask: square(30, 28), Source: 1}, {Mask: square(30, 30), Source: 2}, {Mask: square(30, 28), Source: 2}}
	if got := match(t, matching.Physarum, versions...); got[0] == nil || got[1] != nil {
		t.Error("the thing should go to the first object, and the second be absent")
	}
	if got := match(t, matching.None, versions...); got[0] == nil || got[1] == nil {
		t.Error("with no matching, each should keep its own")
	}
	other := exchange.Candidate{Mask: square(90, 30), Source: 2}
	if got := match(t, matching.Physarum, append(versions, other)...); got[1] != other.Mask {
		t.Error("the second object should take the thing that is left")
	}
}

func TestADistractorKeepsTheObjectOffIt(t *testing.T) {
	cues, passer := expecting(1, 30), square(90, 30)
	candidates := []exchange.Candidate{{Mask: passer, Source: 1}}
	if got := matchAll(t, matching.Physarum, []*exchange.Cues{cues}, candidates)[0]; got.Mask != passer {
		t.Fatal("with no distractor known, the object should take the only thing that looks like it")
	}
	known := passer.On(cues.Picture.Grid)
	cues.Distractors = []*identity.Distractor{{Course: identity.NewCourse(passer.Bounds(0.5)), Mask: known, Trail: known, Area: 900}}
	if got := matchAll(t, matching.Physarum, []*exchange.Cues{cues}, candidates)[0]; got.Mask != nil || got.Claims[0] != passer {
		t.Error("the thing should go to the distractor, and the object be absent")
	}
}

func TestNoProposalsLeaveAllAbsent(t *testing.T) {
	if got := match(t, matching.Physarum); got[0] != nil || got[1] != nil {
		t.Error("an object was matched")
	}
}

// greyPicture shows nothing.
func greyPicture(w mask.Window) identity.Picture {
	grid := plane.Coarser(w, 4)
	return identity.Picture{
		RGB: nn.NewTensor(grid.Height, grid.Width, 3), Grid: grid, Cells: grid, Descriptors: linalg.New(grid.Width*grid.Height, 1),
	}
}
