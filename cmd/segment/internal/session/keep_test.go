package session

import (
	"errors"
	"image"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/physeg/physeg/cmd/segment/internal/export"
	"github.com/physeg/physeg/cmd/segment/internal/prompt"
	"github.com/physeg/physeg/cmd/segment/internal/run"
	"github.com/physeg/physeg/internal/media/rle"
	"github.com/physeg/physeg/internal/runs"
	"github.com/physeg/physeg/internal/testutil/datasettest"
	vt "github.com/physeg/physeg/internal/testutil/videotest"
	"github.com/physeg/physeg/mask"
)

func markedUser(t *testing.T) *user {
	t.Helper()
	u := newUser(t, vt.Folder(t, 4))
	u.box(0, 0, 0, 0)
	return u
}

func TestTheCommandRefusesToClearThePagesExports(t *testing.T) {
	u := markedUser(t)
	u.export("coco")
	u.quit()
	options := u.command(u.options.Out)
	options.Force = false
	_, err := run.Run(t.Context(), options)
	vt.Refused(t, err, "holds results", "--force")
	vt.Read(t, u.path("coco.json"))
}

func TestThePageAndTheCommandCarryOnEachOthersWork(t *testing.T) {
	u := newUser(t, vt.Folder(t, 6))
	u.quit()
	labels := mask.NewLabels(vt.Width, vt.Height)
	labels.Pix[0] = 1
	first := filepath.Join(t.TempDir(), "first.png")
	datasettest.WriteMask(t, labels, first)
	plain := u.command(u.options.Out)
	plain.PromptsFile, plain.Prompts = "", []prompt.Spec{{Kind: prompt.MaskFile, Frame: prompt.FirstFrame, Path: first}}
	_, err := run.Run(t.Context(), plain)
	vt.Check(t, err)

	vt.Check(t, u.reopen())
	u.expectBox(5, 1, image.Rect(5, 0, 6, 1), false)
	if state := u.State(); state.Forward != 0 || !state.Exports[0].Current || u.dir.Has(PromptsName) {
		t.Errorf("the page shows %+v", state)
	}
	u.box(4, 1, 20, 20)
	u.trackAll()
	u.quit()

	plain.Force, plain.Resume = false, true
	_, err = run.Run(t.Context(), plain)
	vt.Refused(t, err, "segment ui", "--prompts "+u.path(PromptsName))
	again := u.command(u.options.Out)
	again.Force, again.Resume = false, true
	summary, err := run.Run(t.Context(), again)
	if vt.Check(t, err); summary.Reused != 6 {
		t.Errorf("%+v", summary)
	}
	corrected, err := mask.ReadLabels(u.path("masks/00005.png"))
	if vt.Check(t, err); rle.Encode(corrected, 1).Bounds() != square(21, 20) {
		t.Error("the masks lack the correction")
	}
}

func TestMarksOutlastTheirFile(t *testing.T) {
	u := markedUser(t)
	marks := string(vt.Read(t, u.path(PromptsName)))
	vt.Check(t, os.Remove(u.path(PromptsName)))
	if u.State(); string(vt.Read(t, u.path(PromptsName))) != marks {
		t.Error("the open page did not write them again")
	}
	u.quit()
	vt.Check(t, os.Remove(u.path(PromptsName)))
	u.options.Log = func(string) {}
	if vt.Check(t, u.reopen()); string(vt.Read(t, u.path(PromptsName))) != marks {
		t.Error("a restart did not write them again")
	}
}

func TestMasksThatCannotBeReadAreKept(t *testing.T) {
	for _, suffix := range []string{indexSuffix, masksSuffix} {
		u := markedUser(t)
		u.trackAll()
		u.quit()
		path := u.stored(suffix)[0]
		vt.Check(t, os.Rename(path, path+".away"))
		vt.Check(t, os.Mkdir(path, 0o777))
		vt.Refused(t, u.reopen(), path)
		vt.Check(t, os.Remove(path))
		vt.Check(t, os.Rename(path+".away", path))
		vt.Check(t, u.reopen())
		if left := u.State().Forward; left != 0 {
			t.Errorf("an unreadable %s lost %d frames", suffix, left)
		}
	}
}

func TestMasksThatAPowerCutZeroedAreTrackedAgain(t *testing.T) {
	u := markedUser(t)
	u.trackAll()
	u.quit()
	path := u.stored(masksSuffix)[0]
	vt.Write(t, path, make([]byte, len(vt.Read(t, path))))
	vt.Check(t, u.reopen())
	u.expectTheCommandsMasks()
}

func TestAFailedReplaceKeepsTheEarlierExport(t *testing.T) {
	u := markedUser(t)
	var failures []string
	u.options.Log = func(text string) { failures = append(failures, text) }
	vt.Check(t, u.reopen())
	files := map[string]string{"masks": "masks/00003.png", "mot": "mot.txt"}
	for name := range files {
		u.export(name)
	}
	vt.Write(t, u.options.Input+"/00002.png", vt.Read(t, u.options.Input+"/00001.png"))
	for name, file := range files {
		before := vt.Read(t, u.path(file))
		u.export(name)
		if !slices.Equal(vt.Read(t, u.path(file)), before) || u.store.Manifest().Exports[name].Prompts == "" {
			t.Errorf("%s was lost", name)
		}
	}
	if len(failures) != len(files) {
		t.Errorf("the failures are %q", failures)
	}
}

func TestJobsTakeInAHandEdit(t *testing.T) {
	u := markedUser(t)
	first := vt.Read(t, u.path(PromptsName))
	vt.Write(t, u.path(PromptsName), first[:20])
	vt.Refused(t, u.Track(true, true), "mend it")
	vt.Refused(t, u.Export("mot", 0, 1), "mend it")
	vt.Write(t, u.path(PromptsName), []byte(strings.Replace(string(first), `"frame":0`, `"frame":2`, 1)))
	u.trackAll()
	u.expectBox(2, 1, square(0, 0), false)
	vt.Write(t, u.path(PromptsName), first)
	u.expectTheCommandsMasks()
}

func TestHugePromptsAreNeitherReadNorReplaced(t *testing.T) {
	u := markedUser(t)
	vt.Check(t, os.Truncate(u.path(PromptsName), 1<<36))
	vt.Refused(t, u.try(Edit{Action: Delete, ID: 1}), PromptsName, "larger")
	vt.Refused(t, u.reopen(), PromptsName, "larger")
}

func TestTheCommandsResultsAreCurrentOnlyForItsPrompts(t *testing.T) {
	u := markedUser(t)
	u.export("masks")
	marks := vt.Read(t, u.path(PromptsName))
	u.box(2, 1, 20, 20)
	u.quit()
	u.runCommand(u.options.Out)
	vt.Write(t, u.path(PromptsName), marks)
	vt.Check(t, u.reopen())
	if masks := u.State().Exports[0]; masks.Current {
		t.Errorf("%+v", masks)
	}
}

func TestWithoutTheStoreTheMarksCanBeMoved(t *testing.T) {
	u := markedUser(t)
	u.export("mot")
	store := u.dir.State()
	u.quit()
	vt.Check(t, os.RemoveAll(store))
	vt.Refused(t, u.reopen(), "copy "+u.path(PromptsName))
}

func TestAnExportIsStillThePagesOwnAfterARestart(t *testing.T) {
	u := markedUser(t)
	u.export("mot")
	vt.Check(t, u.reopen())
	u.export("mot")
	if u.dir.Has("kept") {
		t.Error("the earlier export was taken for the user's file")
	}
}

func TestAnotherTrackerGoesOnFromTheStoredMasks(t *testing.T) {
	u := newUser(t, vt.Folder(t, 12))
	u.box(0, 0, 0, 0)
	u.await(u.Export("mot", 0, 8))
	for _, path := range u.stored(snapshotSuffix) {
		vt.Write(t, path, []byte("an earlier release's"))
	}
	u.engine = &fakeEngine{fingerprint: "quality=fast sam=1"}
	vt.Check(t, u.reopen())
	if steps := u.trackAll(); steps != 2+3 {
		t.Errorf("%d steps, want the first and last stored frames and the three new ones", steps)
	}
	u.expectTheCommandsMasks()
}

func TestThePageKeepsTheOptionsOfTheCommandsExports(t *testing.T) {
	marker := markedUser(t)
	backdrop := vt.Write(t, filepath.Join(t.TempDir(), "My beach.png"), vt.Read(t, filepath.Join(marker.options.Input, "00000.png")))
	u := newUser(t, marker.options.Input)
	u.quit()
	command := marker.command(u.options.Out)
	table, err := findKind("csv")
	vt.Check(t, err)
	command.Exports = []export.Kind{export.Result, table}
	command.Style = export.Style{
		Shape:  export.Shape{Grow: -1, Feather: 2, FillHoles: true, MinArea: 3},
		Effect: "fill:1, 2, 3", Backdrop: backdrop, Scale: "0.03 mm",
	}
	_, err = run.Run(t.Context(), command)
	vt.Check(t, errors.Join(err, u.reopen()))
	got := u.currentStyle()
	if got.Dataset = command.Style.Dataset; got != command.Style {
		t.Errorf("the page would export with %+v", got)
	}
	if at := slices.IndexFunc(u.State().Exports, func(e Export) bool { return e.Written != e.Current }); at >= 0 {
		t.Errorf("%+v", u.State().Exports[at])
	}
}

func TestTrainingRefusesMasksThatLackACorrection(t *testing.T) {
	u := markedUser(t)
	unpack := func() error {
		_, _, err := runs.Unpack(t.Context(), u.options.Out, t.TempDir(), nil)
		return err
	}
	for _, remedy := range []func(){
		func() { u.do(Edit{Action: Undo}) },
		func() { u.export("masks") },
		func() { u.quit(); u.runCommand(u.options.Out) },
	} {
		u.export("masks")
		u.box(2, 1, u.State().Revision, 20)
		u.export("mot")
		vt.Refused(t, unpack(), "export masks/ again")
		remedy()
		vt.Check(t, unpack())
	}
}
