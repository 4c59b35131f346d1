package ffmpeg

import (
	"bytes"
	"image"
	"io"
	"time"
)

// RawFrames gives a frame's RGBA pixels and its time at each call, and then an error such as io.EOF.
type RawFrames func() (pix []byte, at time.Duration, err error)

// RawStream makes a video, for Input.Stream, of frames that ffmpeg cannot decode itself.
func RawStream(size image.Point, interval time.Duration, next RawFrames) io.Reader {
	r := &rawStream{next: next}
	r.pending.Write(streamHead(Encoding{Size: size, PixelAspect: 1, Pixels: RGBA, Interval: interval}))
	return r
}

type rawStream struct {
	next    RawFrames
	pending bytes.Buffer
}

func (r *rawStream) Read(data []byte) (int, error) {
	if r.pending.Len() == 0 {
		pix, at, err := r.next()
		if err != nil {
			return 0, err
		}
		r.pending.Write(frameHead(at, len(pix)))
		r.pending.Write(pix)
	}
	return r.pending.Read(data)
}
