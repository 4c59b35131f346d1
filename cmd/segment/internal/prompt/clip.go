package prompt

import (
	"cmp"
	"fmt"
	"image"
	"math"

	"github.com/physeg/physeg/mask"
	"github.com/physeg/physeg/video"
)

// shapeSlack is how far the proportions of a mask may be from the frame's: 432x240 is a common rounding of 854x480.
const shapeSlack = 0.02

// Clip describes the frames that prompts are for.
type Clip struct {
	// Taken lists the ids that no new object may get.
	Taken []uint8
	Size  image.Point
	// PixelAspect is a pixel's shown width over its height. 0 stands for 1.
	PixelAspect float64
	// Start and End are the first and last frames to segment, and Frames counts the source's, or is 0 if that is
	// unknown.
	Start, End, Frames int
	// Name is the video's or folder's own, and Files are a folder's pictures, one for each frame.
	Name  string
	Files []string
	// FirstNumber, if the user gave it, is the number of a video's frame 0 in the names of pictures and masks.
	FirstNumber *int

	// source is searched for the pictures that prompts were drawn on.
	source *video.Source
}

// ClipOf describes the part of a source from frame start to frame end.
func ClipOf(source *video.Source, start, end int) Clip {
	return Clip{
		Size: source.Size, PixelAspect: source.PixelAspect, Start: start, End: end, Frames: source.Frames,
		Name: source.Name, Files: source.Files(), source: source,
	}
}

func (c Clip) covers(frame int) bool { return frame >= c.Start && frame <= c.End }

// shown is the size at which a player shows the frames.
func (c Clip) shown() image.Point {
	return image.Pt(max(1, int(math.Round(float64(c.Size.X)*cmp.Or(c.PixelAspect, 1)))), c.Size.Y)
}

func spell(size image.Point) string { return fmt.Sprintf("%dx%d", size.X, size.Y) }

func (c Clip) outside() error {
	return fmt.Errorf("it lies outside the %s frame; count pixels from the top left corner", spell(c.Size))
}

func (c Clip) cut(box image.Rectangle) (image.Rectangle, error) {
	if box = box.Intersect(image.Rectangle{Max: c.Size}); box.Empty() {
		return box, c.outside()
	}
	return box, nil
}

func sameShape(size, frame image.Point) bool {
	width := float64(size.Y) * float64(frame.X) / float64(frame.Y)
	return math.Abs(width-float64(size.X)) <= max(1, shapeSlack*width)
}

// fits reports whether checkShape accepts a size.
func (c Clip) fits(size image.Point) bool {
	return sameShape(size, c.Size) || sameShape(size, c.shown())
}

// checkShape accepts a prompt drawn on a frame of the same proportions, as it is stored or as it is shown.
func (l loader) checkShape(size image.Point) error {
	drawn, frames, turned := spell(size), spell(l.Size), image.Pt(size.Y, size.X)
	switch {
	case size == l.Size:
	case sameShape(size, l.Size):
		l.note(fmt.Sprintf("scaled from %s to the frames' %s", drawn, frames))
	case sameShape(size, l.shown()):
		l.note(fmt.Sprintf("scaled from %s, the shape in which the video is displayed, to the frames' %s",
			drawn, frames))
	case sameShape(turned, l.Size) || sameShape(turned, l.shown()):
		return fmt.Errorf("its size is %s, but the frames are %s when upright; "+
			"rotate it to match the video as it plays",
			drawn, frames)
	default:
		return fmt.Errorf("its size is %s, another shape than the frames' %s; draw it on a whole frame of this video",
			drawn, frames)
	}
	return nil
}

// fit brings labels to the frames' size. It samples at pixel centres, as ids cannot be blended.
func (l loader) fit(labels *mask.Labels) (*mask.Labels, error) {
	size := image.Pt(labels.Width, labels.Height)
	if err := l.checkShape(size); err != nil || size == l.Size {
		return labels, err
	}
	resized := mask.NewLabels(l.Size.X, l.Size.Y)
	for y := range l.Size.Y {
		row := labels.Pix[(2*y+1)*size.Y/(2*l.Size.Y)*size.X:]
		for x := range l.Size.X {
			resized.Pix[y*l.Size.X+x] = row[(2*x+1)*size.X/(2*l.Size.X)]
		}
	}
	if len(resized.IDs()) != len(labels.IDs()) {
		return nil, fmt.Errorf("an object is too small to survive scaling to %s; draw the mask at that size",
			spell(l.Size))
	}
	return resized, nil
}
