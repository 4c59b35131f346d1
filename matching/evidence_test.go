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

func TestALostObjectIsNotFoundFarAwayOnSomethingUnlikeIt(t *testing.T) {
	for _, c := range []struct {
		name            string
		lost            int
		at              float64
		score, likeness float32
		open            bool
	}{
		{"far and unlike", 5, 200, -0.4, 0.5, false},
		{"far and alike", 5, 200, 0.1, 0.5, true},
		{"near and unlike", 5, 20, -0.4, 0.5, true},
		{"as unlike as it was", 5, 200, -0.4, -0.3, true},
		{"not lost", 0, 200, -0.4, 0.5, true},
	} {
		cues := plainCues(c.score)
		cues.Lost, cues.Likeness = c.lost, c.likeness
		table := Tabulate([]*exchange.Cues{cues}, []exchange.Candidate{{Mask: band(c.at, c.at+32), Source: 1}})
		if open := table.Candidates[0][0] >= 0; open != c.open {
			t.Errorf("%s: the choice is open: %t", c.name, open)
		}
	}
}

func TestInANewShotAnObjectTakesOnlyWhatLooksLikeIt(t *testing.T) {
	for _, recoloured := range []bool{false, true} {
		cues, body := plainCues(0.5), band(200, 232)
		cues.Lost, cues.AfterCut, cues.Looks = 1, true, identity.NewLooks(cues.Picture.Sign(body))
		for i := 0; recoloured && i < len(cues.Picture.RGB.Data); i += 3 {
			cues.Picture.RGB.Data[i] = 1
		}
		table := Tabulate([]*exchange.Cues{cues}, []exchange.Candidate{{Mask: body, Source: 1}})
		if open := table.Candidates[0][0] >= 0; open == recoloured {
			t.Errorf("recoloured %t: the choice is open: %t", recoloured, open)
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
