package training

import (
	"fmt"
	"image"
	"math/rand/v2"
	"slices"

	"github.com/disintegration/imaging"

	"github.com/physeg/physeg/dataset"
	"github.com/physeg/physeg/detector"
	"github.com/physeg/physeg/internal/runs"
	"github.com/physeg/physeg/mask"
	"github.com/physeg/physeg/video"
)

// realClip cuts a clip from a video, with nothing pasted in. Another detector's proposals belong to the frames as they are, so
// with one it is neither mirrored nor reversed.
func (f *footage) realClip(rng *rand.Rand, videos []*dataset.Video) (clip, error) {
	const mostTargets, tries = 6, 100
	for range tries {
		v := f.pickVideo(rng, videos)
		frames, leaps := f.pickFrames(rng, v)
		targets, err := f.followable(v, frames, leaps)
		if err != nil {
			return clip{}, err
		}
		if len(frames) < leaps+2 || len(targets) == 0 {
			continue
		}
		rng.Shuffle(len(targets), func(i, j int) { targets[i], targets[j] = targets[j], targets[i] })
		targets = targets[:min(len(targets), mostTargets)]
		c := f.trust.clipOf(v, frames)
		c.leaps, c.targets, c.filmed = leaps, targets, targets
		if !f.unaltered && chance(rng, 0.5) {
			c = mirrored(c)
		}
		return c, nil
	}
	return clip{}, fmt.Errorf("found no object in the masks of %d clips: check that the annotations are not empty", tries)
}

// pickVideo favours the longer ones, since a run may have been cut into parts of any length.
func (f *footage) pickVideo(rng *rand.Rand, videos []*dataset.Video) *dataset.Video {
	lengths := make([]float64, len(videos))
	for i, v := range videos {
		lengths[i] = float64(len(v.Frames))
	}
	return videos[weighted(rng, lengths)]
}

// pickFrames leads up to a frame that is drawn by its weight. With a leap, the prompt is on any frame of the video.
func (f *footage) pickFrames(rng *rand.Rand, v *dataset.Video) (frames []int, leaps int) {
	const shortest, longest, leapChance = 6, 12, 0.4
	weights := f.trust.weights(v)
	gap, length := pick(rng, []int{1, 1, 1, 2}), shortest+rng.IntN(longest-shortest+1)
	if !f.unaltered && chance(rng, 0.5) {
		gap = -gap
	}
	for i := weighted(rng, weights); i >= 0 && i < len(v.Frames) && len(frames) < length; i -= gap {
		frames = append(frames, i)
	}
	if !f.unaltered && chance(rng, leapChance) {
		frames, leaps = append(frames, weighted(rng, weights)), 1
	}
	slices.Reverse(frames)
	return frames, leaps
}

// followable lists the objects that a clip can start on. An object that a run lacks on a later frame may only have been
// lost, and is left out.
func (f *footage) followable(v *dataset.Video, frames []int, leaps int) (ids []uint8, _ error) {
	for n, i := range frames {
		if n > leaps && f.trust.of(v.Frames[i].Image) == runs.Annotated {
			continue
		}
		labels, err := v.ReadLabels(v.Frames[i].Truth)
		if err != nil {
			return nil, err
		}
		if n == 0 {
			ids = labels.IDs()
		}
		areas := countPixels(labels, labels)
		ids = slices.DeleteFunc(ids, func(id uint8) bool { return areas.truth[id] == 0 || n > 0 && n <= leaps && !areas.shows(id) })
	}
	return ids, nil
}

// clipOf shows some of a video's frames. It has no targets yet.
func (t trusts) clipOf(v *dataset.Video, frames []int) clip {
	c := clip{length: len(frames), frame: func(i int) (detector.Frame, *mask.Labels, error) { return readFrame(v, frames[i]) }}
	for _, i := range frames {
		c.trust = append(c.trust, t.of(v.Frames[i].Image))
	}
	return c
}

func mirrored(c clip) clip {
	plain := c.frame
	c.frame = func(i int) (detector.Frame, *mask.Labels, error) {
		frame, truth, err := plain(i)
		if err != nil {
			return frame, nil, err
		}
		// Frames are opaque, so premultiplied and straight pixels are the same bytes.
		frame.Image = (*image.RGBA)(imaging.FlipH((*image.NRGBA)(frame.Image)))
		for row := range slices.Chunk(truth.Pix, truth.Width) {
			slices.Reverse(row)
		}
		return frame, truth, nil
	}
	return c
}

func readFrame(v *dataset.Video, index int) (frame detector.Frame, truth *mask.Labels, err error) {
	files := v.Frames[index]
	frame = detector.Frame{Video: v.Name, Name: files.Name, Index: files.Index}
	if frame.Image, err = video.ReadImage(files.Image); err != nil {
		return frame, nil, err
	}
	if truth, err = v.ReadLabels(files.Truth); err != nil {
		return frame, nil, err
	}
	if size := frame.Image.Rect.Size(); truth.Width != size.X || truth.Height != size.Y {
		return frame, nil, fmt.Errorf("%s is %d×%d and its frame is %d×%d: give each mask its frame's size", files.Truth, truth.Width, truth.Height, size.X, size.Y)
	}
	return frame, truth, nil
}
