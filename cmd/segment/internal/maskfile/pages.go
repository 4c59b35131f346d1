package maskfile

import (
	"fmt"
	"image"

	"github.com/physeg/physeg/internal/media/imagefile"
	"github.com/physeg/physeg/mask"
)

// Page finds at least one object on one page of a file, or says why it cannot.
type Page func() (*Mask, error)

// Pages opens a picture or a NumPy file. A TIFF file has any number of pages, and an array has one for each of its
// planes. Data in no known format gives imagefile.ErrFormat.
func Pages(data []byte, note func(string)) ([]Page, error) {
	if isNPY(data) {
		return npyPages(data)
	}
	if isNPZ(data) {
		return npzPages(data, note)
	}
	pictures, err := imagefile.DecodePages(data)
	if err != nil {
		return nil, err
	}
	if frames := pictures[0].Pages; frames > len(pictures) {
		note(fmt.Sprintf("only the first of its %d frames is used; save the others as pictures in a folder", frames))
	}
	var pages []Page
	for _, picture := range pictures {
		if picture.UnusedChannels > 0 {
			return nil, fmt.Errorf("%d of its channels are neither colour nor alpha; "+
				"save each object as a page of its own",
				picture.UnusedChannels)
		}
		pages = append(pages, picturePages(picture)...)
	}
	return pages, nil
}

// picturePages gives one page, unless the channels hold numbers and not colours.
func picturePages(picture *imagefile.Picture) []Page {
	raster, ok := picture.Image.(*imagefile.Raster)
	if !ok || (raster.Channels > 1 && !raster.Measured) {
		return []Page{newPage(picture.Orientation, func() (*Mask, error) {
			return fromImage(picture.Image, picture.Format == "jpeg")
		})}
	}
	pages := make([]Page, raster.Channels)
	for channel := range pages {
		at := func(i int) float64 { return float64(raster.Values[i*raster.Channels+channel]) }
		pages[channel] = newPage(picture.Orientation, numbers{size: raster.Size, at: at}.find)
	}
	return pages
}

// newPage refuses an empty mask, and turns any other upright.
func newPage(orientation imagefile.Orientation, find func() (*Mask, error)) Page {
	return func() (*Mask, error) {
		m, err := find()
		if err != nil {
			return nil, err
		}
		if len(m.IDs()) == 0 {
			return nil, ErrEmpty
		}
		stored := image.Pt(m.Width, m.Height)
		shown := orientation.Size(stored)
		m.Labels = &mask.Labels{Width: shown.X, Height: shown.Y, Pix: orientation.Apply(m.Pix, stored, 1)}
		return m, nil
	}
}

func fromImage(img image.Image, lossy bool) (*Mask, error) {
	switch img := img.(type) {
	case *image.Paletted:
		return fromPalette(img)
	case *image.Gray16:
		return fromWideGrey(img)
	}
	return fromPixels(flatten(img, lossy))
}
