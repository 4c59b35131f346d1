package video

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"time"

	"github.com/physeg/physeg/internal/media/ffmpeg"
	"github.com/physeg/physeg/internal/media/raster"
	"github.com/physeg/physeg/internal/media/tonemap"
)

// film is a source that ffmpeg decodes.
type film struct {
	ctx       context.Context
	path      string // as messages give it
	input     ffmpeg.Input
	stream    *stream    // nil for a file
	animation *animation // nil unless the frames are decoded here
	info      ffmpeg.Info
	options   Options
	// toneMap and levels, where they are set, make the frames fit to be shown.
	toneMap *tonemap.Map
	levels  raster.Levels
	// origin is the decoder's time for the first frame.
	origin time.Duration
	// idle is the decoder that gave the frame size, kept for the first reader.
	idle *displayDecoder
	// noted keeps a video that is read twice from being reported twice.
	noted bool
}

func openFilm(f *film) (*Source, error) {
	if err := f.start(); err != nil {
		err = f.explain(err)
		f.close()
		return nil, err
	}
	f.noteWhatIsLeftOut()
	return &Source{
		Name: stem(filepath.Base(f.path)), Size: f.idle.Size, PixelAspect: f.idle.PixelAspect, Frames: f.info.Frames,
		interval: intervalOf(f.info.Rate), film: f,
	}, nil
}

func (f *film) start() (err error) {
	if f.info, err = ffmpeg.Probe(f.ctx, f.input); err != nil {
		return err
	}
	if err := f.chooseDisplay(); err != nil {
		return err
	}
	if f.idle, err = f.decode(f.input, 0); err != nil {
		return err
	}
	f.origin = f.idle.Start
	return nil
}

func (f *film) noteWhatIsLeftOut() {
	if f.options.Rate != 0 {
		f.options.Log(f.path + " keeps its own timing: --fps applies only to folders and stacks")
	}
	if f.info.OtherVideos > 0 {
		f.options.Log(fmt.Sprintf("%s holds %d video streams, of which only the first is read", f.path,
			f.info.OtherVideos+1))
	}
}

// explain names the source, and prefers a stream's own failure to what ffmpeg made of it.
func (f *film) explain(err error) error {
	if f.ctx.Err() != nil {
		return f.ctx.Err()
	}
	if f.stream != nil && f.stream.failure() != nil {
		err = f.stream.failure()
	}
	if f.animation != nil && f.animation.failure() != nil {
		err = f.animation.failure()
	}
	return fmt.Errorf("%s: %w", f.path, err)
}

func (f *film) forward(first int) (*filmReader, error) { return f.read(first, 0) }

// read starts at about the time seek, and leaves it to the caller to number the frames unless that is 0.
func (f *film) read(first int, seek time.Duration) (*filmReader, error) {
	decoder := f.idle
	f.idle = nil
	if decoder != nil && seek > 0 {
		decoder.Close()
		decoder = nil
	}
	if decoder == nil {
		var err error
		if decoder, err = f.decode(f.input, seek); err != nil {
			return nil, f.explain(err)
		}
	}
	return &filmReader{film: f, decoder: decoder, first: first}, nil
}

func (f *film) note(format string, args ...any) {
	if !f.noted {
		f.noted = true
		f.options.Log(f.path + fmt.Sprintf(format, args...))
	}
}

func (f *film) close() {
	if f.idle != nil {
		f.idle.Close()
	}
	if f.stream != nil {
		f.stream.close()
	}
}

// filmReader counts frames from the start of the video, since no seek is sure to land on a given frame.
type filmReader struct {
	film        *film
	decoder     *displayDecoder
	first, next int
	// origin and latest are the decoder's times for its first and latest frames.
	origin, latest time.Duration
}

func videoFrameName(index int) string { return fmt.Sprintf("%05d", index) }

func (r *filmReader) Next(frame *Frame) error {
	for {
		read := r.decoder.Next
		if r.next < r.first {
			read = r.decoder.skip
		}
		at, err := read(frame.Image.Pix)
		if errors.Is(err, io.EOF) {
			return r.end()
		}
		if err != nil {
			return r.film.explain(err)
		}
		if r.next == 0 {
			r.origin = at
		}
		frame.Index, frame.Name, frame.Time = r.next, videoFrameName(r.next), at-r.origin
		r.next, r.latest = r.next+1, at
		if frame.Index >= r.first {
			return nil
		}
	}
}

// end tells a video that is cut short from one that is damaged inside, and from one whose header is merely wrong.
func (r *filmReader) end() error {
	f := r.film
	if f.ctx.Err() != nil || (f.stream != nil && f.stream.failure() != nil) {
		return f.explain(io.ErrUnexpectedEOF)
	}
	if f.animation != nil && f.animation.failure() != nil {
		return f.explain(ErrCutShort)
	}
	// A header's duration may be rounded, and may cover a last frame that is held for longer.
	const slackFrames = 3
	interval := intervalOf(f.info.Rate)
	frames := r.next
	if f.info.Spliced { // its length includes what comes before the first key frame
		frames += int(f.origin / interval)
	}
	isFarShort := r.latest+slackFrames*interval < f.info.Duration || frames+slackFrames < f.info.Frames
	endsEarly := r.next < f.info.Frames && isFarShort
	switch damage := r.decoder.Damage(); {
	case damage != "" && endsEarly:
		return fmt.Errorf("%s: %w or damaged: only %d of about %d frames can be read (ffmpeg: %s)", f.path, ErrCutShort,
			r.next, f.info.Frames, damage)
	case damage != "":
		f.note(" is damaged or cut short (ffmpeg: %s); using the %d frames that can be read", damage, r.next)
	case endsEarly && f.info.Counted:
		f.note(" has %d frames where its header says %d: it is trimmed or cut short, or the header is wrong", r.next,
			f.info.Frames)
	}
	return io.EOF
}

func (r *filmReader) Close() { r.decoder.Close() }
