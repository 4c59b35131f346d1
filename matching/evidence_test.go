package matching

import (
	"testing"

	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/exchange"
	"github.com/physeg/physeg/internal/tracker/identity"
	"github.com/physeg/physeg/mask"
)

var testWindow = mask.Window{Step: 1, Width: 257, Height: 65}

func band(from, to float64) *plane.Plane {
	return plane.FromBox(plane.Box{X0: from, Y0: 16, X1: to, Y1: 48}, plane.Coarser(testWindow, 2))
}

// plainCues describes an object last seen at the left, in a window where everything has one prompt score.
func plainCues(promptScore float32) *exchange.Cues {
	blank := plane.New(plane.Coarser(testWindow, 2))
	return &exchange.Cues{
		ID: 1, Window: testWindow, Expected: blank, Others: blank, History: blank, Followed: blank, Trail: blank, Shape: blank,
		Moving: blank, Novelty: blank, Ridge: blank, PromptMargin: blank, PromptRidge: blank.Map(func(float32) float32 { return promptScore }),
		Seen: plane.Box{X0: 8, Y0: 16, X1: 40, Y1: 48}, Area: 1024, SlowArea: 1024, Likeness: 0.5,
		Course: identity.NewCourse(band(8, 40).Bounds(0.5)), Frame: plane.Extent(testWindow), Picture: greyPicture(testWindow),
	}
}

func TestByHandALostObjectPaysForADecoyAndForSomethingFarAndUnlikeIt(t *testing.T) {
	for _, c := range []struct {
		name            string
		steady          int
		at              float64
		score, likeness float32
		decoy, dear     bool
	}{
		{"far and unlike", 0, 200, -0.4, 0.5, false, true},
		{"far and alike", 0, 200, 0.1, 0.5, false, false},
		{"near and unlike", 0, 12, -0.4, 0.5, false, false},
		{"as unlike as it was", 0, 200, -0.4, -0.3, false, false},
		{"long found", 30, 200, -0.4, 0.5, false, false},
		{"a decoy", 0, 12, 0.5, 0.5, true, true},
	} {
		cues, body := plainCues(c.score), band(c.at, c.at+32)
		cues.Steady, cues.Likeness = c.steady, c.likeness
		if c.decoy {
			cues.Decoys, cues.Stayed = body, body
		}
		f := Tabulate([]*exchange.Cues{cues}, []exchange.Candidate{{Mask: body, Source: 1}}).Cell(0, 0)
		if extra := f[exchange.CostJustFound] * redetectionCost(f); (extra > 0.5) != c.dear {
			t.Errorf("%s: it pays %g more", c.name, extra)
		}
	}
}

func TestPiecesAreApartUnlessAnotherObjectLiesBetween(t *testing.T) {
	apart := func(second, between *plane.Plane) float32 {
		cues, both := plainCues(0), band(8, 48)
		cues.Others = between
		both.Raise(second)
		return Tabulate([]*exchange.Cues{cues}, []exchange.Candidate{{Mask: both, Source: 1}}).Cell(0, 0)[exchange.CostPiecesApart]
	}
	nothing := band(0, 0)
	whole, near, far := apart(band(40, 64), nothing), apart(band(56, 80), nothing), apart(band(120, 144), nothing)
	if hidden := apart(band(120, 144), band(44, 124)); whole != 0 || near <= 0 || far <= near || hidden >= near {
		t.Errorf("one piece %g, two that are near %g, far %g, and far with an object between %g", whole, near, far, hidden)
	}
}

func TestAnObjectThatHasLeftPaysForAllButItsVeryImage(t *testing.T) {
	for _, c := range []struct {
		name                   string
		left, recoloured, dear bool
	}{{"left, and unlike", true, true, true}, {"left, and the same", true, false, false}, {"hidden, and unlike", false, true, false}} {
		cues, body := plainCues(0.5), band(200, 232)
		cues.Lost, cues.Looks = 5, identity.NewLooks(cues.Picture.Sign(body))
		if c.left {
			cues.Course.X = -100
		}
		for i := 0; c.recoloured && i < len(cues.Picture.RGB.Data); i += 3 {
			cues.Picture.RGB.Data[i] = 1
		}
		costs := make([]float32, 2)
		charge(costs, Tabulate([]*exchange.Cues{cues}, []exchange.Candidate{{Mask: body, Source: 1}}).Rows, returnCost)
		if (costs[0] > 0.3) != c.dear || costs[1] != 0 {
			t.Errorf("%s: the proposal costs %g more, and absence %g", c.name, costs[0], costs[1])
		}
	}
}

func TestAfterACutWhatWasThereAllAlongCostsMoreThanANewcomer(t *testing.T) {
	cues := plainCues(0.5)
	cues.AfterCut, cues.Lost, cues.Stayed, cues.Decoys = true, 20, band(0, 50), plane.New(cues.Ridge.Window)
	costs := make([]float32, 3)
	candidates := []exchange.Candidate{{Mask: band(8, 40), Source: 1}, {Mask: band(100, 132), Source: 1}}
	charge(costs, Tabulate([]*exchange.Cues{cues}, candidates).Rows, returnCost)
	if stayed, newcomer, absent := costs[0], costs[1], costs[2]; stayed < newcomer+0.2 || newcomer <= 0 || absent != 0 {
		t.Errorf("what stayed costs %g more, the newcomer %g and absence %g", stayed, newcomer, absent)
	}
}

func TestALeavingObjectPaysForTurningBack(t *testing.T) {
	for _, c := range []struct {
		name     string
		x        float64
		from, to float64
		dear     bool
	}{{"leaving, its last part", -6, 0, 8, false}, {"leaving, something behind it", -6, 100, 132, true}, {"in view", 40, 100, 132, false}} {
		cues := plainCues(0.5)
		cues.Course.X = c.x
		costs := make([]float32, 2)
		charge(costs, Tabulate([]*exchange.Cues{cues}, []exchange.Candidate{{Mask: band(c.from, c.to), Source: 1}}).Rows, returnCost)
		if (costs[0] > 0.2) != c.dear {
			t.Errorf("%s: it costs %g more", c.name, costs[0])
		}
	}
}

func TestPartsWithAnotherObjectBetweenThemAreNotApartInView(t *testing.T) {
	cues, whole := plainCues(0.5), band(8, 40)
	whole.Raise(band(64, 80))
	cues.Others = band(40, 64)
	table := Tabulate([]*exchange.Cues{cues}, []exchange.Candidate{{Mask: whole, Source: 1}, {Mask: band(8, 40), Source: 1}})
	if f := table.Features.Data[exchange.CostChannels:]; f[exchange.CostRestApart] < 1.5 || f[exchange.CostRestApartInView] > 0.6*f[exchange.CostRestApart] {
		t.Errorf("the parts are %g apart, and %g in view", f[exchange.CostRestApart], f[exchange.CostRestApartInView])
	}
}

// greyPicture shows nothing.
func greyPicture(w mask.Window) identity.Picture {
	grid := plane.Coarser(w, 4)
	return identity.Picture{
		RGB: nn.NewTensor(grid.Height, grid.Width, 3), Grid: grid, Cells: grid, Descriptors: linalg.New(grid.Width*grid.Height, 1),
	}
}
