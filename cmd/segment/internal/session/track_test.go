package session

import (
	"image"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/physeg/physeg/cmd/segment/internal/prompt"
	"github.com/physeg/physeg/cmd/segment/internal/promptfile"
	"github.com/physeg/physeg/cmd/segment/internal/run"
	vt "github.com/physeg/physeg/internal/testutil/videotest"
)

// These are package tracking's.
const indexSuffix, masksSuffix, snapshotSuffix, spareLegs = ".index", ".masks", ".tracker", 16

func square(x, y int) image.Rectangle { return image.Rect(x, y, x+4, y+4) }

func TestAnyWayOfWorkingGivesTheCommandsMasks(t *testing.T) {
	const frames = 12
	input := vt.Folder(t, frames)
	for seed := range uint64(4) {
		random := rand.New(rand.NewPCG(seed, 0))
		u := newUser(t, input)
		actions := []string{Box, Box, Click, Paint, Hide, Unmark, Delete, Undo, Undo, Redo}
		for range 40 {
			x, y := random.IntN(20), random.IntN(8)
			// Many of these are refused, such as an edit of an object that is not there, and must then change nothing.
			_ = u.try(Edit{
				Action: actions[random.IntN(len(actions))],
				Frame:  random.IntN(frames),
				ID:     prompt.ID(random.IntN(4)),
				Box: []int{
					x,
					y,
					6,
					6,
				},
				Point:  promptfile.Point{X: x, Y: y},
				Stroke: Stroke{Radius: 2, Path: [][2]int{{x, y}}},
			})
			if state := u.State(); state.Forward+state.Backward > 0 && random.IntN(2) == 0 {
				u.await(u.Track(random.IntN(3) > 0, random.IntN(3) > 0))
			}
		}
		u.box(7, 0, 30, 30)
		u.expectTheCommandsMasks()
	}
}

func TestAVideoIsTrackedThroughSeeks(t *testing.T) {
	u := newUser(t, vt.Make(t, "a.mp4", 30, "-c:v libx264 -g 8"))
	u.box(20, 0, 4, 4)
	u.trackAll()
	u.box(26, 1, 30, 30)
	u.expectTheCommandsMasks()
}

func TestACorrectionTracksOnlyFromItsFrame(t *testing.T) {
	u := newUser(t, vt.Folder(t, 30))
	u.box(0, 0, 0, 0)
	u.trackAll()
	u.box(22, 1, 0, 10)
	u.expectBox(21, 1, square(21, 0), false)
	u.expectBox(22, 1, square(0, 10), false)
	u.expectBox(23, 1, square(23, 0), true)
	if states := u.Timeline().Lanes[0].States; states[20:] != "ssoooooooo" || u.State().Forward != 8 {
		t.Errorf("the timeline is %s, with %d frames left", states, u.State().Forward)
	}
	if steps := u.await(u.Track(true, false)); steps != 30-snapshots.Gap {
		t.Errorf("the correction took %d steps", steps)
	}
	u.expectBox(23, 1, square(1, 10), false)
	u.box(22, 1, 0, 20)
	if steps := u.await(u.Track(true, false)); steps != 8 {
		t.Errorf("correcting that frame again took %d steps", steps)
	}
	u.do(Edit{Action: Undo})
	u.do(Edit{Action: Undo})
	u.expectBox(29, 1, square(29, 0), false)
	u.do(Edit{Action: Redo})
	u.expectBox(29, 1, square(7, 10), false)
}

func TestTrackingBackwardMendsTheDoubtBeforeACorrection(t *testing.T) {
	u := newUser(t, vt.Folder(t, 8))
	u.box(0, 0, 0, 0)
	u.trackAll()
	u.box(doubtFrame+1, 1, 10, 20)
	u.await(u.Track(true, false))
	u.expectBox(doubtFrame, 1, square(doubtFrame, 0), false)
	if state := u.State(); state.Forward != 0 || state.Backward != 1 {
		t.Errorf("%d frames are left forward, and %d backward", state.Forward, state.Backward)
	}
	u.await(u.Track(false, true))
	u.expectBox(doubtFrame, 1, square(11, 20), false)
	u.expectBox(doubtFrame-1, 1, square(doubtFrame-1, 0), false)
	if states := u.Timeline().Lanes[0].States; states != "ssssssss" || u.State().Backward != 0 {
		t.Errorf("the timeline is %s", states)
	}
	u.expectTheCommandsMasks()
	u.do(Edit{Action: Undo})
	u.expectBox(doubtFrame, 1, square(doubtFrame, 0), false)
}

func TestACorrectionSparesAnotherObjectsWayBack(t *testing.T) {
	u := newUser(t, vt.Folder(t, 5))
	u.box(0, 0, 0, 0)
	u.box(3, 0, 20, 20)
	u.trackAll()
	u.box(3, 1, 0, 10)
	u.expectBox(2, 2, square(21, 20), false)
	u.expectTheCommandsMasks()
	u.do(Edit{Action: Paint, Frame: 3, ID: 1, Stroke: Stroke{Radius: 0.5, Path: [][2]int{{20, 20}}}})
	if u.State().Backward == 0 {
		t.Error("object 2 lost pixels, but is not tracked back again")
	}
	u.expectTheCommandsMasks()
}

func TestTimeline(t *testing.T) {
	u := newUser(t, vt.Folder(t, 12))
	u.do(Edit{Action: Box, Frame: 6, Box: []int{vt.Width - 4, vt.Height - 1, 4, 1}})
	u.do(Edit{Action: Hide, Frame: 1, ID: 1})
	u.await(u.Track(true, false))
	if states := u.Timeline().Lanes[0].States; states != "hh....ssssaa" {
		t.Errorf("after tracking forward: %s", states)
	}
	u.await(u.Track(false, true))
	timeline := u.Timeline()
	lane := timeline.Lanes[0]
	if lane.States != "hhasssssssaa" || lane.Confidence[4] != 50 || !slices.Equal(timeline.Cuts, []int{cutFrame}) {
		t.Errorf("%+v", timeline)
	}
}

func TestStoppingKeepsEveryFrame(t *testing.T) {
	for name, interrupt := range map[string]func(*user){
		"stop":   func(u *user) { u.runningJob().cancel() },
		"ctrl-c": func(u *user) { u.stop() },
		"edit":   func(u *user) { u.box(9, 1, 8, 0) },
	} {
		t.Run(name, func(t *testing.T) {
			u := newUser(t, vt.Folder(t, 10))
			u.box(0, 0, 0, 0)
			u.engine.onStep = func(frame int) {
				if frame == 3 {
					interrupt(u)
				}
			}
			first := u.trackAll()
			vt.Check(t, u.reopen())
			u.expectBox(3, 1, square(3, 0), false)
			if rest := u.trackAll(); first != 4 || rest != 6 {
				t.Errorf("%d steps, and then %d", first, rest)
			}
		})
	}
}

func (u *user) stored(suffix string) []string {
	paths, err := filepath.Glob(filepath.Join(u.options.Out, ".physeg", "store", "*"+suffix))
	vt.Check(u.t, err)
	return paths
}

func TestWhatAKillLeavesIsMended(t *testing.T) {
	for _, suffix := range []string{indexSuffix, masksSuffix} {
		u := newUser(t, vt.Folder(t, 10))
		u.box(0, 0, 0, 0)
		u.trackAll()
		u.quit()
		for _, path := range append(u.stored(suffix), u.stored(snapshotSuffix)...) {
			info, err := os.Stat(path)
			vt.Check(t, err)
			vt.Check(t, os.Truncate(path, info.Size()-5))
		}
		vt.Check(t, u.reopen())
		if left := u.State().Forward; left != 1 {
			t.Errorf("a torn %s leaves %d frames to track", suffix, left)
		}
		u.expectTheCommandsMasks()
	}
}

func TestTheStoreIsBounded(t *testing.T) {
	u := newUser(t, vt.Folder(t, 4))
	u.box(0, 0, 0, 0)
	for y := range 2 * spareLegs {
		u.box(0, 1, 0, y+1)
		u.trackAll()
	}
	if legs := len(u.stored(masksSuffix)); legs != spareLegs+1 {
		t.Errorf("%d legs are stored", legs)
	}
}

func TestExportsTrackWhatTheyNeedAndKeepTheUsersFiles(t *testing.T) {
	u := newUser(t, vt.Folder(t, 10))
	u.options.Log = func(string) {}
	vt.Check(t, u.reopen())
	u.box(4, 0, 0, 0)
	if steps := u.await(u.Export("masks", 3, 6)); steps != 5 {
		t.Errorf("frames 3 to 6 took %d steps", steps)
	}
	u.export("mot")
	for _, kept := range []string{"kept", "kept-2"} {
		vt.Write(t, u.path("masks/00005.png"), []byte(kept))
		u.await(u.Export("masks", 5, run.LastFrame))
	}
	for _, kept := range []string{"kept", "kept-2"} {
		if string(vt.Read(t, u.path(kept+"/masks/00005.png"))) != kept {
			t.Errorf("%s lost the user's mask", kept)
		}
	}
	if files, _ := os.ReadDir(u.path("masks")); len(files) != 5 {
		t.Errorf("masks holds %v", files)
	}
	u.do(Edit{Action: Rename, ID: 1, Name: "dog"})
	vt.Check(t, u.reopen())
	if masks := u.State().Exports[0]; !masks.Written || masks.Current || masks.First != 5 || masks.Last != 9 {
		t.Errorf("after a rename: %+v", masks)
	}
	if path, ok := u.ExportedFile("mot"); !ok || len(vt.Read(t, path)) == 0 {
		t.Error("another export took mot.txt away")
	}
}
