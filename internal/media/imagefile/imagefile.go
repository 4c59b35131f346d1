// Package imagefile decodes picture files by their content, whatever their names say, and within the size limits.
package imagefile

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	_ "image/gif" // each of these registers its format with image.Decode
	"image/jpeg"
	_ "image/png"
	"io"
	"io/fs"
	"os"

	"golang.org/x/image/bmp"
	_ "golang.org/x/image/webp"

	"github.com/physeg/physeg/internal/media/limits"
	"github.com/physeg/physeg/internal/media/raster"
	"github.com/physeg/physeg/internal/media/tiff"
)

// maxFileBytes holds the largest frame uncompressed, with four 16-bit channels, and its metadata.
const maxFileBytes = 9 * limits.MaxPixels

// ErrFormat means that the data is in none of the known formats.
var ErrFormat = errors.New("not a PNG, JPEG, WebP, TIFF, BMP or GIF picture")

// Raster is the type of a picture whose samples are signed, floats, or of a depth that package image lacks.
type Raster = raster.Raster

// Picture is a decoded file.
type Picture struct {
	// Image holds the pixels as they are stored, before Orientation is applied.
	image.Image
	// Format is the name that package image gives it, such as "jpeg".
	Format      string
	Orientation Orientation
	// Pages counts the pages or animation frames of the file, of which this is one.
	Pages int
	// UnusedChannels counts the channels that were left out, as neither colour nor alpha.
	UnusedChannels int
	Tags           ColourTags
	// Inverted means that Image is the negative of the stored values.
	Inverted bool
}

// CorrectRange gives lossy WebP its true contrast. Call it at most once.
func (p *Picture) CorrectRange() {
	if p.Format == "webp" {
		expandRange(p.Image)
	}
}

// Read decodes the file at path. Its errors name the file.
func Read(path string) (*Picture, error) {
	data, err := ReadBytes(path)
	if err != nil {
		return nil, err
	}
	picture, err := Decode(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return picture, nil
}

// ReadBytes reads a file or pipe that is no larger than a picture can be. Its errors name the file.
func ReadBytes(path string) ([]byte, error) {
	data, err := readBounded(path)
	if pathErr := (*fs.PathError)(nil); errors.As(err, &pathErr) {
		err = pathErr.Err
	}
	if err != nil {
		return nil, fmt.Errorf("cannot read %s: %w", path, err)
	}
	return data, nil
}

func readBounded(path string) ([]byte, error) {
	errTooLarge := fmt.Errorf("it is larger than the %d MB that a picture can take", maxFileBytes>>20)
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	if info.Size() > maxFileBytes {
		return nil, errTooLarge
	}
	data := bytes.NewBuffer(make([]byte, 0, info.Size()+bytes.MinRead))
	if _, err := data.ReadFrom(io.LimitReader(file, maxFileBytes+1)); err != nil {
		return nil, err
	}
	if data.Len() > maxFileBytes {
		return nil, errTooLarge
	}
	return data.Bytes(), nil
}

// Decode decodes a file's first picture, after checking the size that its header states.
func Decode(data []byte) (*Picture, error) {
	if tiff.Is(data) {
		file, err := openTIFF(data)
		if err != nil {
			return nil, err
		}
		return DecodePage(file, 0)
	}
	if _, err := Size(data); err != nil {
		return nil, err
	}
	img, format, err := image.Decode(bytes.NewReader(data))
	if err != nil {
		return nil, damaged(format, err)
	}
	if img.Bounds().Empty() {
		return nil, damaged(format, errors.New("it has no pixels"))
	}
	return &Picture{
		Image: img, Format: format, Orientation: readOrientation(format, data),
		Pages: countPictures(format, data), Tags: readColourTags(format, data),
	}, nil
}

// Size gives the width and height of a picture as it is shown, without decoding its pixels.
func Size(data []byte) (image.Point, error) {
	if tiff.Is(data) {
		return tiffSize(data)
	}
	config, format, err := image.DecodeConfig(bytes.NewReader(data))
	if errors.Is(err, image.ErrFormat) {
		return image.Point{}, ErrFormat
	}
	if err != nil {
		return image.Point{}, damaged(format, err)
	}
	if err := limits.CheckSize(config.Width, config.Height); err != nil {
		return image.Point{}, err
	}
	return readOrientation(format, data).Size(image.Pt(config.Width, config.Height)), nil
}

// IsAnimated reports whether data is a PNG, WebP or GIF file with more than one frame.
func IsAnimated(data []byte) bool {
	_, format, _ := image.DecodeConfig(bytes.NewReader(data)) // a file that cannot be read has no format or no frames
	return countPictures(format, data) > 1
}

// IsUnsupported reports whether an error is for a sound file of a rare kind, which another decoder may read.
func IsUnsupported(err error) bool {
	return errors.Is(err, tiff.ErrUnsupported) || errors.Is(err, bmp.ErrUnsupported) ||
		errors.As(err, new(jpeg.UnsupportedError))
}

func damaged(format string, err error) error {
	if errors.Is(err, limits.ErrTooLarge) {
		return err
	}
	return fmt.Errorf("the %s data is damaged or of a rare kind (%w); save it again as PNG", format, err)
}
