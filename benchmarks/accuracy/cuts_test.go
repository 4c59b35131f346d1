package main

import (
	"image"
	"image/color"
	"testing"

	"github.com/physeg/physeg/mask"
)

func TestACloseUpDoublesAnObjectWhereItIs(t *testing.T) {
	picture, truth := image.NewNRGBA(image.Rect(0, 0, 80, 60)), mask.NewLabels(80, 60)
	for i := range truth.Pix {
		at, shade := image.Pt(i%80, i/80), uint8(0)
		if at.In(image.Rect(50, 10, 60, 20)) {
			truth.Pix[i], shade = 1, 255
		}
		picture.SetNRGBA(at.X, at.Y, color.NRGBA{shade, 0, 0, 255})
	}
	picture, truth = doubled(picture, truth)
	for i, id := range truth.Pix {
		at := image.Pt(i%80, i/80)
		if inside := at.In(image.Rect(46, 6, 66, 26)); (id == 1) != inside || (picture.Pix[4*i] > 127) != inside {
			t.Fatalf("%v has the label %d and the red %d", at, id, picture.Pix[4*i])
		}
	}
}
