// Package runs reads what segment writes, for training: a finished run, and how far each frame of one can be trusted.
package runs

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image/jpeg"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/physeg/physeg/dataset"
	"github.com/physeg/physeg/internal/sys/atomicfile"
	"github.com/physeg/physeg/video"
)

// ReviewFile is the last that a run writes.
const ReviewFile = "review.json"

// Quality is that of the JPEG files to train on.
const Quality = 95

// A long run gives mostStretches stretches of stretchFrames frames, which bounds their room on the disk.
const mostStretches, stretchFrames = 20, 50

// Is reports whether segment has tracked into a folder, to the end or not.
func Is(folder string) bool {
	return exists(filepath.Join(folder, ReviewFile)) || exists(filepath.Join(folder, Hidden, OriginFile))
}

type span struct{ First, Last int }

// review is what training needs of ReviewFile.
type review struct {
	Frames  *span
	Marked  []int
	Objects []reviewedObject
}

type reviewedObject struct {
	InDoubt []span `json:"in_doubt"`
}

func (r review) trust(frame int) Trust {
	return TrustOf(slices.Contains(r.Marked, frame), slices.ContainsFunc(r.Objects, func(o reviewedObject) bool {
		return slices.ContainsFunc(o.InDoubt, func(s span) bool { return s.First <= frame && frame <= s.Last })
	}))
}

// stretches chooses which to take, by their numbers: those with a mark first, and both kinds spread evenly.
func (r review) stretches() []int {
	var marked, others []int
	for n := r.Frames.First / stretchFrames; n <= r.Frames.Last/stretchFrames; n++ {
		if slices.ContainsFunc(r.Marked, func(frame int) bool { return frame/stretchFrames == n }) {
			marked = append(marked, n)
		} else {
			others = append(others, n)
		}
	}
	marked = Spread(marked, mostStretches)
	return append(marked, Spread(others, mostStretches-len(marked))...)
}

// Spread picks at most n items, evenly spaced.
func Spread[T any](items []T, n int) (picked []T) {
	n = min(n, len(items))
	for i := range n {
		picked = append(picked, items[i*len(items)/n])
	}
	return picked
}

func readReview(folder string) (r review, err error) {
	path := filepath.Join(folder, ReviewFile)
	switch err := readJSON(path, &r); {
	case errors.Is(err, os.ErrNotExist):
		return r, fmt.Errorf("%s is not a finished run, as it has no %s; finish it with --resume, or export its masks in segment ui",
			folder, ReviewFile)
	case err != nil || r.Frames == nil || r.Frames.First < 0:
		return r, fmt.Errorf("%s is damaged; remove it, and repeat the run with --resume", path)
	case isOutdated(folder):
		return r, fmt.Errorf("the masks in %s lack the latest edits; export masks/ again in segment ui", folder)
	}
	return r, nil
}

// Unpack gives a finished run as a video whose truth is the run's masks, with the trust of each picture by its resolved path. It
// decodes the frames into a new folder, as the tracker saw them. Those in doubt are listed, and not written.
func Unpack(ctx context.Context, folder, into string, log func(string)) (*dataset.Video, map[string]Trust, error) {
	r, err := readReview(folder)
	if err != nil {
		return nil, nil, err
	}
	if err := os.MkdirAll(into, 0o777); err != nil {
		return nil, nil, err
	}
	source, err := openSource(ctx, folder, video.Options{Scratch: into, Log: log})
	if err != nil {
		return nil, nil, err
	}
	defer source.Close()
	reader, err := source.Forward(r.Frames.First)
	if err != nil {
		return nil, nil, err
	}
	defer reader.Close()
	v, trust, stretches := &dataset.Video{Name: source.Name}, map[string]Trust{}, r.stretches()
	into = Resolved(into)
	for frame, i := source.NewFrame(), r.Frames.First; i <= r.Frames.Last; i++ {
		if err := cmp.Or(ctx.Err(), reader.Next(frame)); errors.Is(err, io.EOF) || errors.Is(err, video.ErrCutShort) {
			return nil, nil, notItsVideo(folder, fmt.Sprintf("has no frame %d", i))
		} else if err != nil {
			return nil, nil, err
		}
		if !slices.Contains(stretches, i/stretchFrames) {
			continue
		}
		f := dataset.Frame{
			Name: frame.Name, Index: i, Listed: true,
			Image: filepath.Join(into, fmt.Sprint(i, ".jpg")), Truth: filepath.Join(folder, "masks", frame.Name+".png"),
		}
		if v.Frames, trust[f.Image] = append(v.Frames, f), r.trust(i); trust[f.Image] == InDoubt {
			continue
		}
		if !exists(f.Truth) {
			return nil, nil, fmt.Errorf("%s is missing; repeat the run with --resume", f.Truth)
		}
		encode := func(w io.Writer) error { return jpeg.Encode(w, frame.Image, &jpeg.Options{Quality: Quality}) }
		if err := atomicfile.Replace(f.Image, encode); err != nil {
			return nil, nil, err
		}
	}
	return v, trust, nil
}

func openSource(ctx context.Context, folder string, options video.Options) (*video.Source, error) {
	origin, err := ReadOrigin(folder)
	switch info, statErr := os.Stat(origin.Path); {
	case err != nil || origin.Path == "":
		return nil, notItsVideo(folder, "is not known")
	case statErr != nil:
		return nil, notItsVideo(folder, "is no longer at "+origin.Path)
	case origin.Bytes != 0 && info.Size() != origin.Bytes:
		return nil, notItsVideo(folder, "has changed at "+origin.Path)
	}
	options.Skip = origin.Skipped()
	return video.Open(ctx, origin.Path, options)
}

func notItsVideo(folder, how string) error {
	return fmt.Errorf("the video of %s %s; name it with segment dataset RUN --video PATH --format davis, and train on that", folder, how)
}
