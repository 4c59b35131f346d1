package bench

import (
	"context"
	"fmt"
	"image"
	"slices"

	"github.com/physeg/physeg/dataset"
	"github.com/physeg/physeg/detector"
	"github.com/physeg/physeg/mask"
	"github.com/physeg/physeg/track"
	"github.com/physeg/physeg/video"
)

// Tracker follows the objects of one video.
type Tracker interface {
	// Step labels the next frame. given is nil, or holds the objects that start here; its zeros say nothing about the
	// others.
	Step(ctx context.Context, frame detector.Frame, given *mask.Labels) (*mask.Labels, error)
}

// Adapt makes a Tracker of the real one.
func Adapt(tracker *track.Tracker) Tracker { return adapter{tracker} }

type adapter struct{ tracker *track.Tracker }

func (a adapter) Step(ctx context.Context, frame detector.Frame, given *mask.Labels) (*mask.Labels, error) {
	var prompts []track.Prompt
	if given != nil {
		prompts = track.MaskPrompts(given)
	}
	result, err := a.tracker.Step(ctx, frame, prompts...)
	if err != nil {
		return nil, err
	}
	return result.Labels, nil
}

// saveFunc stores the mask of a listed frame.
type saveFunc func(dataset.Frame, *mask.Labels) error

// span is the range of frames from the first that is listed to the last.
func span(v *dataset.Video) (from, to int) {
	to = len(v.Frames)
	for !v.Frames[to-1].Listed {
		to--
	}
	return slices.IndexFunc(v.Frames, func(f dataset.Frame) bool { return f.Listed }), to
}

// length counts the frames to track.
func length(v *dataset.Video) int {
	from, to := span(v)
	return to - from
}

func totalLength(videos []*dataset.Video) (frames int) {
	for _, v := range videos {
		frames += length(v)
	}
	return frames
}

// trackVideo goes through every frame of the span, and saves those that are listed.
func trackVideo(ctx context.Context, tracker Tracker, v *dataset.Video, save saveFunc, advance func()) error {
	var size image.Point
	started := false
	from, to := span(v)
	for i := from; i < to; i++ {
		if err := ctx.Err(); err != nil {
			return err
		}
		frame := v.Frames[i]
		picture, err := video.ReadImage(frame.Image)
		if err != nil {
			return err
		}
		if i == from {
			size = picture.Rect.Size()
		} else if picture.Rect.Size() != size {
			return fmt.Errorf("%s is %d×%d, but the frames before it are %d×%d; a video needs one size",
				frame.Image, picture.Rect.Dx(), picture.Rect.Dy(), size.X, size.Y)
		}
		given, err := givenAt(v, i, size)
		if err != nil {
			return err
		}
		var labels *mask.Labels
		started = started || given != nil
		if started {
			input := detector.Frame{Image: picture, Video: v.Name, Name: frame.Name, Index: i}
			labels, err = tracker.Step(ctx, input, given)
		} else {
			labels = mask.NewLabels(size.X, size.Y)
		}
		if err != nil {
			return fmt.Errorf("frame %s: %w", frame.Name, err)
		}
		if frame.Listed {
			if err := save(frame, labels); err != nil {
				return err
			}
		}
		advance()
	}
	return nil
}

// givenAt returns the masks of the objects that start at frame i, or nil. With full truth the file holds the other
// objects too, and the tracker must not see those.
func givenAt(v *dataset.Video, i int, size image.Point) (*mask.Labels, error) {
	var kept [256]uint8
	path := ""
	for _, object := range v.Objects {
		if object.First == i {
			kept[object.ID], path = object.ID, object.Given
		}
	}
	if path == "" {
		return nil, nil
	}
	labels, err := v.ReadLabels(path)
	if err != nil {
		return nil, err
	}
	if image.Pt(labels.Width, labels.Height) != size {
		return nil, fmt.Errorf("%s is %d×%d, but its frame is %d×%d; use images and annotations of one resolution",
			path, labels.Width, labels.Height, size.X, size.Y)
	}
	for p, id := range labels.Pix {
		labels.Pix[p] = kept[id]
	}
	return labels, nil
}
