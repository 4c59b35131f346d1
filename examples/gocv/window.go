package main

import (
	"errors"
	"image"
	"image/color"
	"slices"

	"gocv.io/x/gocv"

	"github.com/physeg/physeg/mask"
)

const (
	playingTitle = "physeg: Space marks an object, Q quits"
	markingTitle = "physeg: drag a box and press Enter, or C to cancel"
	escapeKey    = 27
	// The window opens at a size that a laptop can show, whatever the video's. The user may resize it.
	windowWidth, windowHeight = 960, 620
)

var tints = []color.RGBA{{G: 255}, {R: 255, B: 255}, {G: 200, B: 255}, {R: 255, G: 200}, {R: 255}, {B: 255}}

// A request is what the user asks for while the video plays.
type request int

const (
	carryOn request = iota
	mark
	quit
)

type window struct{ *gocv.Window }

func newWindow() *window {
	w := &window{Window: gocv.NewWindow("physeg")}
	w.SetWindowTitle(playingTitle)
	w.ResizeWindow(windowWidth, windowHeight)
	return w
}

func (w *window) show(picture *image.RGBA) error { return asMat(picture, w.IMShow) }

// askForBox holds the picture until the user has dragged a box on it. The box is empty if they cancel.
func (w *window) askForBox(picture *image.RGBA) (box image.Rectangle, err error) {
	w.SetWindowTitle(markingTitle)
	err = asMat(picture, func(bgr gocv.Mat) { box = w.SelectROI(bgr) })
	if !w.closed() {
		w.SetWindowTitle(playingTitle)
	}
	return box.Intersect(picture.Bounds()), err
}

// asMat calls use with OpenCV's form of the picture.
func asMat(picture *image.RGBA, use func(bgr gocv.Mat)) error {
	rgba, err := gocv.NewMatFromBytes(picture.Rect.Dy(), picture.Rect.Dx(), gocv.MatTypeCV8UC4, picture.Pix)
	if err != nil {
		return err
	}
	bgr := gocv.NewMat()
	gocv.CvtColor(rgba, &bgr, gocv.ColorRGBAToBGR)
	use(bgr)
	return errors.Join(rgba.Close(), bgr.Close())
}

// poll lets the window draw itself, and reads the keyboard.
func (w *window) poll() request {
	switch key := w.WaitKey(1); {
	case key == 'q', key == 'Q', key == escapeKey, w.closed():
		return quit
	case key == ' ':
		return mark
	}
	return carryOn
}

func (w *window) closed() bool { return w.GetWindowProperty(gocv.WindowPropertyVisible) == 0 }

// tinted returns the picture with each object half covered by its tint. It is a copy, as the tracker still reads the
// picture in its next step.
func tinted(picture *image.RGBA, labels *mask.Labels) *image.RGBA {
	out := &image.RGBA{Pix: slices.Clone(picture.Pix), Stride: picture.Stride, Rect: picture.Rect}
	for i, id := range labels.Pix {
		if id != 0 {
			pixel, tint := out.Pix[4*i:], tints[int(id-1)%len(tints)]
			pixel[0], pixel[1], pixel[2] = pixel[0]/2+tint.R/2, pixel[1]/2+tint.G/2, pixel[2]/2+tint.B/2
		}
	}
	return out
}
