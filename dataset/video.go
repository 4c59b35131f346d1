package dataset

import (
	"fmt"
	"maps"
	"path/filepath"
	"slices"

	"github.com/physeg/physeg/internal/media/framename"
	"github.com/physeg/physeg/mask"
)

// Video lists one video's files.
type Video struct {
	Name string
	Kind Kind
	// Frames holds every frame in order. There is at least one.
	Frames []Frame
	// Objects is in rising order of id. It is nil if OpenTruth was given masks that belong to no dataset.
	Objects []Object
}

// Frame is the files of one frame.
type Frame struct {
	// Name is the files' name without its extension.
	Name string
	// Index counts the video's frames from 0.
	Index int
	// Image is the picture's path. Only after OpenTruth can it be empty.
	Image string
	// Truth is the path of the frame's annotation, or empty if it has none.
	Truth string
	// Listed says that the benchmark wants a prediction for this frame.
	Listed bool
}

// Object is something to track.
type Object struct {
	ID uint8
	// Category is empty if it is not known.
	Category string
	// First is the index in Frames at which the object is given.
	First int
	// Given is the path of that frame's mask. Only its pixels that equal ID say anything about this object.
	Given string
}

// Video lists the files of one of Names. An error concerns that video alone.
func (d *Dataset) Video(name string) (*Video, error) {
	if !slices.Contains(d.Names, name) {
		return nil, fmt.Errorf("%s has no video %q", d, name)
	}
	folder := name
	if d.oneVideo {
		folder = ""
	}
	truth, err := framesIn(filepath.Join(d.truth, folder), maskExtensions)
	if err != nil {
		return nil, err
	}
	given, err := framesIn(filepath.Join(d.given, folder), maskExtensions)
	if err != nil {
		return nil, err
	}
	var images map[string]string
	source, frames := d.truth, truth
	if d.images != "" {
		if images, err = framesIn(filepath.Join(d.images, folder), imageExtensions); err != nil {
			return nil, err
		}
		source, frames = d.images, images
	}
	if len(frames) == 0 {
		return nil, fmt.Errorf("%s holds no frames; unpack the dataset again, or leave the video out", filepath.Join(source, folder))
	}

	v := &Video{Name: name, Kind: d.Kind}
	for i, frame := range slices.SortedFunc(maps.Keys(frames), framename.Compare) {
		v.Frames = append(v.Frames, Frame{Name: frame, Index: i, Image: images[frame], Truth: truth[frame]})
	}
	// A lost image would otherwise shorten the video, and change its score, without a word.
	wanted := slices.SortedFunc(maps.Keys(truth), framename.Compare)
	describe := d.describeDAVIS
	if d.meta != nil {
		wanted, describe = d.meta.frames(name), d.describeYouTube
	}
	for _, frame := range wanted {
		if frames[frame] == "" {
			return nil, fmt.Errorf("%s lacks frame %s; unpack the dataset again, or leave the video out", filepath.Join(source, folder), frame)
		}
	}
	if err := describe(v, given); err != nil {
		return nil, err
	}
	return v, nil
}

// ReadLabels reads a mask of this video: a Frame's Truth, an Object's Given, or a prediction. DAVIS 2016 knows one object,
// so there every id becomes 1.
func (v *Video) ReadLabels(path string) (*mask.Labels, error) {
	labels, err := mask.ReadLabels(path)
	if err == nil && v.Kind == DAVIS2016 && !slices.Equal(labels.IDs(), []uint8{1}) {
		for i, id := range labels.Pix {
			labels.Pix[i] = min(id, 1)
		}
	}
	return labels, err
}

// Annotated reports whether the video has truth beyond its given masks: for most of its other listed frames.
func (v *Video) Annotated() bool {
	balance := 0
	for i, frame := range v.Frames {
		switch {
		case !frame.Listed || slices.ContainsFunc(v.Objects, func(o Object) bool { return o.First == i }):
		case frame.Truth != "":
			balance++
		default:
			balance--
		}
	}
	return balance > 0
}
