package detector

import (
	"math"
	"slices"
	"testing"

	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/exchange"
	"github.com/physeg/physeg/internal/tracker/identity"
	"github.com/physeg/physeg/mask"
)

var grid = mask.Window{Step: 1, Width: 65, Height: 33}

// bars covers the columns of each from-to pair, in ten rows.
func bars(edges ...float64) *plane.Plane {
	p := plane.New(grid)
	for i := 0; i < len(edges); i += 2 {
		p.Raise(plane.FromBox(plane.Box{X0: edges[i], Y0: 10, X1: edges[i+1] - 1, Y1: 19}, grid))
	}
	return p
}

func widths(parts []*plane.Plane) (w []int) {
	for _, p := range parts {
		w = append(w, int(math.Round(p.Area()/10)))
	}
	return w
}

func TestCutShedsTheLeastCrediblePiecesFirst(t *testing.T) {
	known, none := bars(0, 10, 20, 22), bars()
	cues := &exchange.Cues{Expected: known, History: known, Followed: none, Others: none, PromptRidge: none}
	own := bars(0, 10, 20, 22, 40, 60)
	if got, want := widths(cut(own, none, cues, proposalsEach)), []int{32, 12, 10, 20}; !slices.Equal(got, want) {
		t.Errorf("the proposals are %v wide, want %v", got, want)
	}
	for limit := 1; limit <= 3; limit++ {
		if got := cut(own, none, cues, limit); len(got) != limit {
			t.Errorf("%d proposals for a limit of %d", len(got), limit)
		}
	}
	if got := cut(none, none, cues, proposalsEach); got != nil {
		t.Errorf("an empty mask gave %d proposals", len(got))
	}
}

func TestTwoBodiesThatTouchAreCutAtTheObjectsCourse(t *testing.T) {
	own := bars(10, 20)
	cues := &exchange.Cues{Course: identity.NewCourse(own.Bounds(0.5)), SlowArea: own.Area()}
	if got := onCourse(own, bars(), cues); got != nil {
		t.Errorf("a body on its course gave %d more proposals", len(got))
	}
	if got := widths(onCourse(bars(10, 32), bars(), cues)); len(got) != 1 || got[0] < 10 || got[0] > 13 {
		t.Errorf("two bodies were cut to the widths %v, want one of about 10", got)
	}
}

func TestAPatchworkIsProposedAsWholeBodies(t *testing.T) {
	got := widths(sharedBodies(bars(0, 15, 40, 44), bars(15, 20, 44, 50, 60, 64), maxBodies))
	if want := []int{20, 10}; !slices.Equal(got, want) {
		t.Errorf("the bodies are %v wide, want %v", got, want)
	}
}
