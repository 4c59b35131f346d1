// Package imagefile decodes picture files by their content, whatever their names say, and within the size limits.
package imagefile

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	_ "image/gif" // each of these registers its format with image.Decode
	_ "image/jpeg"
	_ "image/png"
	"io"
	"io/fs"
	"os"

	_ "golang.org/x/image/bmp"
	_ "golang.org/x/image/tiff"
	_ "golang.org/x/image/webp"

	"github.com/physeg/physeg/internal/media/limits"
)

// maxFileBytes holds the largest frame uncompressed, with four 16-bit channels, and its metadata.
const maxFileBytes = 9 * limits.MaxPixels

// ErrFormat means that the data is in none of the known formats.
var ErrFormat = errors.New("not a PNG, JPEG, WebP, TIFF, BMP or GIF picture")

// Picture is a decoded file.
type Picture struct {
	// Image holds the pixels as they are stored, before Orientation is applied.
	image.Image
	// Format is the name that package image gives it, such as "jpeg".
	Format      string
	Orientation Orientation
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

// Decode decodes a picture, after checking the size that its header states.
func Decode(data []byte) (*Picture, error) {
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
	if grey, ok := img.(*image.Gray); ok && format == "tiff" && decodesInverted(data) {
		for i, level := range grey.Pix {
			grey.Pix[i] = ^level
		}
	}
	return &Picture{Image: img, Format: format, Orientation: readOrientation(format, data)}, nil
}

// Size gives the width and height of a picture as it is shown, without decoding its pixels.
func Size(data []byte) (image.Point, error) {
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

func damaged(format string, err error) error {
	return fmt.Errorf("the %s data is damaged or of a rare kind (%w); save it again as PNG", format, err)
}
