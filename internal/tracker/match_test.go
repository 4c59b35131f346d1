package tracker

import (
	"image"
	"testing"

	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/exchange"
	"github.com/physeg/physeg/internal/tracker/identity"
	"github.com/physeg/physeg/internal/tracker/scene"
	"github.com/physeg/physeg/mask"
	"github.com/physeg/physeg/matching"
)

var grid = mask.Window{Step: 2, Width: 200, Height: 65}

func square(x, side float64) *plane.Plane {
	return plane.FromBox(plane.Around(x, 64, side, side), grid)
}

// expecting makes an object that was at x, and that the carrier finds at found.
func expecting(id uint8, x, found float64) *Search {
	track := &identity.Track{ID: id}
	track.Start(square(x, 30), nil)
	return &Search{Evidence: exchange.Evidence{Track: track, Expected: track.Mask, Carried: square(found, 30)}}
}

func matched(t *testing.T, matcher matching.Matcher, searches []*Search, candidates ...exchange.Candidate) (masks []*plane.Plane) {
	t.Helper()
	loop := Loop{Config: Config{Matcher: matcher, Assign: matching.Assign}}
	loop.Scene = scene.New(plane.NewPicture(image.NewRGBA(image.Rect(0, 0, 400, 130))), nil, scene.Encoders{})
	matches, err := loop.match(&Step{Searches: searches, Candidates: candidates})
	check(t, err)
	for _, m := range matches {
		masks = append(masks, m.mask)
	}
	return masks
}

func TestTwoObjectsNeverShareVersionsOfOneThing(t *testing.T) {
	searches := []*Search{expecting(1, 30, 30), expecting(2, 50, 30)}
	versions := []exchange.Candidate{{Mask: square(30, 30), Source: 1}, {Mask: square(30, 28), Source: 1}, {Mask: square(30, 30), Source: 2}}
	if got := matched(t, matching.Physarum, searches, versions...); got[0] == nil || got[1] != nil {
		t.Error("the thing should go to the first object, and the second be absent")
	}
	if got := matched(t, matching.None, searches, versions...); got[0] == nil || got[1] == nil {
		t.Error("with no matching, each should keep its own")
	}
	other := exchange.Candidate{Mask: square(50, 30), Source: 2}
	if got := matched(t, matching.Physarum, searches, append(versions, other)...); got[1] != other.Mask {
		t.Error("the second object should take the thing that is left")
	}
}

func TestALostObjectTakesWhatItCouldHaveReached(t *testing.T) {
	for _, c := range []struct {
		lost  int
		x     float64
		taken bool
	}{{2, 40, true}, {2, 200, false}, {200, 200, true}} {
		s, found := expecting(1, 30, 30), square(c.x, 30)
		for range c.lost {
			s.Miss()
		}
		s.Evidence = exchange.Evidence{Track: s.Track, Looked: true, Recalled: found, Score: 0.9, Presence: 5}
		got := matched(t, matching.Physarum, []*Search{s}, exchange.Candidate{Mask: found, Score: 0.9, Source: 1})
		if taken := got[0] != nil; taken != c.taken {
			t.Errorf("lost for %d frames at 30, it takes a look-alike at %g: %t", c.lost, c.x, taken)
		}
	}
}

func TestAnObjectThatRushesNearerIsKept(t *testing.T) {
	s, near := expecting(1, 64, 64), square(64, 120)
	s.Expected, s.Carried, s.Course = square(64, 110), near, identity.NewCourse(near.Bounds(0.5))
	if matched(t, matching.Physarum, []*Search{s}, exchange.Candidate{Mask: near, Score: 0.9, Source: 1})[0] == nil {
		t.Error("at 16 times its usual area it is taken for absent")
	}
}

func TestNoProposalsLeaveAllAbsent(t *testing.T) {
	if got := matched(t, matching.Physarum, []*Search{expecting(1, 30, 30), expecting(2, 40, 40)}); got[0] != nil || got[1] != nil {
		t.Error("an object was matched")
	}
}
