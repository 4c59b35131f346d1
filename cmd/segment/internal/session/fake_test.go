package session

import (
	"context"
	"encoding/gob"
	"image"
	"io"
	"os"
	"path/filepath"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/physeg/physeg/cmd/segment/internal/export"
	"github.com/physeg/physeg/cmd/segment/internal/findtest"
	"github.com/physeg/physeg/cmd/segment/internal/prompt"
	"github.com/physeg/physeg/cmd/segment/internal/promptfile"
	"github.com/physeg/physeg/cmd/segment/internal/run"
	"github.com/physeg/physeg/cmd/segment/internal/tracking"
	"github.com/physeg/physeg/detector"
	"github.com/physeg/physeg/internal/media/rle"
	vt "github.com/physeg/physeg/internal/testutil/videotest"
	"github.com/physeg/physeg/mask"
)

// The fake trackers see a cut before cutFrame, and going forward are in doubt on doubtFrame.
const cutFrame, doubtFrame = 3, 5

// fakeEngine outlines a box as itself and a click as a square. Its trackers move all labels by a pixel with each step,
// so that a step which is lost or repeated shows in the masks.
type fakeEngine struct {
	findtest.Unsupported
	fingerprint string
	steps       atomic.Int32
	// reach widens the square of a click.
	reach int
	// onStep is called with each frame's index.
	onStep func(frame int)
}

type fakeTracker struct {
	findtest.Unsupported
	Labels *mask.Labels
	Last   int
	engine *fakeEngine
}

func (e *fakeEngine) Fingerprint() string          { return e.fingerprint }
func (e *fakeEngine) Close() error                 { return nil }
func (e *fakeEngine) NewTracker() tracking.Tracker { return &fakeTracker{engine: e} }

func (e *fakeEngine) Restore(r io.Reader) (tracking.Tracker, error) {
	tracker := e.NewTracker()
	return tracker, gob.NewDecoder(r).Decode(tracker)
}

func (e *fakeEngine) Still(*image.RGBA) (Still, error) { return e, nil }
func (e *fakeEngine) Prepare() error                   { return nil }

// Draft reaches a pixel further than Outline.
func (e *fakeEngine) Draft(prompt mask.Prompt) (*mask.Labels, error) {
	return (&fakeEngine{reach: e.reach + 1}).Outline(prompt)
}

func (e *fakeEngine) Outline(prompt mask.Prompt) (*mask.Labels, error) {
	labels := mask.NewLabels(vt.Width, vt.Height)
	for i := range labels.Pix {
		at := image.Pt(i%vt.Width, i/vt.Width)
		if at.In(prompt.Box) {
			labels.Pix[i] = prompt.ID
		}
		for _, p := range prompt.Points {
			if at.In(image.Rect(p.X-1, p.Y-1, p.X+2, p.Y+2).Inset(-e.reach)) {
				labels.Pix[i] = map[bool]uint8{false: prompt.ID}[p.Background]
			}
		}
	}
	return labels, nil
}

// Readings gives a click's square, twice, and a larger one.
func (e *fakeEngine) Readings(prompt mask.Prompt) ([]*mask.Labels, error) {
	part, err := e.Outline(prompt)
	whole, _ := (&fakeEngine{reach: e.reach + 3}).Outline(prompt)
	return []*mask.Labels{part, part, whole}, err
}

func (f *fakeTracker) Save(w io.Writer) error { return gob.NewEncoder(w).Encode(f) }

func (f *fakeTracker) Step(_ context.Context, frame detector.Frame, prompts []mask.Prompt) (*tracking.Result, error) {
	f.engine.steps.Add(1)
	if f.engine.onStep != nil {
		f.engine.onStep(frame.Index)
	}
	result := &tracking.Result{Labels: mask.NewLabels(vt.Width, vt.Height)}
	if f.Labels != nil {
		copy(result.Labels.Pix[1:], f.Labels.Pix)
		result.Cut = max(f.Last, frame.Index) == cutFrame
	}
	for _, p := range prompts {
		for i, id := range p.Mask.Pix {
			if id == p.ID {
				result.Labels.Pix[i] = id
			} else if result.Labels.Pix[i] == p.ID {
				result.Labels.Pix[i] = 0
			}
		}
	}
	inDoubt := frame.Index == doubtFrame && f.Last < doubtFrame
	f.Labels, f.Last = &mask.Labels{Pix: slices.Clone(result.Labels.Pix)}, frame.Index
	for _, id := range result.Labels.IDs() {
		box := rle.Encode(result.Labels, id).Bounds()
		result.Objects = append(
			result.Objects,
			export.Object{ID: prompt.ID(id), Box: box, Confidence: 0.5, InDoubt: inDoubt},
		)
	}
	return result, nil
}

// user works in a session, as the page does.
type user struct {
	*Session
	t       *testing.T
	options Options
	engine  *fakeEngine
}

func newUser(t *testing.T, input string) *user {
	t.Helper()
	u := &user{t: t, engine: &fakeEngine{fingerprint: "quality=fast"}}
	u.options = Options{Input: input, Out: filepath.Join(t.TempDir(), "out"), Log: func(text string) { t.Error(text) }}
	u.options.OpenEngine = func(context.Context, func(string)) (Engine, error) { return u.engine, nil }
	vt.Check(t, u.reopen())
	t.Cleanup(u.quit)
	return u
}

func (u *user) quit() {
	if u.Session != nil {
		u.Close()
		u.Session = nil
	}
}

func (u *user) reopen() (err error) {
	u.quit()
	u.Session, err = Open(u.t.Context(), u.options)
	return err
}

func (u *user) try(edit Edit) error {
	edit.Revision = u.State().Revision
	_, err := u.Edit(edit)
	return err
}

func (u *user) do(edit Edit) {
	u.t.Helper()
	vt.Check(u.t, u.try(edit))
}

func (u *user) box(frame int, id prompt.ID, x, y int) {
	u.t.Helper()
	u.do(Edit{Action: Box, Frame: frame, ID: id, Box: []int{x, y, 4, 4}})
}

func (u *user) click(frame int, id prompt.ID, x, y int) {
	u.t.Helper()
	u.do(Edit{Action: Click, Frame: frame, ID: id, Point: promptfile.Point{X: x, Y: y}})
}

// await waits for the job that has just been started, and gives the number of steps since the last one.
func (u *user) await(startErr error) (steps int) {
	u.t.Helper()
	vt.Check(u.t, startErr)
	if j := u.runningJob(); j != nil {
		<-j.done
	}
	return int(u.engine.steps.Swap(0))
}

func (u *user) trackAll() (steps int) { return u.await(u.Track(true, true)) }

func (u *user) export(name string) { u.await(u.Export(name, 0, run.LastFrame)) }

func (u *user) path(name string) string { return filepath.Join(u.options.Out, name) }

// shown gives an object's mask on a frame, and whether it is outdated.
func (u *user) shown(frame int, id prompt.ID) (rle.Mask, bool) {
	u.t.Helper()
	masks, err := u.Masks(frame)
	vt.Check(u.t, err)
	return rle.Encode(masks.Labels, id.Label()), slices.Contains(masks.Outdated, id)
}

func (u *user) expectBox(frame int, id prompt.ID, want image.Rectangle, outdated bool) {
	u.t.Helper()
	if got, isOutdated := u.shown(frame, id); got.Bounds() != want || isOutdated != outdated {
		u.t.Errorf(
			"frame %d: object %d is at %v, outdated: %v; want %v, %v",
			frame,
			id,
			got.Bounds(),
			isOutdated,
			want,
			outdated,
		)
	}
}

// command tracks from the session's prompts.
func (u *user) command(out string) run.Options {
	return run.Options{
		Input:       u.options.Input,
		PromptsFile: u.path(PromptsName),
		End:         run.LastFrame,
		Out:         out,
		Force:       true,
		Log:         io.Discard,
		OpenEngine: func(context.Context, func(string)) (tracking.Engine, error) {
			return &fakeEngine{fingerprint: "quality=fast"}, nil
		},
	}
}

func (u *user) runCommand(out string) {
	u.t.Helper()
	_, err := run.Run(u.t.Context(), u.command(out))
	vt.Check(u.t, err)
}

func (u *user) expectTheCommandsMasks() {
	u.t.Helper()
	u.export("masks")
	out := u.t.TempDir()
	u.runCommand(out)
	files, err := os.ReadDir(filepath.Join(out, "masks"))
	vt.Check(u.t, err)
	names := []string{"review.json"}
	for _, file := range files {
		names = append(names, "masks/"+file.Name())
	}
	for _, name := range names {
		if !slices.Equal(vt.Read(u.t, u.path(name)), vt.Read(u.t, filepath.Join(out, name))) {
			u.t.Fatalf(
				"%s differs from the command's, with these prompts:\n%s",
				name,
				vt.Read(u.t, u.path(PromptsName)),
			)
		}
	}
}
