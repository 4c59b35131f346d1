package imagefile

import (
	"bytes"
	"fmt"
	"image"

	"github.com/physeg/physeg/internal/media/limits"
	"github.com/physeg/physeg/internal/media/tiff"
)

// maxPagesPixels bounds all the pages that DecodePages holds at once: 254 masks at 1080p, or 64 at 4K.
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

// DecodePages decodes every page of a TIFF file, or else the one picture that Decode gives.
func DecodePages(data []byte) ([]*Picture, error) {
	if !tiff.Is(data) {
		picture, err := Decode(data)
		if err != nil {
			return nil, err
		}
		return []*Picture{picture}, nil
	}
	file, err := openTIFF(data)
	if err != nil {
		return nil, err
	}
	if file.Damage != nil {
		return nil, damaged("tiff", file.Damage)
	}
	if err := checkAllPages(file); err != nil {
		return nil, err
	}
	pages := make([]*Picture, file.Pages())
	for i := range pages {
		if pages[i], err = DecodePage(file, i); err != nil {
			return nil, fmt.Errorf("page %d: %w", i+1, err)
		}
	}
	return pages, nil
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
func DecodePage(file *tiff.File, index int) (*Picture, error) {
	page, err := file.Page(index)
	if err != nil {
		return nil, damaged("tiff", err)
	}
	pixels, err := page.Decode()
	if err != nil {
		return nil, damaged("tiff", err)
	}
	return &Picture{
		Image: pixels, Format: "tiff", Orientation: orientationOf(page.Orientation),
		Pages: file.Pages(), UnusedChannels: page.Unused,
	}, nil
}
