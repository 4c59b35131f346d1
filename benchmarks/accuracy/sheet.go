package main

import (
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"image/jpeg"
	"io"

	"github.com/disintegration/imaging"
	"golang.org/x/image/font"
	"golang.org/x/image/font/basicfont"
	"golang.org/x/image/math/fixed"

	"github.com/physeg/physeg/internal/sys/atomicfile"
	"github.com/physeg/physeg/mask"
)

const (
	sheetColumns, sheetRows = 4, 4
	tileWidth, tileHeight   = 400, 280
	sheetQuality            = 88
)

// sheet is a grid of evenly spaced frames of one run.
type sheet struct {
	picture *image.RGBA
	// tiles gives the place in the grid of each frame that is shown.
	tiles map[int]int
}

func newSheet(frames int) *sheet {
	s := &sheet{image.NewRGBA(image.Rect(0, 0, sheetColumns*tileWidth, sheetRows*tileHeight)), map[int]int{}}
	shown := min(frames, sheetColumns*sheetRows)
	for tile := range shown {
		s.tiles[tile*(frames-1)/max(shown-1, 1)] = tile
	}
	return s
}

// offer draws the frame, if it is one of those shown.
func (s *sheet) offer(done step) {
	place, shown := s.tiles[done.index]
	if !shown {
		return
	}
	crop := cropAround(done)
	scale := min(float64(tileWidth-1)/float64(crop.Dx()), float64(tileHeight-1)/float64(crop.Dy()))
	tile := imaging.Resize(done.picture.SubImage(crop), max(1, int(scale*float64(crop.Dx()))), max(1, int(scale*float64(crop.Dy()))), imaging.Linear)
	size := tile.Rect.Size()
	label := func(l *mask.Labels, x, y int) uint8 {
		u, v := (2*min(x, size.X-1)+1)*crop.Dx()/(2*size.X), (2*min(y, size.Y-1)+1)*crop.Dy()/(2*size.Y)
		return l.Pix[(crop.Min.Y+v)*l.Width+crop.Min.X+u]
	}
	for y := range size.Y {
		for x := range size.X {
			here, right, below := label(done.truth, x, y), label(done.truth, x+1, y), label(done.truth, x, y+1)
			if here != right || here != below {
				tile.SetNRGBA(x, y, vivid(max(here, right, below)))
			} else if id := label(done.predicted, x, y); id != 0 {
				tile.SetNRGBA(x, y, tinted(tile.NRGBAAt(x, y), vivid(id)))
			}
		}
	}
	corner := image.Pt(place%sheetColumns*tileWidth, place/sheetColumns*tileHeight)
	draw.Draw(s.picture, tile.Rect.Add(corner), tile, image.Point{}, draw.Src)
	caption(s.picture, corner, fmt.Sprint(done.index))
}

func caption(picture *image.RGBA, corner image.Point, text string) {
	face := basicfont.Face7x13
	draw.Draw(picture, image.Rect(0, 0, face.Advance*len(text), face.Height).Add(corner), image.Black, image.Point{}, draw.Src)
	pen := font.Drawer{Dst: picture, Src: image.White, Face: face, Dot: fixed.P(corner.X, corner.Y+face.Ascent)}
	pen.DrawString(text)
}

// cropAround returns a box of about a tile's shape around both the true and the predicted objects.
func cropAround(done step) image.Rectangle {
	const margin = 24
	isObject := func(id uint8) bool { return id != 0 }
	box := bounds(done.truth, isObject).Union(bounds(done.predicted, isObject))
	if box.Empty() {
		return done.picture.Rect
	}
	box = box.Inset(-margin)
	grow := image.Pt(max(0, box.Dy()*tileWidth/tileHeight-box.Dx()), max(0, box.Dx()*tileHeight/tileWidth-box.Dy())).Div(2)
	return image.Rectangle{box.Min.Sub(grow), box.Max.Add(grow)}.Intersect(done.picture.Rect)
}

// vivid is an object's palette colour at twice the brightness.
func vivid(id uint8) color.NRGBA {
	c := mask.Color(id)
	double := func(v uint8) uint8 { return uint8(min(2*int(v), 255)) }
	return color.NRGBA{double(c.R), double(c.G), double(c.B), 255}
}

func tinted(under, tint color.NRGBA) color.NRGBA {
	mix := func(a, b uint8) uint8 { return uint8((3*int(a) + 2*int(b)) / 5) }
	return color.NRGBA{mix(under.R, tint.R), mix(under.G, tint.G), mix(under.B, tint.B), 255}
}

func writeJPEG(path string, picture image.Image) error {
	return atomicfile.Write(path, func(w io.Writer) error {
		return jpeg.Encode(w, picture, &jpeg.Options{Quality: sheetQuality})
	})
}
