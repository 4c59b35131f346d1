package gather

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"syscall"

	"github.com/physeg/physeg/cmd/segment/internal/export"
	"github.com/physeg/physeg/cmd/segment/internal/prompt"
	"github.com/physeg/physeg/cmd/segment/internal/review"
	"github.com/physeg/physeg/cmd/segment/internal/run"
	"github.com/physeg/physeg/cmd/segment/internal/session"
	"github.com/physeg/physeg/cmd/segment/internal/tracking"
	"github.com/physeg/physeg/internal/runs"
	"github.com/physeg/physeg/mask"
	"github.com/physeg/physeg/video"
)

// finished is a folder of results.
type finished struct {
	folder  string
	origin  runs.Origin
	objects []prompt.Object
	// first and last are its frames. The last may be run.LastFrame for the page's work.
	first, last int
	// marked lists the frames that have a prompt.
	marked []int
	// Exactly one of these is set: the review beside the masks' files, or the page's work if that has no such files.
	report *review.Report
	work   *session.Work
	// isNamed means that the user has said which video it is.
	isNamed bool
}

// masks gives those of a run's frames.
type masks interface {
	On(*video.Frame) (*tracking.Found, error)
	Close()
}

func findRun(folder, givenVideo string) (r *finished, err error) {
	r = &finished{folder: folder, isNamed: givenVideo != ""}
	if r.work, err = session.Unexported(folder); err != nil {
		return nil, err
	}
	if r.work != nil {
		r.objects, r.first, r.last = r.work.Objects(), r.work.First, r.work.Last
		r.marked = r.work.Marked()
	} else if err := r.readReview(); err != nil {
		return nil, err
	}
	if r.origin, err = runs.ReadOrigin(folder); err != nil && givenVideo == "" {
		return nil, fmt.Errorf("%w; name the run's video with --video", err)
	}
	if r.origin.Path = cmp.Or(givenVideo, r.origin.Path); r.origin.Path == "" {
		return nil, fmt.Errorf("%s does not say where its frames are; name its video with --video", folder)
	}
	switch info, err := os.Stat(r.origin.Path); {
	case err != nil:
		return nil, fmt.Errorf("the video of %s is not at %s; say where it is with --video", folder, r.origin.Path)
	case r.origin.Bytes != 0 && info.Size() != r.origin.Bytes:
		return nil, r.otherVideo("it is a file of another length")
	case !r.isNamed && r.isOverwritten():
		return nil, r.otherVideo("the file has changed")
	}
	return r, nil
}

func (r *finished) readReview() error {
	path := filepath.Join(r.folder, review.File)
	data, err := os.ReadFile(path)
	if errors.Is(err, os.ErrNotExist) || errors.Is(err, syscall.ENOTDIR) {
		return fmt.Errorf("%s is not a finished run, as it has no %s; give the --out of one, or finish it with --resume",
			r.folder, review.File)
	} else if err != nil {
		return err
	}
	if json.Unmarshal(data, &r.report) != nil || r.report == nil || r.report.Frames == nil || r.report.Frames.First < 0 {
		return fmt.Errorf("%s is damaged; remove it, and repeat the run with --resume", path)
	}
	r.first, r.last, r.marked = r.report.Frames.First, r.report.Frames.Last, r.report.Marked
	for _, object := range r.report.Objects {
		r.objects = append(r.objects, prompt.Object{ID: object.ID, Name: object.Name})
	}
	return nil
}

func (r *finished) sharesVideo(other *finished) bool {
	own, _ := os.Stat(r.origin.Path) // both were there a moment ago
	its, _ := os.Stat(other.origin.Path)
	return os.SameFile(own, its)
}

func (r *finished) otherVideo(how string) error {
	return fmt.Errorf("%s is not the video of %s: %s; name the right one with --video", r.origin.Path, r.folder, how)
}

func (r *finished) openMasks() (masks, error) {
	if r.work != nil {
		return r.work, r.work.Open()
	}
	return r.checked(), nil
}

// On reads a mask's file, so that the user's edits count.
func (r *finished) On(frame *video.Frame) (*tracking.Found, error) {
	path := filepath.Join(r.folder, run.Masks.File, frame.Name+".png")
	labels, err := mask.ReadLabels(path)
	if err != nil {
		return nil, fmt.Errorf("%w; mend it, or remove it and repeat the run with --resume", err)
	}
	if size := frame.Image.Rect.Size(); labels.Width != size.X || labels.Height != size.Y {
		return nil, r.otherVideo(fmt.Sprintf("its frames are %dx%d, and %s is %dx%d", size.X, size.Y, path, labels.Width,
			labels.Height))
	}
	found := &tracking.Found{Labels: labels, Objects: export.Measure(labels)}
	for i, object := range found.Objects {
		holder := r.report.Holder(object.ID.Label(), frame.Index)
		if holder == nil {
			return nil, fmt.Errorf("%s has an object %d that the run does not; paint it with one of the run's ids", path,
				object.ID)
		}
		found.Objects[i].ID = holder.ID
		found.Objects[i].InDoubt = slices.ContainsFunc(holder.InDoubt, func(s review.Span) bool {
			return s.First <= frame.Index && frame.Index <= s.Last
		})
	}
	return found, nil
}
