package video

import (
	"fmt"
	"image"
	"math"
	"os"
	"path/filepath"
	"strings"

	"github.com/physeg/physeg/internal/media/imagefile"
	"github.com/physeg/physeg/internal/media/raster"
	"github.com/physeg/physeg/internal/media/tiff"
)

// stack is a TIFF file, with the order of its pages.
type stack struct {
	file *tiff.File
	tiff.Stack
}

// openTIFF gives nil for a file that is not TIFF or cannot be listed. Reading it as a picture then says why.
func openTIFF(path string) *tiff.File {
	info, err := os.Stat(path)
	if err != nil {
		return nil
	}
	file, _ := tiff.Open(pathReader(path), info.Size())
	return file
}

// openStack gives nil for a file that is not TIFF.
func openStack(path string, alone bool) (*stack, error) {
	file := openTIFF(path)
	if file == nil {
		return nil, nil
	}
	layout, err := file.Stack(filepath.Base(path))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if !alone {
		layout = layout.AsOneOfMany()
	}
	return &stack{file: file, Stack: layout}, nil
}

// isPicture is true of a file with one page, even if it keeps the description of the stack that it was saved from.
func (s *stack) isPicture(alone bool) bool {
	return s.file.Pages() == 1 && s.file.Damage == nil && (!alone || s.Missing == 0)
}

// isBeside reports whether two files hold different channels or slices of one OME set.
func (s *stack) isBeside(other *stack) bool {
	return s.FirstChannel != other.FirstChannel || s.FirstSlice != other.FirstSlice
}

// describe says how the pages become frames, unless each simply is one.
func (s *stack) describe() string {
	var parts []string
	switch {
	case s.Channels > raster.Colours:
		parts = append(parts, fmt.Sprintf("the first 3 of its %d channels are used, as red, green and blue",
			s.Channels))
	case s.Channels > 1:
		colours := map[int]string{2: "red and green", 3: "red, green and blue"}[s.Channels]
		parts = append(parts, fmt.Sprintf("its %d channels are taken as %s", s.Channels, colours))
	}
	if s.Slices > 1 {
		parts = append(parts, fmt.Sprintf("each frame is the maximum of its %d slices", s.Slices))
	}
	if s.Unused > 0 {
		parts = append(parts, fmt.Sprintf("the %d pages of other series are left out", s.Unused))
	}
	if s.Missing > 0 && s.file.Damage == nil {
		parts = append(parts, fmt.Sprintf("it lacks %d of the pages that it describes, which may lie in other files",
			s.Missing))
	}
	return strings.Join(parts, "; ")
}

// frame merges a frame's channels and slices.
func (s *stack) frame(index int) (*imagefile.Picture, error) {
	picture, err := imagefile.DecodePage(s.file, s.Page(index, 0, 0))
	if err != nil || s.Channels*s.Slices == 1 {
		return picture, err
	}
	var channels []*raster.Raster
	for channel := range min(s.Channels, raster.Colours) {
		projection, err := s.project(index, channel, picture)
		if err != nil {
			return nil, err
		}
		channels = append(channels, projection)
	}
	merged := raster.Merge(channels)
	if picture.Image = merged; merged.Peak == math.MaxUint8 { // 8-bit pictures are never stretched
		narrow := image.NewNRGBA(merged.Bounds())
		raster.Levels{}.Show(narrow.Pix, merged)
		picture.Image = narrow
	}
	return picture, nil
}

// project takes the maximum of a channel's stored values. It is given the frame's first page, which all must match in size.
func (s *stack) project(index, channel int, first *imagefile.Picture) (projection *raster.Raster, err error) {
	for slice := range s.Slices {
		page := first
		if channel+slice > 0 {
			if page, err = imagefile.DecodePage(s.file, s.Page(index, channel, slice)); err != nil {
				return nil, err
			}
		}
		values := raster.From(page.Image)
		if first.Inverted {
			values.Invert()
		}
		if slice == 0 {
			projection = values
		}
		if values.Bounds() != first.Bounds() || values.Channels != projection.Channels {
			return nil, fmt.Errorf("page %d is of another size or kind than those before it",
				s.Page(index, channel, slice)+1)
		}
		projection.Raise(values)
	}
	if first.Inverted {
		projection.Invert()
	}
	return projection, nil
}
