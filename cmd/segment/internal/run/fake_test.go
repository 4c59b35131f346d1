package run

import (
	"context"
	"encoding/json"
	"errors"
	"image"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/physeg/physeg/cmd/segment/internal/export"
	"github.com/physeg/physeg/cmd/segment/internal/findtest"
	"github.com/physeg/physeg/cmd/segment/internal/outdir"
	"github.com/physeg/physeg/cmd/segment/internal/prompt"
	"github.com/physeg/physeg/cmd/segment/internal/tracking"
	"github.com/physeg/physeg/detector"
	"github.com/physeg/physeg/internal/media/rle"
	vt "github.com/physeg/physeg/internal/testutil/videotest"
	"github.com/physeg/physeg/mask"
	"github.com/physeg/physeg/video"
)

// fakeEngine's trackers move each prompted box one pixel to the right for each frame forward, and back again going
// backward. A step that is lost or repeated shows in the masks.
type fakeEngine struct {
	findtest.Unsupported
	fingerprint string
	steps       int
	// onStep is called with the number of steps so far.
	onStep     func(steps int) error
	restoreErr error
	// cuts holds the first frame of each new shot, and doubts the frames on which every object is in doubt.
	cuts, doubts []int
	// Going forward, object 1 slips 20 pixels down on frame slipsOn, and is in doubt on forwardDoubts.
	slipsOn       int
	forwardDoubts []int
	hidden        func(frame int, id uint8) bool
}

type fakeTracker struct {
	findtest.Unsupported
	Boxes map[uint8]image.Rectangle
	Last  int

	engine *fakeEngine
	// kept is the last frame, which must stay as it was until the next step is over.
	kept     video.Frame
	checksum uint32
}

func (e *fakeEngine) Fingerprint() string { return e.fingerprint }
func (e *fakeEngine) Close() error        { return nil }

func (e *fakeEngine) NewTracker() tracking.Tracker {
	return &fakeTracker{engine: e, Boxes: map[uint8]image.Rectangle{}}
}

func (e *fakeEngine) Restore(r io.Reader) (tracking.Tracker, error) {
	tracker := e.NewTracker()
	err := e.restoreErr
	e.restoreErr = nil // its own snapshots are good
	return tracker, errors.Join(err, json.NewDecoder(r).Decode(tracker))
}

func (f *fakeTracker) Save(w io.Writer) error { return json.NewEncoder(w).Encode(f) }

func (f *fakeTracker) Step(_ context.Context, frame detector.Frame, prompts []mask.Prompt) (*tracking.Result, error) {
	if f.engine.steps++; f.engine.onStep != nil {
		if err := f.engine.onStep(f.engine.steps); err != nil {
			return nil, err
		}
	}
	if f.kept.Image != nil && f.kept.Checksum() != f.checksum {
		return nil, errors.New("the last frame's buffer was reused too soon")
	}
	f.kept.Image = frame.Image
	f.checksum = f.kept.Checksum()
	for id, box := range f.Boxes {
		f.Boxes[id] = box.Add(image.Pt(max(-1, min(1, frame.Index-f.Last)), 0))
	}
	isForward := frame.Index > f.Last && len(f.Boxes) > 0
	if isForward && frame.Index == f.engine.slipsOn {
		f.Boxes[1] = f.Boxes[1].Add(image.Pt(0, 20))
	}
	for _, p := range prompts {
		f.Boxes[p.ID] = p.Box
		if p.Mask != nil {
			f.Boxes[p.ID] = rle.Encode(p.Mask, p.ID).Bounds()
		}
	}
	cut := len(f.Boxes) > len(prompts) && slices.Contains(f.engine.cuts, max(f.Last, frame.Index))
	f.Last = frame.Index
	size := frame.Image.Rect.Size()
	result := &tracking.Result{Labels: mask.NewLabels(size.X, size.Y), Cut: cut}
	boxes := maps.Clone(f.Boxes)
	for _, id := range slices.Sorted(maps.Keys(boxes)) {
		if f.engine.hidden != nil && f.engine.hidden(frame.Index, id) {
			continue
		}
		if box := boxes[id].Intersect(frame.Image.Rect); !box.Empty() {
			fill(result.Labels.Pix, size.X, box, id)
			inDoubt := slices.Contains(f.engine.doubts, frame.Index) ||
				id == 1 && isForward && slices.Contains(f.engine.forwardDoubts, frame.Index)
			result.Objects = append(result.Objects, export.Object{
				ID: prompt.ID(id), Score: 0.5, Confidence: 0.5, InDoubt: inDoubt, Box: box,
			})
		}
	}
	return result, nil
}

func fill(pix []uint8, width int, box image.Rectangle, value uint8) {
	for y := box.Min.Y; y < box.Max.Y; y++ {
		for x := box.Min.X; x < box.Max.X; x++ {
			pix[y*width+x] = value
		}
	}
}

// job is a run with the fake engine.
type job struct {
	Options
	engine *fakeEngine
}

func newJob(t testing.TB, input string, boxes ...string) job {
	t.Helper()
	j := job{
		engine:  &fakeEngine{},
		Options: Options{Input: input, End: LastFrame, Out: filepath.Join(t.TempDir(), "new", "out"), Log: io.Discard},
	}
	for _, box := range boxes {
		spec, err := prompt.Parse(prompt.Box, box)
		vt.Check(t, err)
		j.Prompts = append(j.Prompts, spec)
	}
	return j
}

func (j job) exporting(t testing.TB, names ...string) job {
	t.Helper()
	var err error
	j.Exports, err = export.Parse(names)
	vt.Check(t, err)
	return j
}

func (j job) run(ctx context.Context) (*Summary, error) {
	if j.OpenEngine == nil {
		j.OpenEngine = func(context.Context, func(string)) (tracking.Engine, error) { return j.engine, nil }
	}
	return Run(ctx, j.Options)
}

func (j job) mustRun(t testing.TB) *Summary {
	t.Helper()
	summary, err := j.run(t.Context())
	vt.Check(t, err)
	return summary
}

func (j job) refused(t *testing.T, words ...string) {
	t.Helper()
	_, err := j.run(t.Context())
	vt.Refused(t, err, words...)
}

func (j job) path(name string) string { return filepath.Join(j.Out, name) }

// results gives the content of each file outside the hidden folder.
func (j job) results(t *testing.T) map[string]string {
	t.Helper()
	files := map[string]string{}
	vt.Check(t, fs.WalkDir(os.DirFS(j.Out), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() && !strings.HasPrefix(name, outdir.Hidden) {
			files[name] = string(vt.Read(t, j.path(name)))
		}
		return err
	}))
	return files
}

func (j job) expectResults(t *testing.T, want map[string]string) {
	t.Helper()
	if got := j.results(t); !maps.Equal(got, want) {
		t.Errorf(
			"the results differ: got files %v, want %v",
			slices.Sorted(maps.Keys(got)),
			slices.Sorted(maps.Keys(want)),
		)
	}
}
