package training

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"strconv"

	"github.com/physeg/physeg/dataset"
	"github.com/physeg/physeg/internal/clips"
	"github.com/physeg/physeg/internal/runs"
	"github.com/physeg/physeg/internal/stills"
	"github.com/physeg/physeg/internal/sys/cli"
)

// markedWeight is how many of a run's tracked frames a marked one counts for. Only these tell the tracker something new.
const markedWeight = 8

// trusts holds the trust of the pictures that segment gave masks to, by their resolved paths.
type trusts map[string]runs.Trust

func (t trusts) of(picture string) runs.Trust {
	if len(t) == 0 {
		return runs.Annotated
	}
	return t[runs.Resolved(picture)]
}

// weightOf says how many times a frame counts.
func weightOf(trust runs.Trust) int {
	switch trust {
	case runs.InDoubt:
		return 0
	case runs.Marked:
		return markedWeight
	}
	return 1
}

func (t trusts) weights(v *dataset.Video) (weights []float64) {
	for _, frame := range v.Frames {
		weights = append(weights, float64(weightOf(t.of(frame.Image))))
	}
	return weights
}

// material is one dataset or run, without its frames in doubt.
type material struct {
	path       string
	train, val clips.Dataset
}

// openMaterial opens a run, which it unpacks into scratch, or else videos, or else stills. It adds to t.
func openMaterial(ctx context.Context, cfg Config, path, scratch string, t trusts) (m material, err error) {
	m.path = path
	var found trusts
	if runs.Is(path) {
		m.train.Videos = make([]*dataset.Video, 1)
		m.train.Videos[0], found, err = runs.Unpack(ctx, path, scratch, cfg.Log)
	} else if m.train, err = openDataset(path, cfg.Split); err == nil {
		if found, err = runs.ReadIndex(path); err == nil && !cfg.NoValidation {
			m.val, err = openVal(cfg, path, m.train)
		}
	}
	if err != nil {
		return m, err
	}
	if len(found) > 0 {
		maps.Copy(t, found)
		counts := map[runs.Trust]int{}
		for _, trust := range found {
			counts[trust]++
		}
		cfg.Log(fmt.Sprintf("%s: %s, %d tracked, and %d in doubt, which are left out",
			path, cli.Count(counts[runs.Marked], "marked frame"), counts[runs.Tracked], counts[runs.InDoubt]))
	}
	m.train, m.val = t.sure(m.train), t.sure(m.val)
	return m, nil
}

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
		err = fmt.Errorf("%s: %w, nor stills with the split %q; give the --out of segment, a folder that holds JPEGImages and Annotations, "+
			"one that holds images and masks or labels, or a COCO JSON file", path, dataset.ErrLayout, cmp.Or(split, "train"))
	}
	return d, err
}

// openVal opens what a dataset's validation split holds beyond its training split. It need not have one, unless one was named.
func openVal(cfg Config, path string, train clips.Dataset) (val clips.Dataset, err error) {
	if train.Stills != nil {
		if set, err := stills.Open(path, cmp.Or(cfg.ValSplit, "val")); err == nil && set.Path(0) != train.Stills.Path(0) {
			val.Stills = set
		}
		return val, nil
	}
	if val.Videos, err = annotatedVideos(path, cfg.ValSplit, "val"); err != nil && cfg.ValSplit != "" {
		return val, err
	}
	val.Videos = slices.DeleteFunc(val.Videos, func(v *dataset.Video) bool {
		return slices.ContainsFunc(train.Videos, func(t *dataset.Video) bool { return t.Name == v.Name })
	})
	return val, nil
}

// annotatedVideos lists a split's videos that have truth. With no split named it takes the usual one, or all of a folder that
// is not divided, or is itself one split.
func annotatedVideos(path, split, usual string) ([]*dataset.Video, error) {
	options := dataset.Options{Split: cmp.Or(split, usual), ListedOnly: true, AnyFirstMask: true}
	set, err := dataset.Open(path, options)
	if options.Split = ""; err != nil && split == "" {
		if whole, wholeErr := dataset.Open(path, options); wholeErr == nil && whole.Split == "" {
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

// sure keeps the frames and stills that have truth and are not in doubt, and the videos that still have two.
func (t trusts) sure(d clips.Dataset) (kept clips.Dataset) {
	for _, v := range d.Videos {
		frames := slices.DeleteFunc(slices.Clone(v.Frames), func(f dataset.Frame) bool { return f.Truth == "" || weightOf(t.of(f.Image)) == 0 })
		kept.Videos = appendPart(kept.Videos, v, frames)
	}
	kept.Stills = repeatStills(d.Stills, func(i int) int { return min(weightOf(t.of(d.Stills.Path(i))), 1) })
	return kept
}

// appendPart adds some of a video's frames as a video, unless they are too few to track in.
func appendPart(videos []*dataset.Video, v *dataset.Video, frames []dataset.Frame) []*dataset.Video {
	if len(frames) < 2 {
		return videos
	}
	return append(videos, &dataset.Video{Name: v.Name, Kind: v.Kind, Frames: frames})
}

// unbroken cuts the videos of runs where too many frames are left out to track across.
func (t trusts) unbroken(videos []*dataset.Video) (parts []*dataset.Video) {
	const mostSteps = 3
	for _, v := range videos {
		gaps := make([]int, len(v.Frames)-1)
		for i := 0; i < len(gaps) && t.of(v.Frames[i].Image) != runs.Annotated; i++ {
			gaps[i] = framesBetween(v.Frames[i], v.Frames[i+1])
		}
		first, step := 0, slices.Min(gaps)
		for i, gap := range gaps {
			if gap > mostSteps*step {
				parts, first = appendPart(parts, v, v.Frames[first:i+1]), i+1
			}
		}
		parts = appendPart(parts, v, v.Frames[first:])
	}
	return parts
}

// framesBetween goes by the names if they are numbers, since a dataset may lack some of its video's frames.
func framesBetween(first, next dataset.Frame) int {
	from, firstErr := strconv.Atoi(first.Name)
	to, nextErr := strconv.Atoi(next.Name)
	if firstErr != nil || nextErr != nil || to <= from {
		return next.Index - first.Index
	}
	return to - from
}

// someStills lists stills of a set by their indexes.
type someStills struct {
	set     stills.Set
	indexes []int
}

func (s someStills) Len() int                          { return len(s.indexes) }
func (s someStills) Path(i int) string                 { return s.set.Path(s.indexes[i]) }
func (s someStills) Read(i int) (*stills.Still, error) { return s.set.Read(s.indexes[i]) }

// repeatStills has each still as often as asked. It is nil if that leaves none.
func repeatStills(set stills.Set, times func(i int) int) stills.Set {
	some := someStills{set: set}
	for i := 0; set != nil && i < set.Len(); i++ {
		some.indexes = append(some.indexes, slices.Repeat([]int{i}, times(i))...)
	}
	if some.Len() == 0 {
		return nil
	}
	return some
}

func isEmpty(d clips.Dataset) bool { return len(d.Videos) == 0 && d.Stills == nil }
