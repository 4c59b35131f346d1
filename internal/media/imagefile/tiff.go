package imagefile

import (
	"bytes"
	"cmp"
	"fmt"
	"image"

	"github.com/physeg/physeg/internal/media/limits"
	"github.com/physeg/physeg/internal/media/tiff"
)

// maxPagesPixels bounds all the pages that DecodeValues holds at once: 254 masks at 1080p, or 64 at 4K.
const maxPagesPixels = 8 * limits.MaxPixels

func openTIFF(data []byte) (*tiff.File, error) {
	file, err := tiff.Open(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, damaged("tiff", err)
	}
	return file, nil
}

func tiffSize(data []byte) (image.Point, error) {
	file, err := openTIFF(data)
	if err != nil {
		return image.Point{}, err
	}
	page, err := file.Page(0)
	if err != nil {
		return image.Point{}, damaged("tiff", err)
	}
	return orientationOf(page.Orientation).Size(page.Size), nil
}

// DecodeValues decodes every page of a TIFF file, with their order, or else the one picture that Decode gives. It is
// for masks: a page that shows 0 as white keeps its stored values.
func DecodeValues(data []byte) (pages []*Picture, stack tiff.Stack, err error) {
	if !tiff.Is(data) {
		picture, err := Decode(data)
		return []*Picture{picture}, stack, err
	}
	file, err := openTIFF(data)
	if err != nil {
		return nil, stack, err
	}
	if file.Damage != nil {
		return nil, stack, damaged("tiff", file.Damage)
	}
	stack, err = file.Stack("")
	if err = cmp.Or(err, checkAllPages(file)); err != nil {
		return nil, stack, err
	}
	pages = make([]*Picture, file.Pages())
	for i := range pages {
		if pages[i], err = decodePage(file, i, true); err != nil {
			return nil, stack, fmt.Errorf("page %d: %w", i+1, err)
		}
	}
	return pages, stack, nil
}

func checkAllPages(file *tiff.File) error {
	pixels := 0
	for i := range file.Pages() {
		page, err := file.Page(i)
		if err != nil {
			return fmt.Errorf("page %d: %w", i+1, damaged("tiff", err))
		}
		if pixels += page.Size.X * page.Size.Y; pixels > maxPagesPixels {
			return fmt.Errorf("its pages are past the limit of %d pixels in all; save fewer of them", maxPagesPixels)
		}
	}
	return nil
}

// DecodePage decodes one page of an open TIFF file.
func DecodePage(file *tiff.File, index int) (*Picture, error) { return decodePage(file, index, false) }

func decodePage(file *tiff.File, index int, keepValues bool) (*Picture, error) {
	page, err := file.Page(index)
	if err != nil {
		return nil, damaged("tiff", err)
	}
	if keepValues {
		page.KeepValues()
	}
	pixels, err := page.Decode()
	if err != nil {
		return nil, damaged("tiff", err)
	}
	return &Picture{
		Image: pixels, Format: "tiff", Orientation: orientationOf(page.Orientation),
		Pages: file.Pages(), UnusedChannels: page.Unused, Inverted: page.IsInverted(),
	}, nil
}
