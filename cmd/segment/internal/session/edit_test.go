package session

import (
	"bytes"
	"errors"
	"image"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"github.com/physeg/physeg/cmd/segment/internal/prompt"
	"github.com/physeg/physeg/cmd/segment/internal/promptfile"
	"github.com/physeg/physeg/internal/media/rle"
	vt "github.com/physeg/physeg/internal/testutil/videotest"
	"github.com/physeg/physeg/mask"
)

func (u *user) expectArea(frame int, id uint8, want int) {
	u.t.Helper()
	if got, _ := u.shown(frame, prompt.ID(id)); got.Area() != want {
		u.t.Errorf("frame %d: object %d has %d pixels, want %d", frame, id, got.Area(), want)
	}
}

func TestClicksAmendATrackedMaskUnlessTheyAreFarFromIt(t *testing.T) {
	u := newUser(t, vt.Folder(t, 4))
	u.box(0, 0, 10, 10)
	u.trackAll()
	u.click(1, 1, 16, 11)
	u.expectArea(1, 1, 16+9)
	u.click(2, 1, 40, 40)
	u.expectBox(2, 1, image.Rect(39, 39, 42, 42), false)
}

// The outlines here spill over the neighbours.
func TestAnEditStaysWhereItIsMade(t *testing.T) {
	u := newUser(t, vt.Folder(t, 2))
	u.engine.reach = 6
	random := rand.New(rand.NewPCG(1, 0))
	owners := func() []uint8 {
		masks, err := u.Masks(0)
		vt.Check(t, err)
		return masks.Labels.Pix
	}
	applied := 0
	for range 300 {
		x, y := random.IntN(24), random.IntN(16)
		edit := Edit{ID: prompt.ID(random.IntN(4)), Action: []string{Click, Click, Paint, Box, Delete}[random.IntN(5)]}
		removes := random.IntN(3) == 0 && (edit.Action == Click || edit.Action == Paint)
		edit.Point, edit.Box = promptfile.Point{X: x, Y: y, Background: removes}, []int{x, y, 9, 9}
		edit.Stroke = Stroke{Erase: removes, Radius: 2, Path: [][2]int{{x, y}}}
		before := owners()
		edit.Revision = u.State().Revision
		place, err := u.Edit(edit)
		if err != nil {
			continue
		}
		applied++
		after := owners()
		for i := range before {
			gains, loses := after[i] == place.ID.Label(), before[i] == place.ID.Label() && after[i] == 0
			mayGain, mayLose := !removes && edit.Action != Delete, removes || edit.Action == Box || edit.Action == Delete
			if isAllowed := gains && mayGain || loses && mayLose; before[i] != after[i] && !isAllowed {
				t.Fatalf("%+v gave a pixel of object %d to %d", edit, before[i], after[i])
			}
		}
		if edit.Action == Click && (after[y*vt.Width+x] == place.ID.Label()) == removes {
			t.Fatalf("%+v did not hold", edit)
		}
	}
	if applied < 100 {
		t.Errorf("only %d edits were applied", applied)
	}
}

func TestMarksThatOverlapInTheFileUncoverNothing(t *testing.T) {
	u := newUser(t, vt.Folder(t, 2))
	file := promptfile.New(u.Size())
	for id, side := range map[uint8]int{1: 8, 2: 4} {
		labels, err := u.engine.Outline(mask.Prompt{ID: id, Box: image.Rect(0, 0, side, side)})
		vt.Check(t, err)
		file = file.WithObject(promptfile.Object{ID: prompt.ID(id)}).WithPrompt(promptfile.Prompt{ID: prompt.ID(id), Mask: new(rle.Encode(labels, id))})
	}
	var text bytes.Buffer
	vt.Check(t, file.Write(&text))
	vt.Write(t, u.path(PromptsName), text.Bytes())
	vt.Check(t, u.reopen())
	for _, edit := range []Edit{
		{Action: Delete}, {Action: Unmark}, {Action: Paint, Stroke: Stroke{Erase: true, Radius: 1, Path: [][2]int{{1, 1}}}},
	} {
		edit.ID = 2
		u.do(edit)
		u.expectArea(0, 1, 8*8-4*4)
		u.do(Edit{Action: Undo})
	}
}

func TestAFirstClickOffersItsOtherReadings(t *testing.T) {
	u := newUser(t, vt.Folder(t, 2))
	u.do(Edit{Action: Box, Box: []int{0, 0, 20, 20}})
	vt.Refused(t, u.try(Edit{Action: NextReading}), "first click")
	u.click(0, 0, 10, 10)
	for chosen, area := range []int{9, 81, 9} {
		u.expectArea(0, 2, area)
		u.expectArea(0, 1, 400-area)
		if got, want := u.State().Readings, (Readings{Place{ID: 2}, chosen%2 + 1, 2}); got == nil || *got != want {
			t.Errorf("the readings are %+v, want %+v", got, want)
		}
		u.do(Edit{Action: NextReading})
	}
	u.do(Edit{Action: Undo})
	if state := u.State(); len(state.Objects) != 1 || state.Readings != nil {
		t.Errorf("undo leaves %+v", state)
	}
}

func TestADraftShowsAClickAndChangesNothing(t *testing.T) {
	u := newUser(t, vt.Folder(t, 2))
	u.click(0, 0, 10, 10)
	before := u.State()
	for _, c := range []struct {
		edit Edit
		want image.Rectangle
	}{
		{Edit{Action: Click, Point: promptfile.Point{X: 30, Y: 30}}, image.Rect(28, 28, 33, 33)},
		{Edit{Action: Click, ID: 1, Point: promptfile.Point{X: 13, Y: 10}}, image.Rect(8, 8, 16, 13)},
		{Edit{Action: Box, ID: 1, Box: []int{1, 2, 3, 4}}, image.Rect(1, 2, 4, 6)},
	} {
		if draft, err := u.Draft(c.edit); err != nil || draft.Box != c.want {
			t.Errorf("%+v: the draft lies in %v (%v), want %v", c.edit, draft.Box, err, c.want)
		}
	}
	if u.expectArea(0, 1, 9); u.State().Revision != before.Revision || len(u.State().Objects) != 1 {
		t.Errorf("the drafts left %+v", u.State())
	}
}

func TestBrushAndEraser(t *testing.T) {
	u := newUser(t, vt.Folder(t, 3))
	line := Stroke{Radius: 0.5, Path: [][2]int{{-5, 1}, {19, 1}}}
	u.box(0, 0, 0, 0)
	u.do(Edit{Action: Paint, Stroke: line})
	u.expectArea(0, 2, 20)
	u.expectArea(0, 1, 12)
	u.click(0, 2, 30, 30)
	u.expectArea(0, 2, 20+9)
	u.trackAll()

	wipe := Stroke{Erase: true, Radius: 100, Path: [][2]int{{0, 0}}}
	u.do(Edit{Action: Paint, Frame: 1, ID: 2, Stroke: wipe})
	u.expectBox(2, 2, image.Rectangle{}, false)
	if state := u.State(); state.Forward != 0 || !state.Marks[2].Absent {
		t.Errorf("erasing a tracked mask gives %+v", state)
	}
}

func TestBadEditsChangeNothing(t *testing.T) {
	u := newUser(t, vt.Folder(t, 3))
	u.box(0, 0, 0, 0)
	before := vt.Read(t, u.path(PromptsName))
	for word, edit := range map[string]Edit{
		"no such frame":   {Action: Click, Frame: 3},
		"outside":         {Action: Click, Point: promptfile.Point{X: vt.Width}},
		"click on it":     {Action: Click, Point: promptfile.Point{Background: true}},
		"width, height":   {Action: Box, Box: []int{1, 2}},
		"needs a box":     {Action: Box},
		"other objects":   {Action: Box, Box: []int{0, 0, 4, 4}},
		"nothing to take": {Action: Click, ID: 1, Point: promptfile.Point{X: 9, Background: true}},
		"only mark":       {Action: Hide, ID: 1},
		"all its masks":   {Action: Paint, ID: 1, Stroke: Stroke{Erase: true, Radius: 9, Path: [][2]int{{0, 0}}}},
		"radius":          {Action: Paint, Stroke: Stroke{Radius: 1e9, Path: [][2]int{{0, 0}}}},
		"far outside":     {Action: Paint, Stroke: Stroke{Radius: 1, Path: [][2]int{{1 << 60, 0}}}},
		"one line":        {Action: Rename, ID: 1, Name: "a\nb"},
		"choose an":       {Action: Delete, ID: 7},
		"no such step":    {Action: Redo},
		"reload the page": {Action: "fly", ID: 1},
	} {
		vt.Refused(t, u.try(edit), word)
	}
	if _, err := u.Edit(Edit{Revision: 0, Action: Delete, ID: 1}); !errors.Is(err, ErrConflict) {
		t.Errorf("an edit from a tab that is behind: %v", err)
	}
	if string(vt.Read(t, u.path(PromptsName))) != string(before) || u.State().Revision != 1 {
		t.Error("the prompts changed")
	}
}

func TestPromptsChangedByAnotherProgramAreTakenIn(t *testing.T) {
	u := newUser(t, vt.Folder(t, 3))
	u.box(0, 0, 0, 0)
	good := strings.Replace(string(vt.Read(t, u.path(PromptsName))), `{"id":1}`, `{"id":1,"name":"typed"}`, 1)
	vt.Write(t, u.path(PromptsName), []byte(good[:20]))
	vt.Refused(t, u.try(Edit{Action: Delete, ID: 1}), PromptsName, "mend it")
	vt.Write(t, u.path(PromptsName), []byte(good))
	if err := u.try(Edit{Action: Delete, ID: 1}); !errors.Is(err, ErrConflict) || u.State().Objects[0].Name != "typed" {
		t.Errorf("%v, with objects %+v", err, u.State().Objects)
	}
}

func TestOtherWorkIsRefused(t *testing.T) {
	u := newUser(t, vt.Folder(t, 3))
	u.quit()
	if _, err := os.Stat(u.options.Out); err == nil {
		t.Error("a mere look left a folder behind")
	}
	vt.Write(t, u.path("masks/00000.png"), []byte("mine"))
	vt.Refused(t, u.reopen(), "record is gone", "--out")
	vt.Check(t, os.RemoveAll(u.path("masks")))
	vt.Check(t, u.reopen())
	u.box(0, 0, 0, 0)
	_, err := Open(t.Context(), u.options)
	vt.Refused(t, err, "another run")

	u.engine = &fakeEngine{fingerprint: "quality=best"}
	vt.Refused(t, u.reopen(), "tracking option", PromptsName)
	u.engine, u.options.Input = &fakeEngine{}, vt.Folder(t, 4)
	vt.Check(t, u.reopen()) // the folder has grown
	vt.Write(t, u.options.Input+"/00000.png", vt.PNG(t, vt.Scene(9)))
	vt.Refused(t, u.reopen(), "another video")
	u.options.Input = "-"
	vt.Refused(t, u.reopen(), "save it as a file")
}

func TestMergingKeepsBothPartsOfAFrame(t *testing.T) {
	u := newUser(t, vt.Folder(t, 2))
	u.box(0, 0, 10, 10)
	u.box(0, 0, 10, 14)
	u.do(Edit{Action: Merge, ID: 2, Into: 1})
	u.expectBox(0, 1, image.Rect(10, 10, 14, 18), false)
}
