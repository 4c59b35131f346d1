// Package video reads frames from video files, stacks and folders of pictures, and writes videos. It runs ffmpeg for
// video files and for the rarer formats of picture.
//
// A Frame holds 8-bit pixels that are fit to be tracked and shown. A Cutter or a CutoutWriter goes back to the source's
// own colours, depth and alpha.
package video

import (
	"image"
	"image/draw"
	"math"

	"github.com/physeg/physeg/internal/media/imagefile"
	"github.com/physeg/physeg/internal/media/raster"
)

const (
	rgbaBytes = 4
	alphaAt   = rgbaBytes - 1
	// faintAlpha is where colours start to fade to black. Those under full transparency are often junk.
	faintAlpha = 64
)

// ReadImage reads a PNG, JPEG, WebP, TIFF, BMP or GIF file, whatever its name, and turns it upright by its EXIF
// orientation. The result is opaque: transparent parts are black. Of several pages or frames it gives the first.
func ReadImage(path string) (*image.RGBA, error) {
	picture, err := imagefile.Read(path)
	if err != nil {
		return nil, err
	}
	picture.CorrectRange()
	frame := image.NewRGBA(image.Rectangle{Max: shownSize(picture)})
	drawOverBlack(frame.Pix, picture)
	return frame, nil
}

func shownSize(picture *imagefile.Picture) image.Point {
	return picture.Orientation.Size(picture.Bounds().Size())
}

// isPlain reports whether a frame's opaque 8-bit pixels lose nothing of a picture.
func isPlain(picture image.Image) bool {
	simple, ok := picture.(interface{ Opaque() bool })
	return ok && !raster.IsDeep(picture) && simple.Opaque()
}

// turnUpright turns pix, which holds a picture's stored rows with depth bytes a pixel.
func turnUpright(pix []byte, picture *imagefile.Picture, depth int) {
	if picture.Orientation > imagefile.Upright {
		copy(pix, picture.Orientation.Apply(pix, picture.Bounds().Size(), depth))
	}
}

// drawOverBlack fills upright, opaque RGBA.
func drawOverBlack(pix []byte, picture *imagefile.Picture) {
	size := picture.Bounds().Size()
	stored := &image.RGBA{Pix: pix, Stride: rgbaBytes * size.X, Rect: image.Rectangle{Max: size}}
	rest := image.Rect(drawColumns(stored, picture.Image), 0, size.X, size.Y)
	draw.Draw(stored, rest, picture.Image, picture.Bounds().Min.Add(rest.Min), draw.Src)
	if _, opaque := picture.Image.(*image.YCbCr); !opaque {
		for i := alphaAt; i < len(pix); i += rgbaBytes {
			pix[i] = math.MaxUint8
		}
	}
	turnUpright(pix, picture, rgbaBytes)
}

// drawStraight fills upright RGBA that is not premultiplied.
func drawStraight(pix []byte, picture *imagefile.Picture, levels raster.Levels) {
	if straight, ok := picture.Image.(*image.NRGBA); ok {
		copy(pix, straight.Pix)
	} else {
		levels.Show(pix, raster.From(picture.Image))
	}
	turnUpright(pix, picture, rgbaBytes)
}

// flatten makes straight RGBA opaque. Colours stay unless they are nearly transparent. So do those of a frame that is
// transparent all over, which is how some programs write an alpha channel that they do not use.
func flatten(pix []byte) {
	unused := true
	for i := alphaAt; i < len(pix) && unused; i += rgbaBytes {
		unused = pix[i] == 0
	}
	for at := 0; at < len(pix); at += rgbaBytes {
		pixel := pix[at:][:rgbaBytes]
		if alpha := uint(pixel[alphaAt]); alpha < faintAlpha && !unused {
			for c := range alphaAt {
				pixel[c] = uint8(uint(pixel[c]) * alpha / faintAlpha)
			}
		}
		pixel[alphaAt] = math.MaxUint8
	}
}
