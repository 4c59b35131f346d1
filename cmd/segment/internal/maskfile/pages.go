package maskfile

import (
	"fmt"
	"image"
	"math"
	"slices"

	"github.com/physeg/physeg/internal/media/imagefile"
	"github.com/physeg/physeg/mask"
)

// Page finds at least one object on one page of a file, or says why it cannot.
type Page func() (*Mask, error)

// File is the pages of a mask file: for each of its frames the channels, and for each of those the slices in depth.
// In a file that describes no such axes, each page counts as a frame, though it may as well be an object.
type File struct {
	Pages            []Page
	Channels, Slices int
	// Timed means that the file itself says that the frames are times.
	Timed bool
}

// Frames cuts the pages into frames.
func (f File) Frames() [][]Page { return slices.Collect(slices.Chunk(f.Pages, f.Channels*f.Slices)) }

// Open opens a picture or a NumPy file. A TIFF file has any number of pages, and an array has one for each of its
// planes. Among the arrays of an archive, those whose size fits are preferred. Data in no known format gives
// imagefile.ErrFormat.
func Open(data []byte, fits func(image.Point) bool, note func(string)) (file File, err error) {
	file = File{Channels: 1, Slices: 1}
	switch {
	case isNPY(data):
		file.Pages, _, err = npyPages(data)
	case isNPZ(data):
		file.Pages, err = npzPages(data, fits, note)
	default:
		err = file.addPictures(data, note)
	}
	return file, err
}

func (f *File) addPictures(data []byte, note func(string)) error {
	pictures, stack, err := imagefile.DecodeValues(data)
	if err != nil {
		return err
	}
	if frames := pictures[0].Pages; frames > len(pictures) {
		note(fmt.Sprintf("only the first of its %d frames is used; save the others as pictures in a folder", frames))
	}
	for _, picture := range pictures {
		if picture.UnusedChannels > 0 {
			return fmt.Errorf("%d of its channels are neither colour nor alpha; save each object as a page of its own",
				picture.UnusedChannels)
		}
		f.Pages = append(f.Pages, picturePages(picture)...)
	}
	if !stack.Timed && stack.Channels*stack.Slices <= 1 {
		return nil
	}
	stored := f.Pages
	bands := len(stored) / len(pictures)
	*f = File{Channels: stack.Channels * bands, Slices: stack.Slices, Timed: stack.Timed}
	for i := range stack.Frames * f.Channels * f.Slices {
		frame, channel, slice := i/f.Slices/f.Channels, i/f.Slices%f.Channels, i%f.Slices
		f.Pages = append(f.Pages, stored[stack.Page(frame, channel/bands, slice)*bands+channel%bands])
	}
	return nil
}

// picturePages gives one page, unless the channels hold numbers and not colours.
func picturePages(picture *imagefile.Picture) []Page {
	raster, ok := picture.Image.(*imagefile.Raster)
	if !ok || (raster.Channels > 1 && !raster.Measured) {
		return []Page{newPage(picture.Orientation, func() (*Mask, error) {
			return fromImage(picture.Image, picture.Format == "jpeg")
		})}
	}
	pages, bits := make([]Page, raster.Channels), 32
	if raster.Peak > 1 && raster.Peak <= math.MaxUint16 {
		bits = 16
	}
	for channel := range pages {
		at := func(i int) float64 { return float64(raster.Values[i*raster.Channels+channel]) }
		pages[channel] = newPage(picture.Orientation, numbers{size: raster.Size, bits: bits, at: at}.find)
	}
	return pages
}

// newPage refuses an empty mask, and turns any other upright.
func newPage(orientation imagefile.Orientation, find func() (*Mask, error)) Page {
	return func() (*Mask, error) {
		m, err := find()
		if err == nil {
			err = m.clearBackground()
		}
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
		return fromWideGrey(img, 16)
	}
	return fromPixels(flatten(img, lossy))
}
