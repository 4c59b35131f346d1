package video

import (
	"context"
	"errors"
	"fmt"
	"io"
	"sync/atomic"
	"time"

	"github.com/physeg/physeg/internal/media/ffmpeg"
	"github.com/physeg/physeg/internal/media/imagefile"
)

// animation hands the frames of an animated WebP file to ffmpeg as raw video, so that it is read as any other video is.
type animation struct {
	*imagefile.Animation
	// damage is what ended the frames early.
	damage atomic.Pointer[error]
}

func openAnimation(ctx context.Context, path string, file *imagefile.Animation, options Options) (*Source, error) {
	a := &animation{Animation: file}
	input := ffmpeg.Input{Stream: a.play}
	source, err := openFilm(&film{ctx: ctx, path: path, input: input, animation: a, options: options})
	if err != nil {
		return nil, err
	}
	source.Frames = a.frames()
	return source, nil
}

func (a *animation) frames() int { return len(a.Times) - 1 }

func (a *animation) play() io.Reader {
	next, index := a.Play(), -1
	interval := a.Times[a.frames()] / time.Duration(a.frames())
	return ffmpeg.RawStream(a.Size, interval, func() ([]byte, time.Duration, error) {
		canvas, err := next()
		if err != nil {
			if !errors.Is(err, io.EOF) {
				a.damage.Store(&err)
			}
			return nil, 0, err
		}
		index++
		return canvas.Pix, a.Times[index], nil
	})
}

// failure says why the frames ended early, if they did.
func (a *animation) failure() error {
	if damage := a.damage.Load(); damage != nil {
		return fmt.Errorf("%w: %w", ErrCutShort, *damage)
	}
	if a.CutShort {
		return ErrCutShort
	}
	return nil
}
