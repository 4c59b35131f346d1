package tracking

import "github.com/physeg/physeg/video"

// Frames reads a video in one direction. It is quickest with one frame after another.
type Frames interface {
	// Read fills a frame, which may be the zero value or one that it filled before. Past the video's end it returns
	// what a video.Reader does.
	Read(index int, into *video.Frame) error
	Close()
}

// InOrder gives a Job.Open that needs no index of the source, and so serves for a stream too. No frame before first is
// read backward.
func InOrder(source *video.Source, first int) func(isBackward bool) Frames {
	return func(isBackward bool) Frames {
		if isBackward {
			return &orderedFrames{source: source, first: first, direction: backward}
		}
		return &orderedFrames{source: source, direction: forward}
	}
}

type orderedFrames struct {
	source           *video.Source
	first, direction int
	reader           video.Reader
	next             int
}

func (f *orderedFrames) Read(index int, into *video.Frame) (err error) {
	if into.Image == nil {
		*into = *f.source.NewFrame()
	}
	ahead := (index - f.next) * f.direction
	if f.reader == nil || ahead < 0 || ahead > 0 && f.source.Files() != nil {
		f.Close()
		var reader video.Reader
		if f.direction == forward {
			reader, err = f.source.Forward(index)
		} else {
			reader, err = f.source.Backward(index, f.first)
		}
		if err != nil {
			return err
		}
		f.reader, f.next = reader, index
	}
	for ; err == nil && (index-f.next)*f.direction >= 0; f.next += f.direction {
		err = f.reader.Next(into)
	}
	return err
}

func (f *orderedFrames) Close() {
	if f.reader != nil {
		f.reader.Close()
		f.reader = nil
	}
}
