package video

import (
	"context"
	"fmt"

	"github.com/physeg/physeg/internal/media/ffmpeg"
	"github.com/physeg/physeg/internal/media/imagefile"
)

// entry is one frame of a folder.
type entry struct {
	file, name string
	// stack is nil for a file of one picture. index counts a stack's frames.
	stack *stack
	index int
}

func (e entry) String() string {
	if e.stack == nil {
		return e.file
	}
	return fmt.Sprintf("%s (frame %d)", e.file, e.index)
}

// ownFile is empty for a frame that shares its file with others.
func (e entry) ownFile() string {
	if e.stack != nil && e.stack.Frames > 1 {
		return ""
	}
	return e.file
}

func (e entry) decode(ctx context.Context, path string) (*imagefile.Picture, error) {
	if e.stack != nil {
		picture, err := e.stack.frame(e.index)
		if err != nil {
			return nil, fmt.Errorf("%s, frame %d: %w", path, e.index, err)
		}
		return picture, nil
	}
	if !hasExtension(path, ffmpegExtensions) {
		if picture, err := imagefile.Read(path); !imagefile.IsUnsupported(err) {
			return picture, err
		}
	}
	return decodeThroughFFmpeg(ctx, path)
}

func decodeThroughFFmpeg(ctx context.Context, path string) (picture *imagefile.Picture, err error) {
	picture = &imagefile.Picture{Orientation: imagefile.Upright, Pages: 1}
	if hasExtension(path, []string{".exr"}) {
		data, err := imagefile.ReadBytes(path)
		if err != nil {
			return nil, err
		}
		if picture.UnusedChannels, err = imagefile.InspectEXR(data); err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
	}
	if picture.Image, err = ffmpeg.DecodeStill(ctx, path); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return picture, nil
}
