package training

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/physeg/physeg/dataset"
	"github.com/physeg/physeg/detector"
	"github.com/physeg/physeg/internal/clips"
	"github.com/physeg/physeg/mask"
	"github.com/physeg/physeg/video"
)

// openFootage returns a function that draws training clips, and the videos to validate on.
func openFootage(cfg Config) (draw func(*rand.Rand) (clip, error), holdOut []*dataset.Video, err error) {
	videos, err := annotatedVideos(cfg.Dataset, cfg.Split, "train")
	if err != nil {
		return nil, nil, err
	}
	if len(videos) == 0 {
		return nil, nil, fmt.Errorf("%s has no video with masks beyond the first: give a training split, or choose one with --split", cfg.Dataset)
	}
	if cfg.ValidateEvery > 0 {
		// A dataset need not have a validation split, unless one was named.
		if holdOut, err = annotatedVideos(cfg.Dataset, cfg.ValSplit, "val"); err != nil && cfg.ValSplit != "" {
			return nil, nil, err
		}
		holdOut = slices.DeleteFunc(holdOut, func(v *dataset.Video) bool {
			return slices.ContainsFunc(videos, func(t *dataset.Video) bool { return t.Name == v.Name })
		})
	}
	if cfg.Detector != nil {
		return func(rng *rand.Rand) (clip, error) { return plainClip(rng, videos) }, holdOut, nil
	}
	source, err := clips.NewSource(videos)
	return func(rng *rand.Rand) (clip, error) { return compositeClip(rng, source) }, holdOut, err
}

// annotatedVideos lists a split's videos that have truth. With no split named it takes the usual one, or all of a folder that
// is not divided, or is itself one split.
func annotatedVideos(path, split, usual string) ([]*dataset.Video, error) {
	set, err := dataset.Open(path, dataset.Options{Split: cmp.Or(split, usual), ListedOnly: true})
	if err != nil && split == "" {
		if whole, wholeErr := dataset.Open(path, dataset.Options{ListedOnly: true}); wholeErr == nil && whole.Split == "" {
			set, err = whole, nil
		}
	}
	if err != nil {
		return nil, err
	}
	var videos []*dataset.Video
	for _, name := range set.Names {
		v, err := set.Video(name)
		if err != nil {
			return nil, err
		}
		if v.Annotated() {
			videos = append(videos, v)
		}
	}
	return videos, nil
}

func compositeClip(rng *rand.Rand, source *clips.Source) (clip, error) {
	// Random clips seldom run on until two look-alikes have parted again, so some are scripted crossings, thinned to save time.
	const crossingChance = 0.08
	plan, gap := source.Clip, 1
	if rng.Float64() < crossingChance {
		plan, gap = source.Crossing, 2
	}
	c, err := plan(rng.Uint64())
	if err != nil {
		return clip{}, err
	}
	return clip{length: c.Length / gap, leaps: c.Leaps, targets: c.Targets, frame: func(i int) (detector.Frame, *mask.Labels, error) {
		image, labels, err := c.Frame(i * gap)
		return detector.Frame{Image: image, Index: i}, labels, err
	}}, nil
}

// plainClip cuts a clip from the footage as it is. Another detector's proposals belong to the real frames, so those cannot be
// augmented.
func plainClip(rng *rand.Rand, videos []*dataset.Video) (clip, error) {
	const length, maxGap, tries = 10, 3, 100
	for range tries {
		v := pick(rng, videos)
		var frames []int
		for i, gap := rng.IntN(len(v.Frames)), 1+rng.IntN(maxGap); i < len(v.Frames) && len(frames) < length; i += gap {
			if v.Frames[i].Truth != "" {
				frames = append(frames, i)
			}
		}
		if len(frames) < 2 {
			continue
		}
		first, err := v.ReadLabels(v.Frames[frames[0]].Truth)
		if err != nil {
			return clip{}, err
		}
		targets := first.IDs()
		rng.Shuffle(len(targets), func(i, j int) { targets[i], targets[j] = targets[j], targets[i] })
		if len(targets) > 0 {
			frame := func(i int) (detector.Frame, *mask.Labels, error) { return readFrame(v, frames[i]) }
			return clip{length: len(frames), targets: targets[:min(len(targets), tableRows)], frame: frame}, nil
		}
	}
	return clip{}, fmt.Errorf("found no object in the masks of %d clips: check that the annotations are not empty", tries)
}

// readFrame reads a frame and its truth, which is nil if it has none.
func readFrame(v *dataset.Video, index int) (frame detector.Frame, truth *mask.Labels, err error) {
	files := v.Frames[index]
	frame = detector.Frame{Video: v.Name, Name: files.Name, Index: index}
	if frame.Image, err = video.ReadImage(files.Image); err != nil || files.Truth == "" {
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
