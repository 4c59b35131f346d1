package main

import (
	"fmt"
	"image"
	"slices"

	"github.com/disintegration/imaging"

	"github.com/physeg/physeg/dataset"
	"github.com/physeg/physeg/mask"
	"github.com/physeg/physeg/video"
)

// footage is the annotated frames of one video, decoded once for all its variants.
type footage struct {
	name     string
	pictures []*image.RGBA
	truths   []*mask.Labels
}

func readFootage(v *dataset.Video) (*footage, error) {
	if !v.Annotated() {
		return nil, fmt.Errorf("%s has no truth beyond its given masks; use a split with full annotations", v.Name)
	}
	f := &footage{name: v.Name}
	for _, frame := range v.Frames {
		if frame.Truth == "" {
			continue
		}
		picture, err := video.ReadImage(frame.Image)
		if err != nil {
			return nil, err
		}
		truth, err := v.ReadLabels(frame.Truth)
		if err != nil {
			return nil, err
		}
		if picture.Rect != image.Rect(0, 0, truth.Width, truth.Height) {
			return nil, fmt.Errorf("%s is not the size of %s; give each mask its frame's size", frame.Truth, frame.Image)
		}
		f.pictures, f.truths = append(f.pictures, picture), append(f.truths, truth)
	}
	return f, nil
}

// visibleShare is the least of its median area that an object must show to be worth prompting.
const visibleShare = 0.25

// showsAll says for each frame whether every object of the video is visible in it.
func (f *footage) showsAll() []bool {
	areas := make([][256]int, len(f.truths))
	for i, truth := range f.truths {
		for _, id := range truth.Pix {
			areas[i][id]++
		}
	}
	all := slices.Repeat([]bool{true}, len(areas))
	for id := 1; id <= mask.MaxID; id++ {
		var present []int
		for i := range areas {
			if areas[i][id] > 0 {
				present = append(present, areas[i][id])
			}
		}
		if len(present) == 0 {
			continue
		}
		slices.Sort(present)
		for i := range areas {
			all[i] = all[i] && float64(areas[i][id]) >= visibleShare*float64(present[len(present)/2])
		}
	}
	return all
}

// variant is a way to play a video.
type variant struct {
	name string
	// stride is the step between frames, and negative for playing backwards from the end.
	stride int
	// skip is the share of the video to pass over.
	skip float64
	// seek passes over more, up to the first frame that shows every object.
	seek     bool
	mirrored bool
}

var variants = []variant{
	{name: "plain", stride: 1},
	{name: "flipped", stride: 1, mirrored: true},
	{name: "reversed", stride: -1, seek: true},
	{name: "thinned", stride: 2},
	{name: "late", stride: 1, skip: 0.25, seek: true},
}

// order lists the frames to play.
func (v variant) order(f *footage) []int {
	var frames []int
	for i := int(v.skip * float64(len(f.truths))); i < len(f.truths); i += max(v.stride, -v.stride) {
		frames = append(frames, i)
	}
	if v.stride < 0 {
		slices.Reverse(frames)
	}
	if v.seek {
		// Where no frame shows them all, each object is prompted as it appears.
		all := f.showsAll()
		frames = frames[max(0, slices.IndexFunc(frames, func(i int) bool { return all[i] })):]
	}
	return frames
}

func (v variant) sequence(f *footage) sequence {
	order := v.order(f)
	return sequence{f.name + "-" + v.name, len(order), func(i int) (*image.RGBA, *mask.Labels, error) {
		picture, truth := f.pictures[order[i]], f.truths[order[i]]
		if v.mirrored {
			picture, truth = mirror(picture, truth)
		}
		return picture, truth, nil
	}}
}

func mirrorPicture(picture *image.RGBA) *image.RGBA {
	// Frames are opaque, so premultiplied and straight pixels are the same bytes.
	return (*image.RGBA)(imaging.FlipH((*image.NRGBA)(picture)))
}

func mirror(picture *image.RGBA, truth *mask.Labels) (*image.RGBA, *mask.Labels) {
	labels := &mask.Labels{Width: truth.Width, Height: truth.Height, Pix: slices.Clone(truth.Pix)}
	for row := range slices.Chunk(labels.Pix, labels.Width) {
		slices.Reverse(row)
	}
	return mirrorPicture(picture), labels
}
