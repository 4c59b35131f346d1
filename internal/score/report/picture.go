package report

import (
	"bytes"
	"fmt"
	"image"
	"image/color"
	"image/jpeg"
	"math"

	"golang.org/x/image/draw"

	"github.com/physeg/physeg/internal/score/scoring"
	"github.com/physeg/physeg/mask"
	"github.com/physeg/physeg/video"
)

const (
	pictureWidth, pictureHeight = 400, 250
	pictureQuality              = 80
	// viewMargin is the size of the view over that of the two masks.
	viewMargin = 1.3
	// maxZoom limits how much a tiny object is enlarged.
	maxZoom = 2.0
)

// The tints are those of the legend in page.html, and stay apart for the colour-blind.
var (
	missedTint   = color.NRGBA{R: 0x1f, G: 0x8f, B: 0xff, A: 0xb0}
	extraTint    = color.NRGBA{R: 0xff, G: 0x80, B: 0x00, A: 0xb0}
	truthOutline = color.NRGBA{R: 0xff, G: 0xff, B: 0xff, A: 0xff}
	backdrop     = image.NewUniform(color.Gray{Y: 0x30})
)

// drawFrame makes a JPEG of an object's prediction against its truth, over the frame's picture if there is one.
func drawFrame(object scoring.Object, frame scoring.Frame) ([]byte, error) {
	truth, err := object.Video.ReadLabels(frame.Truth)
	if err != nil {
		return nil, err
	}
	predicted, err := object.Video.ReadLabels(frame.Prediction)
	if err != nil {
		return nil, err
	}
	whole := image.Rect(0, 0, truth.Width, truth.Height)
	view := viewOf(boundsOf(truth, object.ID).Union(boundsOf(predicted, object.ID)), whole)
	canvas := image.NewRGBA(image.Rect(0, 0, pictureWidth, pictureHeight))
	draw.Draw(canvas, canvas.Rect, backdrop, image.Point{}, draw.Src)
	if frame.Image != "" {
		picture, err := video.ReadImage(frame.Image)
		if err != nil {
			return nil, err
		}
		if picture.Rect != whole {
			return nil, fmt.Errorf("%s is not the size of its truth", frame.Image)
		}
		target := image.Rectangle{Min: view.toCanvas(whole.Min), Max: view.toCanvas(whole.Max)}
		draw.ApproxBiLinear.Scale(canvas, target, picture, whole, draw.Src, nil)
	}

	holds := func(l *mask.Labels, x, y int) bool {
		p := view.toFrame(x, y)
		return p.In(image.Rect(0, 0, l.Width, l.Height)) && l.Pix[p.Y*l.Width+p.X] == object.ID
	}
	besideTruth := func(x, y int) bool {
		return holds(truth, x-1, y) || holds(truth, x+1, y) || holds(truth, x, y-1) || holds(truth, x, y+1)
	}
	marks := image.NewNRGBA(canvas.Rect)
	for y := range pictureHeight {
		for x := range pictureWidth {
			switch isTrue, isPredicted := holds(truth, x, y), holds(predicted, x, y); {
			case !isTrue && besideTruth(x, y):
				marks.SetNRGBA(x, y, truthOutline)
			case isTrue && !isPredicted:
				marks.SetNRGBA(x, y, missedTint)
			case isPredicted && !isTrue:
				marks.SetNRGBA(x, y, extraTint)
			}
		}
	}
	draw.Draw(canvas, canvas.Rect, marks, image.Point{}, draw.Over)
	var encoded bytes.Buffer
	err = jpeg.Encode(&encoded, canvas, &jpeg.Options{Quality: pictureQuality})
	return encoded.Bytes(), err
}

func boundsOf(l *mask.Labels, id uint8) (bounds image.Rectangle) {
	for y := range l.Height {
		row := l.Pix[y*l.Width : (y+1)*l.Width]
		if left := bytes.IndexByte(row, id); left >= 0 {
			bounds = bounds.Union(image.Rect(left, y, bytes.LastIndexByte(row, id)+1, y+1))
		}
	}
	return bounds
}

// view places the canvas on the frame: its corner is at (x, y), and each of its pixels covers step of the frame's.
type view struct{ x, y, step float64 }

// viewOf frames the subject, and stays within the whole frame where it can.
func viewOf(subject, whole image.Rectangle) view {
	if subject.Empty() {
		subject = whole
	}
	fit := func(r image.Rectangle) float64 {
		return max(float64(r.Dx())/pictureWidth, float64(r.Dy())/pictureHeight)
	}
	step := min(max(viewMargin*fit(subject), 1/maxZoom), fit(whole))
	corner := func(from, to, limit int, extent float64) float64 {
		if extent >= float64(limit) {
			return (float64(limit) - extent) / 2
		}
		return min(max((float64(from+to)-extent)/2, 0), float64(limit)-extent)
	}
	return view{
		x:    corner(subject.Min.X, subject.Max.X, whole.Dx(), step*pictureWidth),
		y:    corner(subject.Min.Y, subject.Max.Y, whole.Dy(), step*pictureHeight),
		step: step,
	}
}

func (v view) toFrame(x, y int) image.Point {
	return image.Pt(int(math.Floor(v.x+(float64(x)+0.5)*v.step)), int(math.Floor(v.y+(float64(y)+0.5)*v.step)))
}

func (v view) toCanvas(p image.Point) image.Point {
	return image.Pt(int(math.Round((float64(p.X)-v.x)/v.step)), int(math.Round((float64(p.Y)-v.y)/v.step)))
}
