package tracking

import (
	"cmp"
	"image"
	"slices"

	"github.com/physeg/physeg/cmd/segment/internal/export"
	"github.com/physeg/physeg/cmd/segment/internal/prompt"
	"github.com/physeg/physeg/cmd/segment/internal/review"
	"github.com/physeg/physeg/mask"
)

// Found is what one pass, or all of them together, found on a frame.
type Found struct {
	Labels *mask.Labels
	// Objects holds those that are in view, by id.
	Objects []export.Object
	// StartsShot and EndsShot place a cut before and after the frame, in the source's order.
	StartsShot, EndsShot bool
}

// nothing is a frame without objects.
func nothing(size image.Point) *Found { return &Found{Labels: mask.NewLabels(size.X, size.Y)} }

// Review is the part that says where to look.
func (f *Found) Review() review.Frame {
	frame := review.Frame{StartsShot: f.StartsShot, EndsShot: f.EndsShot}
	for _, o := range f.Objects {
		frame.Sightings = append(
			frame.Sightings,
			review.Sighting{ID: o.ID, Confidence: o.Confidence, InDoubt: o.InDoubt},
		)
	}
	return frame
}

// Remove takes away the objects that pass the test.
func (f *Found) Remove(test func(id prompt.ID) bool) {
	f.Objects = slices.DeleteFunc(f.Objects, func(object export.Object) bool {
		if !test(object.ID) {
			return false
		}
		for y := object.Box.Min.Y; y < object.Box.Max.Y; y++ {
			row := f.Labels.Pix[y*f.Labels.Width:][object.Box.Min.X:object.Box.Max.X]
			for x, id := range row {
				if id == object.ID.Label() {
					row[x] = 0
				}
			}
		}
		return true
	})
}

// underlay gives the objects of another pass the pixels that are still free.
func (f *Found) underlay(below *Found) {
	f.StartsShot, f.EndsShot = f.StartsShot || below.StartsShot, f.EndsShot || below.EndsShot
	for _, object := range below.Objects {
		if f.leavesRoomFor(below.Labels, object) {
			object.Box = f.fillFreePixels(below.Labels, object)
			f.Objects = append(f.Objects, object)
		}
	}
	slices.SortFunc(f.Objects, func(a, b export.Object) int { return cmp.Compare(a.ID, b.ID) })
}

// leavesRoomFor reports whether a good part of an object's pixels are free. If not, it has taken another object's thing, as a
// cell does that is followed back into its mother, and what is left of it is only a rim.
func (f *Found) leavesRoomFor(labels *mask.Labels, object export.Object) bool {
	const leastShare = 0.3
	var all, free float64
	for y := object.Box.Min.Y; y < object.Box.Max.Y; y++ {
		for i := y*labels.Width + object.Box.Min.X; i < y*labels.Width+object.Box.Max.X; i++ {
			if labels.Pix[i] == object.ID.Label() {
				if all++; f.Labels.Pix[i] == 0 {
					free++
				}
			}
		}
	}
	return free > leastShare*all
}

// fillFreePixels copies an object to where there is none yet, and gives the bounds of what it got.
func (f *Found) fillFreePixels(labels *mask.Labels, object export.Object) (box image.Rectangle) {
	for y := object.Box.Min.Y; y < object.Box.Max.Y; y++ {
		left, right := object.Box.Max.X, 0
		for x := object.Box.Min.X; x < object.Box.Max.X; x++ {
			if i := y*labels.Width + x; labels.Pix[i] == object.ID.Label() && f.Labels.Pix[i] == 0 {
				f.Labels.Pix[i] = object.ID.Label()
				left, right = min(left, x), x+1
			}
		}
		box = box.Union(image.Rectangle{Min: image.Pt(left, y), Max: image.Pt(right, y+1)})
	}
	return box
}
