// Package video reads frames from video files and folders of pictures, and writes videos. It runs ffmpeg for video files.
package video

import (
	"image"
	"image/draw"

	"github.com/physeg/physeg/internal/media/imagefile"
)

const rgbaBytes = 4

// ReadImage reads a PNG, JPEG, WebP, TIFF, BMP or GIF file, whatever its name, and turns it upright by its EXIF orientation.
// The result is opaque: transparent parts are black.
func ReadImage(path string) (*image.RGBA, error) {
	picture, err := imagefile.Read(path)
	if err != nil {
		return nil, err
	}
	frame := image.NewRGBA(image.Rectangle{Max: picture.Orientation.Size(picture.Bounds().Size())})
	drawUpright(frame, picture)
	return frame, nil
}

// drawUpright fills frame, which has the picture's shown size and no padding.
func drawUpright(frame *image.RGBA, picture *imagefile.Picture) {
	size := picture.Bounds().Size()
	stored := &image.RGBA{Pix: frame.Pix, Stride: rgbaBytes * size.X, Rect: image.Rectangle{Max: size}}
	draw.Draw(stored, stored.Rect, picture.Image, picture.Bounds().Min, draw.Src)
	if _, opaque := picture.Image.(*image.YCbCr); !opaque {
		for i := rgbaBytes - 1; i < len(frame.Pix); i += rgbaBytes {
			frame.Pix[i] = 0xff
		}
	}
	if picture.Orientation != imagefile.Upright {
		copy(frame.Pix, picture.Orientation.Apply(stored.Pix, size, rgbaBytes))
	}
}
