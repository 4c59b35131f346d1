package training

import (
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"

	"github.com/physeg/physeg/dataset"
	"github.com/physeg/physeg/detector"
	"github.com/physeg/physeg/internal/clips"
	"github.com/physeg/physeg/internal/stills"
	"github.com/physeg/physeg/mask"
	"github.com/physeg/physeg/video"
)

// footage is the datasets of a run.
type footage struct {
	datasets []clips.Dataset
	weights  []float64
	source   *clips.Source
	// holdOut is the videos to validate on.
	holdOut []*dataset.Video
	// plain says that clips are cut from the videos as they are.
	plain bool
}

func openFootage(cfg Config) (_ *footage, err error) {
	f := &footage{weights: cfg.Weights, plain: cfg.Detector != nil}
	var trained []*dataset.Video
	for i, path := range cfg.datasets() {
		d, err := openDataset(path, cfg.Split)
		if err != nil {
			return nil, err
		}
		if d.Stills != nil && f.plain {
			return nil, fmt.Errorf("%s holds stills, and training for another detector needs videos; leave it out", path)
		}
		d.Weight = cfg.Weights[i]
		f.datasets, trained = append(f.datasets, d), append(trained, d.Videos...)
		if d.Stills != nil || cfg.ValidateEvery == 0 {
			continue
		}
		// A dataset need not have a validation split, unless one was named.
		videos, err := annotatedVideos(path, cfg.ValSplit, "val")
		if err != nil && cfg.ValSplit != "" {
			return nil, err
		}
		f.holdOut = append(f.holdOut, videos...)
	}
	f.holdOut = slices.DeleteFunc(f.holdOut, func(v *dataset.Video) bool {
		return slices.ContainsFunc(trained, func(t *dataset.Video) bool { return t.Name == v.Name })
	})
	f.source, err = clips.Mix(f.datasets)
	return f, err
}

// openDataset opens videos, or else stills.
func openDataset(path, split string) (d clips.Dataset, err error) {
	if info, err := os.Stat(path); err != nil || info.IsDir() {
		d.Videos, err = annotatedVideos(path, split, "train")
		if err == nil && len(d.Videos) == 0 {
			err = fmt.Errorf("%s has no video with masks beyond the first: give a training split, or choose one with --split", path)
		}
		if !errors.Is(err, dataset.ErrLayout) {
			return d, err
		}
	}
	d.Stills, err = stills.Open(path, cmp.Or(split, "train"))
	if errors.Is(err, stills.ErrLayout) {
		err = fmt.Errorf("%s: %w, nor stills with the split %q; give a folder that holds JPEGImages and Annotations, "+
			"one that holds images and masks, or a COCO JSON file", path, dataset.ErrLayout, cmp.Or(split, "train"))
	}
	return d, err
}

// drawClip draws a clip for the tracker to run on.
func (f *footage) drawClip(rng *rand.Rand) (clip, error) {
	if !f.plain {
		return compositeClip(rng, f.source)
	}
	return plainClip(rng, f.datasets[weighted(rng, f.weights)].Videos)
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
	// Random clips seldom run on until two look-alikes have parted again, so some are crowds, and some scripted crossings,
	// thinned to save time.
	const crowdChance, crossingChance, spliceChance, stutterChance = 0.16, 0.025, 0.24, 0.08
	plan, gap := source.Clip, 1
	if kind := rng.Float64(); kind < crowdChance {
		plan = source.Crowd
	} else if kind < crowdChance+crossingChance {
		plan, gap = source.Crossing, 2
	}
	c, err := plan(rng.Uint64())
	if err != nil {
		return clip{}, err
	}
	drawn := unedited(c, gap)
	if drawn.length-drawn.leaps >= shortestSpliced && chance(rng, spliceChance) {
		other, err := plan(rng.Uint64())
		if err != nil {
			return clip{}, err
		}
		return spliced(rng, c, other, gap)
	}
	if chance(rng, stutterChance) {
		return stuttered(rng, drawn), nil
	}
	return drawn, nil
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
			targets = targets[:min(len(targets), tableRows)]
			return clip{length: len(frames), targets: targets, filmed: targets, frame: frame}, nil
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
