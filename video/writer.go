package video

import (
	"context"
	"errors"
	"fmt"
	"image"
	"os"
	"slices"
	"syscall"
	"time"

	"github.com/physeg/physeg/internal/media/ffmpeg"
)

// Format is a kind of video file that can be written.
type Format int

// The formats.
const (
	// MP4 is H.264 that browsers play. It has no alpha, and an odd side grows by a pixel.
	MP4 Format = iota
	// WebM is VP9 with alpha, for browsers.
	WebM
	// ProRes is ProRes 4444 with alpha in a QuickTime file, for video editors.
	ProRes
)

var (
	bt709Tags = []string{"-colorspace", "bt709", "-color_primaries", "bt709", "-color_trc", "bt709", "-color_range", "tv"}
	toBT709   = []string{"-vf", "scale=out_color_matrix=bt709:out_range=tv,setparams=colorspace=bt709:range=tv"}
	// Tagging the frames as well keeps newer versions of ffmpeg from converting pixels that are BT.709 already.
	asBT709 = []string{"-vf", "setparams=colorspace=bt709:range=tv"}

	encodings = map[Format]ffmpeg.Encoding{
		MP4: {
			Pixels:    "I420",
			Picture:   slices.Concat(asBT709, bt709Tags, []string{"-c:v", "libx264", "-preset", "ultrafast", "-crf", "23", "-g", "60"}),
			Sound:     []string{"-c:a", "aac"},
			Container: []string{"-movflags", "+faststart", "-f", "mp4"},
		},
		WebM: {
			Pixels: "RGBA",
			Picture: slices.Concat(toBT709, bt709Tags, []string{
				"-c:v", "libvpx-vp9", "-pix_fmt", "yuva420p", "-crf", "20", "-b:v", "0", "-deadline", "realtime", "-cpu-used", "6", "-lag-in-frames", "0",
			}),
			Sound:     []string{"-c:a", "libopus"},
			Container: []string{"-f", "webm"},
		},
		ProRes: {
			Pixels: "RGBA",
			// A fixed quantiser spares the encoder's slow search for one.
			Picture:   slices.Concat(toBT709, bt709Tags, []string{"-c:v", "prores_ks", "-profile:v", "4444", "-pix_fmt", "yuva444p10le", "-q:v", "4"}),
			Sound:     []string{"-c:a", "pcm_s16le"},
			Container: []string{"-f", "mov"},
		},
	}
)

// Writer writes a video with the timing, pixel shape and sound of a source.
type Writer struct {
	ctx      context.Context
	path     string
	source   *Source
	encoding ffmpeg.Encoding
	encoder  *ffmpeg.Encoder
	planes   []byte
	started  bool
	// first and last are the source's times for the frames written.
	first, last time.Duration
}

// NewWriter starts writing frames of the given size to path. The file is whole only once Finish has succeeded.
func NewWriter(ctx context.Context, path string, format Format, size image.Point, source *Source) (*Writer, error) {
	w := &Writer{ctx: ctx, path: path, source: source, encoding: encodings[format]}
	w.encoding.Size, w.encoding.PixelAspect, w.encoding.Interval = size, 1, source.interval
	if format == MP4 {
		w.encoding.Size = evenSize(size)
		w.planes = make([]byte, w.encoding.Size.X*w.encoding.Size.Y*3/2)
	}
	if source.film != nil {
		w.encoding.Source, w.encoding.PixelAspect = source.film.info, source.PixelAspect
	}
	var err error
	if w.encoder, err = ffmpeg.Encode(ctx, path, w.encoding); err != nil {
		return nil, err
	}
	return w, nil
}

// Write adds a picture, with no padding between its rows, for the source's frame at that time. Colours are not premultiplied.
func (w *Writer) Write(picture *image.NRGBA, at time.Duration) error {
	if !w.started {
		w.started, w.first = true, at
	}
	w.last = max(w.last, at)
	if w.planes == nil {
		return w.encoder.Write(picture.Pix, at-w.first)
	}
	toI420(w.planes, picture)
	return w.encoder.Write(w.planes, at-w.first)
}

// Finish completes the file and adds the source's sound. Sound that cannot be read is left out, with a note.
func (w *Writer) Finish() error {
	if err := w.encoder.Finish(); err != nil {
		return err
	}
	if !w.encoding.Source.HasSound {
		return nil
	}
	film, withSound := w.source.film, w.path+".sound"
	clip := ffmpeg.Clip{Input: film.input, Start: w.first, Length: w.last - w.first + w.source.interval}
	err := ffmpeg.AddSound(w.ctx, withSound, w.path, w.encoding, clip)
	if err == nil {
		return os.Rename(withSound, w.path)
	}
	_ = os.Remove(withSound) // ffmpeg may not have made it
	if w.ctx.Err() != nil || errors.Is(err, syscall.ENOSPC) {
		return err
	}
	film.options.Log(fmt.Sprintf("%s: its sound cannot be copied (ffmpeg: %v), so the video is silent", film.path, err))
	return nil
}

// Close stops the encoder if Finish has not.
func (w *Writer) Close() { w.encoder.Close() }
