package main

import (
	"image"
	"image/color"
	"image/png"
	"io"
	"os"
	"path/filepath"

	"github.com/physeg/physeg/internal/sys/atomicfile"
	"github.com/physeg/physeg/mask"
)

// tints are blue for what was missed, red for what is extra, and green for what is right.
var tints = [...]color.RGBA{missed: {B: 255}, extra: {R: 255}, shared: {G: 255}}

// writeSheet shows the mask from the box on the left, and the one from the first click on the right.
func writeSheet(path string, o *object, t trial) error {
	width := o.truth.Width
	sheet := image.NewRGBA(image.Rect(0, 0, 2*width, o.truth.Height))
	for side, found := range []*mask.Labels{t.fromBox, t.fromClick} {
		for i, kind := range o.compare(found).kinds.Pix {
			c := o.picture.RGBAAt(i%width, i/width)
			if tint := tints[kind]; kind != neither {
				c.R, c.G, c.B = c.R/2+tint.R/2, c.G/2+tint.G/2, c.B/2+tint.B/2
			}
			sheet.SetRGBA(side*width+i%width, i/width, c)
		}
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	return atomicfile.Write(path, func(w io.Writer) error { return png.Encode(w, sheet) })
}
