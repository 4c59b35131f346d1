package prompt

import (
	"image"

	"github.com/physeg/physeg/video"
)

// Clip describes the frames that prompts are for.
type Clip struct {
	Size image.Point
	// PixelAspect is a pixel's shown width over its height. 0 stands for 1.
	PixelAspect float64
	// Start and End are the first and last frames to segment.
	Start, End int
	// Name is the video's or folder's own, and Files are a folder's pictures, one for each frame.
	Name  string
	Files []string
}

// ClipOf describes the part of a source from frame start to frame end.
func ClipOf(source *video.Source, start, end int) Clip {
	return Clip{
		Size: source.Size, PixelAspect: source.PixelAspect, Start: start, End: end,
		Name: source.Name, Files: source.Files(),
	}
}
