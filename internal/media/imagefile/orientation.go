package imagefile

import (
	"bytes"
	"image"

	"github.com/physeg/physeg/internal/media/tiff"
)

// Orientation is the EXIF tag that says how stored pixels are turned for showing, from 1 (as they are) to 8.
type Orientation int

// Upright leaves the pixels as they are.
const Upright Orientation = 1

const (
	firstTransposed Orientation = 5
	lastOrientation Orientation = 8

	exifHeader = "Exif\x00\x00"
)

// Size gives the shown size of a picture with that stored size.
func (o Orientation) Size(stored image.Point) image.Point {
	if o >= firstTransposed {
		return image.Pt(stored.Y, stored.X)
	}
	return stored
}

// Apply turns unpadded rows of the stored size, with depth bytes a pixel, into the rows that are shown.
func (o Orientation) Apply(pix []byte, stored image.Point, depth int) []byte {
	if o <= Upright {
		return pix
	}
	w, last := stored.X, stored.X*stored.Y-1
	// The stored index of the first shown pixel, and its steps along a shown row and column.
	walk := [...]struct{ first, across, down int }{
		2: {w - 1, -1, w}, 3: {last, -1, -w}, 4: {last - w + 1, 1, -w},
		5: {0, w, 1}, 6: {last - w + 1, -w, 1}, 7: {last, -w, -1}, 8: {w - 1, w, -1},
	}[o]
	shown := o.Size(stored)
	out := make([]byte, 0, len(pix))
	for y := range shown.Y {
		for x := range shown.X {
			at := (walk.first + x*walk.across + y*walk.down) * depth
			out = append(out, pix[at:at+depth]...)
		}
	}
	return out
}

// readOrientation treats missing or broken metadata as upright, as viewers do.
func readOrientation(format string, data []byte) Orientation {
	switch format {
	case "jpeg":
		return exifOrientation(jpegExif(data))
	case "png":
		return exifOrientation(findChunk(pngChunks(data), "eXIf"))
	case "webp":
		exif := findChunk(riffChunks(from(data, webpHeader)), "EXIF")
		return exifOrientation(bytes.TrimPrefix(exif, []byte(exifHeader)))
	}
	return Upright
}

func jpegExif(data []byte) []byte {
	const app1 = 0xe1
	for kind, content := range jpegSegments(data) {
		if exif, ok := bytes.CutPrefix(content, []byte(exifHeader)); ok && kind == app1 {
			return exif
		}
	}
	return nil
}

// exifOrientation reads EXIF data, which is laid out as a TIFF file without pixels.
func exifOrientation(exif []byte) Orientation { return orientationOf(tiff.Orientation(exif)) }

func orientationOf(tag int) Orientation {
	if o := Orientation(tag); o >= Upright && o <= lastOrientation {
		return o
	}
	return Upright
}
