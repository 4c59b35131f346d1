package compat

import (
	"fmt"
	"image"
	"image/color"
	"math"
	"path/filepath"
	"testing"

	"github.com/physeg/physeg/eval"
	"github.com/physeg/physeg/internal/testutil/datasettest"
	vt "github.com/physeg/physeg/internal/testutil/videotest"
	"github.com/physeg/physeg/mask"
)

const (
	width, height = 192, 144
	// The ids of the two objects.
	ball, tile = 1, 2
	// minJ is the overlap with the truth that counts as still tracked.
	minJ = 0.8
)

// clip shows a ball and a tile that swing over a patterned wall. The tile is absent from hiddenFrom until shownFrom.
type clip struct{ hiddenFrom, shownFrom int }

func (clip) box(id uint8, frame int) image.Rectangle {
	swing := int(30 * math.Sin(float64(frame)/15))
	if id == ball {
		return image.Rect(0, 0, 48, 48).Add(image.Pt(45+swing, 14))
	}
	return image.Rect(0, 0, 52, 40).Add(image.Pt(100-swing, 88))
}

// boxFlag is the value of --box for an object on a frame.
func (c clip) boxFlag(id uint8, frame int) string {
	box := c.box(id, frame)
	return fmt.Sprintf("%d:%d,%d,%d,%d@%d", frame, box.Min.X, box.Min.Y, box.Dx(), box.Dy(), id)
}

func (c clip) frame(n int) (*image.RGBA, *mask.Labels) {
	picture, truth := image.NewRGBA(image.Rect(0, 0, width, height)), mask.NewLabels(width, height)
	ballBox, tileBox := c.box(ball, n), c.box(tile, n)
	radius := float64(ballBox.Dx()) / 2
	for i := range truth.Pix {
		at := image.Pt(i%width, i/width)
		onBall, onTile := at.Sub(ballBox.Min), at.Sub(tileBox.Min)
		paint := color.RGBA{40, 70 + ripple(at, 0.21), 120 + ripple(at, 0.13), 255}
		switch {
		case math.Hypot(float64(onBall.X)-radius, float64(onBall.Y)-radius) < radius:
			truth.Pix[i], paint = ball, color.RGBA{200 + ripple(onBall, 0.4), 30 + ripple(onBall, 0.3), 40, 255}
		case at.In(tileBox) && (n < c.hiddenFrom || n >= c.shownFrom):
			truth.Pix[i], paint = tile, color.RGBA{190 + ripple(onTile, 0.5), 200, ripple(onTile, 0.35), 255}
		}
		picture.SetRGBA(at.X, at.Y, paint)
	}
	return picture, truth
}

// ripple is a pattern from 0 to 50.
func ripple(at image.Point, frequency float64) uint8 {
	return uint8(25 + 25*math.Sin(frequency*float64(at.X))*math.Cos(0.7*frequency*float64(at.Y)))
}

func pngName(frame int) string { return datasettest.Name(frame) + ".png" }

// write stores the first frames in the folder "frames", and the first mask as "first.png".
func (c clip) write(t *testing.T, frames int) {
	for n := range frames {
		picture, truth := c.frame(n)
		vt.Write(t, filepath.Join("frames", pngName(n)), vt.PNG(t, picture))
		if n == 0 {
			datasettest.WriteMask(t, truth, "first.png")
		}
	}
}

// writeDAVIS stores the first frames as each of the videos of a split, in the folder "davis".
func (c clip) writeDAVIS(t *testing.T, frames int, split string, videos ...string) {
	var list []byte
	for _, video := range videos {
		list = append(list, video+"\n"...)
		for n := range frames {
			picture, truth := c.frame(n)
			datasettest.WriteFile(t, vt.JPEG(t, picture, 95),
				"davis/JPEGImages/480p", video, datasettest.Name(n)+".jpg")
			datasettest.WriteMask(t, truth, "davis/Annotations/480p", video, pngName(n))
		}
	}
	datasettest.WriteFile(t, list, "davis/ImageSets/2017", split+".txt")
}

// wantTracked checks the masks of the objects on a frame against the truth.
func (c clip) wantTracked(t *testing.T, frame int, labels *mask.Labels, ids ...uint8) {
	t.Helper()
	_, truth := c.frame(frame)
	scores, err := eval.Compare(truth, labels, ids...)
	vt.Check(t, err)
	for i, score := range scores {
		if score.J < minJ {
			t.Errorf("frame %d: object %d has J %.2f, want at least %g", frame, ids[i], score.J, minJ)
		}
	}
}

func readMask(t *testing.T, folder string, frame int) *mask.Labels {
	t.Helper()
	labels, err := mask.ReadLabels(filepath.Join(folder, pngName(frame)))
	vt.Check(t, err)
	return labels
}
