package bench

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/physeg/physeg/dataset"
	"github.com/physeg/physeg/detector"
	fake "github.com/physeg/physeg/internal/testutil/datasettest"
	"github.com/physeg/physeg/mask"
)

// holder is a tracker that keeps each object where it was given.
type holder struct {
	labels *mask.Labels
	spy    func(detector.Frame, *mask.Labels) error
}

func (h *holder) Step(_ context.Context, frame detector.Frame, given *mask.Labels) (*mask.Labels, error) {
	if h.labels == nil {
		h.labels = mask.NewLabels(given.Width, given.Height)
	}
	for i := 0; given != nil && i < len(given.Pix); i++ {
		h.labels.Pix[i] = max(h.labels.Pix[i], given.Pix[i])
	}
	return h.labels, h.spy(frame, given)
}

// rig runs a dataset with holders, and remembers which frames they saw in the last run.
type rig struct {
	t *testing.T
	Config
	onFrame func(detector.Frame, *mask.Labels) error

	mu   sync.Mutex
	seen map[string][]string
}

func newRig(t *testing.T, root string) *rig {
	t.Helper()
	d, err := dataset.Open(root, dataset.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return &rig{t: t, Config: Config{Dataset: d, Out: t.TempDir(), Settings: "model=one origin=file", Log: io.Discard}}
}

func (r *rig) spy(frame detector.Frame, given *mask.Labels) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.seen[frame.Video] = append(r.seen[frame.Video], frame.Name)
	if r.onFrame == nil {
		return nil
	}
	return r.onFrame(frame, given)
}

func (r *rig) try(ctx context.Context) (*Outcome, error) {
	r.seen = map[string][]string{}
	plan, err := NewPlan(ctx, r.Config)
	if err != nil {
		return nil, err
	}
	return plan.Run(ctx, func() Tracker { return &holder{spy: r.spy} })
}

func (r *rig) run() *Outcome {
	r.t.Helper()
	outcome, err := r.try(r.t.Context())
	if err != nil {
		r.t.Fatal(err)
	}
	return outcome
}

func (r *rig) expectTracked(videos string) {
	r.t.Helper()
	if got := strings.Join(slices.Sorted(maps.Keys(r.seen)), " "); got != videos {
		r.t.Errorf("tracked %q, want %q", got, videos)
	}
}

func (r *rig) expectRefusal(reason string) {
	r.t.Helper()
	if _, err := r.try(r.t.Context()); err == nil || !strings.Contains(err.Error(), reason) {
		r.t.Errorf("got %v, want %q", err, reason)
	}
}

// fourVideos has the lengths a 6, b 5, c 4 and d 3.
func fourVideos(t *testing.T, fullTruth bool) string {
	root := t.TempDir()
	videos := map[string]fake.Video{}
	for i, name := range []string{"a", "b", "c", "d"} {
		videos[name] = fake.Video{1: fake.Every(1, 0, 5-i)}
	}
	fake.DAVIS(t, root, "2017/val", videos, fullTruth)
	return root
}

func TestTracksAllFramesAndSavesTheListed(t *testing.T) {
	root := t.TempDir()
	fake.YouTube(t, filepath.Join(root, "valid"), map[string]fake.Video{"v": {2: {2, 4, 6}, 5: {4, 6}}}, nil, true)
	fake.WriteImages(t, fake.Every(1, 0, 8), root, "valid_all_frames", "JPEGImages", "v")
	r := newRig(t, root)
	given := map[string]string{}
	r.onFrame = func(frame detector.Frame, labels *mask.Labels) error {
		if labels != nil {
			given[frame.Name] = string(labels.IDs())
		}
		return nil
	}
	outcome := r.run()
	if got := strings.Join(r.seen["v"], " "); got != "00002 00003 00004 00005 00006" {
		t.Errorf("tracked frames %s", got)
	}
	if !maps.Equal(given, map[string]string{"00002": "\x02", "00004": "\x05"}) {
		t.Errorf("the tracker was given %q; it must see each object's truth once", given)
	}
	saved := slices.Sorted(maps.Keys(fake.Contents(t, filepath.Join(r.Out, masksFolder))))
	if got := strings.Join(saved, " "); got != "/v/00002.png /v/00004.png /v/00006.png" {
		t.Errorf("saved %s", got)
	}
	if outcome.Submission != "" || outcome.Scores.Groups()[0].JF() != 1 {
		t.Errorf("got %+v, want a perfect score", outcome)
	}
}

func TestResume(t *testing.T) {
	root := fourVideos(t, true)
	whole := newRig(t, root)
	whole.run()

	r := newRig(t, root)
	r.Jobs = 1
	ctx, interrupt := context.WithCancel(t.Context())
	r.onFrame = func(frame detector.Frame, _ *mask.Labels) error {
		if frame.Video == "c" && frame.Index == 1 {
			interrupt()
		}
		return nil
	}
	if _, err := r.try(ctx); !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v", err)
	}
	r.run()
	r.expectTracked("c d")
	if !maps.Equal(fake.Contents(t, r.Out), fake.Contents(t, whole.Out)) {
		t.Error("the resumed run differs from a whole one")
	}

	fake.WriteMask(t, fake.Stripes(), r.Out, masksFolder, "a", "00002.png")
	fake.Remove(t, r.Out, masksFolder, "b", "00001.png")
	fake.WriteMask(t, fake.Stripes(1, 2), root, "Annotations", "480p", "d", "00000.png")
	r.run()
	r.expectTracked("a b d")
	r.run()
	r.expectTracked("")
}

func (r *rig) expectFile(want string, path ...string) {
	r.t.Helper()
	if got := fake.Contents(r.t, r.Out)["/"+filepath.Join(path...)]; got != want {
		r.t.Errorf("%s holds %q, want %q", filepath.Join(path...), got, want)
	}
}

func TestTwoVersionsAreNeverAveraged(t *testing.T) {
	r := newRig(t, fourVideos(t, true))
	r.Settings = "version=0.1.0 quality=fast"
	r.run()
	earlier := fake.Contents(t, r.Out)["/Annotations/a/00003.png"]
	r.Settings = "version=0.2.0 quality=fast"
	r.run()
	r.expectTracked("")
	r.Shard = Shard{1, 2}
	r.run()
	r.Shard, r.Merge = Shard{}, true
	if failures := fmt.Sprint(r.run().Failures); strings.Count(failures, "another version") != 2 {
		t.Errorf("the merge reported %s", failures)
	}
	r.Merge = false
	r.run()
	r.expectTracked("b c")
	r.expectFile(earlier, "kept", masksFolder, "a", "00003.png")
}

func TestTheUsersEditsAndFilesOutlastAnotherRun(t *testing.T) {
	for _, force := range []bool{false, true} {
		r := newRig(t, fourVideos(t, true))
		r.run()
		want := fake.Contents(t, r.Out)
		for _, kept := range []string{"kept", "kept-2"} {
			for _, name := range []string{"Annotations/a/00002.png", "scores.csv"} {
				fake.WriteFile(t, []byte(kept), r.Out, name)
				want["/"+kept+"/"+name] = kept
			}
			for _, name := range []string{"Annotations/a/notes.txt", "Annotations/a/mine.png", "Annotations/own/0.png"} {
				fake.WriteFile(t, []byte("mine"), r.Out, name)
				want["/"+name] = "mine"
			}
			r.Force = force
			r.run()
		}
		if got := fake.Contents(t, r.Out); !maps.Equal(got, want) {
			t.Errorf("with force %t, the folder holds %v", force, slices.Sorted(maps.Keys(got)))
		}
	}
}

func TestAFrameOfTheSameSizeIsStillAnotherFrame(t *testing.T) {
	root := fourVideos(t, true)
	r := newRig(t, root)
	r.run()
	frame := []byte(fake.Contents(t, root)["/JPEGImages/480p/b/00002.jpg"])
	const quantisation = 10
	frame[quantisation]++
	fake.WriteFile(t, frame, root, "JPEGImages", "480p", "b", "00002.jpg")
	r.run()
	r.expectTracked("b")
}

func TestKeepsWhatItDidNotWrite(t *testing.T) {
	root := fourVideos(t, true)
	r := newRig(t, root)
	r.run()
	before := fake.Contents(t, r.Out)
	r.Settings = "model=two origin=file"
	r.expectRefusal("another model")
	if !maps.Equal(before, fake.Contents(t, r.Out)) {
		t.Error("a refused run changed the folder")
	}
	r.Force = true
	r.run()
	r.expectTracked("a b c d")

	r.Out = root
	r.expectRefusal("the dataset's own")
	for _, name := range []string{"Annotations/mine/0.png", "report.html"} {
		r.Out = t.TempDir()
		fake.WriteFile(t, nil, r.Out, name)
		r.expectRefusal("was not written by")
	}
}

func TestBadVideosDoNotStopTheOthers(t *testing.T) {
	for _, fullTruth := range []bool{true, false} {
		root := fourVideos(t, fullTruth)
		r := newRig(t, root)
		r.run()
		fake.WriteFile(t, []byte("text"), root, "JPEGImages", "480p", "a", "00003.jpg")
		fake.Remove(t, root, "Annotations", "480p", "b", "00000.png")
		fake.Remove(t, r.Out, masksFolder)
		r.onFrame = func(frame detector.Frame, _ *mask.Labels) error {
			if frame.Video == "c" {
				panic("a bug")
			}
			return nil
		}
		outcome := r.run()
		if len(outcome.Failures) != 3 || len(fake.Contents(t, filepath.Join(r.Out, masksFolder, "d"))) != 3 {
			t.Fatalf("got %+v", outcome)
		}
		for i, reason := range []string{"00003.jpg", "00000.png", "a bug"} {
			if !strings.Contains(outcome.Failures[i].Reason, reason) {
				t.Errorf("%+v lacks %q", outcome.Failures[i], reason)
			}
		}
		files := fake.Contents(t, r.Out)
		if files["/"+submissionFile] != "" || strings.Contains(files["/scores.json"], "overall") {
			t.Error("an incomplete run left a submission or an overall score")
		}
	}
}

func TestShardsMergeIntoASingleRun(t *testing.T) {
	for _, fullTruth := range []bool{true, false} {
		root := fourVideos(t, fullTruth)
		single := newRig(t, root)
		single.run()

		r := newRig(t, root)
		r.Merge = true
		r.expectRefusal("no run to merge")
		r.Merge, r.Shard = false, Shard{1, 2}
		r.run()
		r.expectTracked("a d")
		r.Merge, r.Shard = true, Shard{}
		if failures := fmt.Sprint(r.run().Failures); strings.Count(failures, "no shard has finished it") != 2 {
			t.Errorf("an early merge reported %s", failures)
		}
		r.Merge, r.Shard = false, Shard{2, 2}
		r.run()
		r.expectTracked("b c")
		r.Shard = Shard{9, 9}
		r.run()
		r.Merge, r.Shard = true, Shard{}
		r.run()
		r.expectTracked("")
		if !maps.Equal(fake.Contents(t, r.Out), fake.Contents(t, single.Out)) {
			t.Error("the merged run differs from a single one")
		}
	}
}

func TestParseShard(t *testing.T) {
	if shard, err := ParseShard("2/8"); err != nil || shard != (Shard{2, 8}) {
		t.Errorf("got %v, %v", shard, err)
	}
	for _, text := range []string{"", "2", "0/8", "9/8", "-1/-1", "a/b", "1/2/3"} {
		if _, err := ParseShard(text); err == nil {
			t.Errorf("%q was accepted", text)
		}
	}
}
