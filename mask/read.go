package mask

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"image/color"
	"slices"

	"github.com/physeg/physeg/internal/media/imagefile"
)

// brightLevel beside white shows that a file's greys are soft edges, or were picked to be seen, and so are not ids.
const brightLevel = 100

var (
	errColors = errors.New("its colours are neither object ids nor the DAVIS palette; save it as a palette PNG")
	errShades = errors.New("it has white and other light greys, which are soft edges or shades and not object ids; " +
		"threshold it to 0 and 255, or save it as a palette PNG")

	white = color.RGBA{R: 0xff, G: 0xff, B: 0xff, A: 0xff}
)

// ReadLabels reads a dataset's annotation or a tracker's result, and guesses nothing.
//
// Palette indices and grey values are the ids, and 255 is void, which becomes 0. A grey file that holds only 0 and 255,
// or a 1-bit one, is object 1. RGB files must use the DAVIS colours, with white as void, or else be grey. A palette
// that only lists those colours in another order, as ImageMagick's does, or only the 256 greys, is read by colour.
// Anything else is an error.
func ReadLabels(path string) (*Labels, error) {
	picture, err := imagefile.Read(path)
	if err != nil {
		return nil, err
	}
	if picture.Format == "jpeg" {
		return nil, fmt.Errorf("%s: JPEG compression changes a mask's ids; save it as a palette PNG", path)
	}
	labels, err := exactLabels(picture.Image)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return labels, nil
}

func exactLabels(img image.Image) (*Labels, error) {
	size := img.Bounds().Size()
	switch img := img.(type) {
	case *image.Paletted:
		if isGreyRamp(img.Palette) {
			return fromRows(img.Pix, img.Stride, size).resolveWhite()
		}
		if isReordered(img.Palette) {
			return colorLabels(img)
		}
		labels := fromRows(img.Pix, img.Stride, size)
		labels.replace(void, 0)
		return labels, nil
	case *image.Gray:
		return fromRows(img.Pix, img.Stride, size).resolveWhite()
	case *image.Gray16:
		labels := NewLabels(size.X, size.Y)
		for i := range labels.Pix {
			value := img.Gray16At(img.Rect.Min.X+i%size.X, img.Rect.Min.Y+i/size.X).Y
			if value > void && value != 0xffff {
				return nil, errColors
			}
			labels.Pix[i] = uint8(value)
		}
		return labels.resolveWhite()
	}
	return colorLabels(img)
}

func opaque(c color.Color) color.RGBA {
	r, g, b, _ := c.RGBA()
	return color.RGBA{R: uint8(r >> 8), G: uint8(g >> 8), B: uint8(b >> 8), A: 0xff}
}

func isGrey(c color.RGBA) bool { return c.R == c.G && c.G == c.B }

func isGreyRamp(palette color.Palette) bool {
	for index, entry := range palette {
		if c := opaque(entry); !isGrey(c) || int(c.R) != index {
			return false
		}
	}
	return len(palette) == void+1
}

// isReordered is true of a palette that an editor cut down to the DAVIS colours in use, so that its indices mean
// nothing.
func isReordered(palette color.Palette) bool {
	seen, colored, moved := map[color.RGBA]bool{}, false, false
	for index, entry := range palette {
		c := opaque(entry)
		id, known := idOfColor(c)
		if seen[c] || (!known && c != white) {
			return false
		}
		seen[c], colored, moved = true, colored || !isGrey(c), moved || !known || int(id) != index
	}
	return colored && moved && len(palette) <= void
}

// colorLabels reads a picture whose pixels are all grey, or all in the DAVIS colours.
func colorLabels(img image.Image) (*Labels, error) {
	bounds := img.Bounds()
	byLevel, byColor := NewLabels(bounds.Dx(), bounds.Dy()), NewLabels(bounds.Dx(), bounds.Dy())
	allGrey, allDAVIS, hasWhite := true, true, false
	for i := range byLevel.Pix {
		c := opaque(img.At(bounds.Min.X+i%bounds.Dx(), bounds.Min.Y+i/bounds.Dx()))
		id, known := idOfColor(c)
		if c == white { // as many DAVIS files show void
			id, known, hasWhite = void, true, true
		}
		byLevel.Pix[i], byColor.Pix[i] = c.R, id
		allGrey, allDAVIS = allGrey && isGrey(c), allDAVIS && known
	}
	switch {
	case allGrey && (hasWhite || !allDAVIS):
		return byLevel.resolveWhite()
	case allDAVIS:
		byColor.replace(void, 0)
		return byColor, nil
	}
	return nil, errColors
}

// idOfColor is the inverse of Color.
func idOfColor(c color.RGBA) (id uint8, ok bool) {
	for shift := 5; shift <= 7; shift++ {
		id = id<<3 | c.R>>shift&1 | c.G>>shift&1<<1 | c.B>>shift&1<<2
	}
	return id, Color(id) == c
}

// fromRows takes over pix if its rows have no padding.
func fromRows(pix []uint8, stride int, size image.Point) *Labels {
	if stride == size.X {
		return &Labels{Width: size.X, Height: size.Y, Pix: pix[:size.X*size.Y]}
	}
	labels := NewLabels(size.X, size.Y)
	for y := range size.Y {
		copy(labels.Pix[y*size.X:(y+1)*size.X], pix[y*stride:])
	}
	return labels
}

// resolveWhite makes grey 255 the object where there is no other, and void otherwise.
func (l *Labels) resolveWhite() (*Labels, error) {
	switch ids := l.IDs(); {
	case len(ids) == 0:
		l.replace(void, 1)
	case slices.Max(ids) >= brightLevel && bytes.IndexByte(l.Pix, void) >= 0:
		return nil, errShades
	default:
		l.replace(void, 0)
	}
	return l, nil
}

func (l *Labels) replace(from, to uint8) {
	for block := range slices.Chunk(l.Pix, scanBlock) {
		if bytes.IndexByte(block, from) < 0 {
			continue
		}
		for i, id := range block {
			if id == from {
				block[i] = to
			}
		}
	}
}
