package session

import (
	"cmp"
	"context"
	"image"
	"strings"
	"testing"

	"github.com/physeg/physeg/cmd/segment/internal/findtest"
	"github.com/physeg/physeg/cmd/segment/internal/tracking"
	vt "github.com/physeg/physeg/internal/testutil/videotest"
)

type drawnWorld struct{ *findtest.World }

func (drawnWorld) Still(*image.RGBA) (Still, error) { return &fakeEngine{}, nil }

// newFinder has three walkers, of whom the last two could be one.
func newFinder(t *testing.T) (*user, *findtest.World) {
	box := image.Rect(5, 5, 11, 11)
	world := &findtest.World{Walkers: []findtest.Walker{
		{Last: 39, Start: box}, {First: 3, Last: 12, Start: box.Add(image.Pt(0, 12))}, {First: 30, Last: 39, Start: box.Add(image.Pt(45, 30))},
	}}
	u := newUser(t, vt.Folder(t, 40))
	u.options.Log = func(string) {}
	u.options.OpenEngine = func(context.Context, func(string)) (Engine, error) { return drawnWorld{world}, nil }
	vt.Check(t, u.reopen())
	return u, world
}

// expectLanes takes an object's id, and then an x for each frame with a mask.
func (u *user) expectLanes(want ...string) {
	u.t.Helper()
	var got []string
	for _, lane := range u.Timeline().Lanes {
		got = append(got, string(rune('0'+lane.ID))+strings.NewReplacer("s", "x", "a", "-", "h", "-").Replace(lane.States))
	}
	if strings.Join(got, "\n") != strings.Join(want, "\n") {
		u.t.Fatalf("the lanes are\n%s\nand the notes %v", strings.Join(got, "\n"), u.State().Notes)
	}
	if state := u.State(); state.Forward+state.Backward > 0 {
		u.t.Fatalf("%d frames forward and %d backward are left", state.Forward, state.Backward)
	}
}

const (
	stays  = "1xxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxx"
	passes = "2---xxxxxxxxxx---------------------------"
	comes  = "3------------------------------xxxxxxxxxx"
)

func TestFoundObjectsAreDeletedMergedAndCorrected(t *testing.T) {
	u, _ := newFinder(t)
	vt.Refused(t, u.Find("fly"), "person, traffic light")
	u.await(u.Find(" Person "))
	u.expectLanes(stays, passes, comes)
	u.do(Edit{Action: Undo})
	u.expectLanes()
	u.do(Edit{Action: Redo})
	vt.Check(t, u.reopen())
	u.expectLanes(stays, passes, comes)

	u.do(Edit{Action: Delete, ID: 1})
	vt.Refused(t, u.try(Edit{Action: Merge, ID: 3, Into: 1}), "another object")
	u.do(Edit{Action: Merge, ID: 3, Into: 2})
	u.trackAll()
	u.expectLanes("2---xxxxxxxxxx-----------------xxxxxxxxxx")

	// The finder had given it up soon after this frame, which a correction lifts.
	u.box(20, 2, 6, 6)
	u.trackAll()
	u.expectLanes("2---xxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxx")
}

func TestAStoppedSearchCarriesOn(t *testing.T) {
	u, world := newFinder(t)
	world.OnStep = func(frame int) {
		if frame == 20 {
			u.runningJob().cancel()
		}
	}
	u.await(u.Find("person"))
	u.do(Edit{Action: Rename, ID: 1, Name: "Ann"})
	world.OnStep = func(int) {}
	u.trackAll()
	for range 2 {
		if part := u.State().PartSearch; part == nil || *part != (Searched{Query: "person", Last: 20}) {
			t.Errorf("the page says %+v of a search that stopped", part)
		}
		vt.Check(t, u.reopen())
	}
	world.OnStep = func(frame int) {
		if frame == 15 {
			t.Error("a frame was tracked again")
		}
	}
	u.await(u.Find("person"))
	u.expectLanes(stays, passes, comes)
	if name := u.State().Objects[0].Name; name != "Ann" {
		t.Errorf("object 1 is called %q", name)
	}
	if part := u.State().PartSearch; part != nil {
		t.Errorf("the page says %+v of a whole search", part)
	}
}

func TestASearchCarriesOnAfterAKill(t *testing.T) {
	u, world := newFinder(t)
	// A kill leaves prompts that are ahead of the saved search.
	var saved *tracking.Search
	for _, stop := range []int{10, 28} {
		world.OnStep = func(frame int) {
			if frame == stop {
				u.runningJob().cancel()
			}
		}
		u.await(u.Find("person"))
		search, err := u.store.Search()
		vt.Check(t, err)
		saved = cmp.Or(saved, search)
	}
	vt.Check(t, u.store.SaveSearch(saved))
	world.OnStep = func(int) {}
	u.await(u.Find("person"))
	u.expectLanes(stays, passes, comes)
}

func TestASearchCarriesOnAfterAnEditOnItsWayBack(t *testing.T) {
	u, world := newFinder(t)
	hasEnded := false
	world.OnStep = func(frame int) {
		if hasEnded = hasEnded || frame == 39; hasEnded && frame < 39 {
			u.runningJob().cancel()
		}
	}
	u.await(u.Find("person"))
	u.do(Edit{Action: Delete, ID: 2})
	u.box(1, 1, 6, 6)
	world.OnStep = func(int) {}
	u.await(u.Find("person"))
	u.expectLanes(stays, comes)
}
