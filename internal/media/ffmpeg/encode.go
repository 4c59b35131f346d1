package ffmpeg

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"
)

// minGap parts frames that the source gave one time, since no container takes that. WebM counts in milliseconds.
const minGap = time.Millisecond

// Encoding describes a video to be written.
type Encoding struct {
	Size        image.Point
	PixelAspect float64
	// Pixels is the layout of the frames that Write takes, and Stored the one that is encoded.
	Pixels, Stored Pixels
	// Colour is what the file states. RGB frames are converted by its matrix, and nothing else is converted.
	Colour Colour
	Fields Fields
	// Timecode is that of the first frame, or empty. Mux adds it.
	Timecode string
	// Interval is the usual time between frames. Even means that it is the only one.
	Interval time.Duration
	Even     bool
	// Picture and Container are ffmpeg's options for each.
	Picture, Container []string
}

// rate writes NTSC rates as ratios, which no decimal is.
func (e Encoding) rate() string {
	// An interval is rounded to nanoseconds.
	const ntscOver, ntscUnder, tolerance = 1000, 1001, 1e-5
	rate := 1 / e.Interval.Seconds()
	isWhole := func(value float64) bool { return math.Abs(value-math.Round(value)) < tolerance*value }
	if nominal := rate * ntscUnder / ntscOver; isWhole(nominal) && !isWhole(rate) {
		return fmt.Sprintf("%.0f/%d", math.Round(nominal)*ntscOver, ntscUnder)
	}
	return strconv.FormatFloat(rate, 'g', 6, 64)
}

func (e Encoding) filters() string {
	var filters string
	if needsEven := e.Stored == YUV420 || e.Stored == DeepYUV420; needsEven && (e.Size.X|e.Size.Y)%2 != 0 {
		filters = fmt.Sprintf("pad=iw+%d:ih+%d,fillborders=right=%[1]d:bottom=%[2]d,", e.Size.X%2, e.Size.Y%2)
	}
	if e.Pixels != e.Stored {
		filters += "scale=" + preciseScaling
		if e.Fields != Progressive {
			filters += ":interl=1"
		}
		if !e.Pixels.isYUV() {
			filters += ":out_range=tv:out_color_matrix=" + scaleNames[e.Colour.Matrix]
		}
		filters += ",format=" + string(e.Stored) + ","
	}
	filters += e.Colour.tagFilter()
	if e.Fields.isTopFirst() {
		filters += ":field_mode=tff"
	} else if e.Fields != Progressive {
		filters += ":field_mode=bff"
	}
	return filters
}

// fileOptions are needed by every pass that writes the file.
func (e Encoding) fileOptions(path string) []string {
	return append(slices.Clone(e.Container), "-y", url(path))
}

func encodeArgs(ctx context.Context, path string, e Encoding) (args []string, err error) {
	timing := []string{"-r", e.rate()}
	if !e.Even {
		timing, err = passthrough(ctx)
	}
	picture := slices.Concat([]string{"-vf", e.filters()}, e.Colour.tagOptions(), e.Picture)
	if e.Fields != Progressive {
		picture = append(picture, "-flags", "+ildct", "-field_order", string(e.Fields))
	}
	return slices.Concat(
		strings.Fields("-xerror -filter_threads 1 -probesize 32 -fpsprobesize 0 -f matroska -i pipe:0"),
		timing, threads(), picture, e.fileOptions(path)), err
}

// Encoder writes a video without sound.
type Encoder struct {
	process *process
	frames  *os.File
	next    time.Duration
}

// Encode starts writing the file at path.
func Encode(ctx context.Context, path string, e Encoding) (*Encoder, error) {
	args, err := encodeArgs(ctx, path, e)
	if err != nil {
		return nil, err
	}
	framesOut, frames, err := framePipe()
	if err != nil {
		return nil, err
	}
	p := newProcess(ctx, "ffmpeg", args...)
	p.cmd.Stdin = framesOut
	err = p.start(Input{})
	closePipes(framesOut)
	if err != nil {
		closePipes(frames)
		return nil, err
	}
	encoder := &Encoder{process: p, frames: frames}
	if err := encoder.send(streamHead(e)); err != nil {
		encoder.Close()
		return nil, err
	}
	return encoder, nil
}

// Write adds a frame that is shown at the given time.
func (e *Encoder) Write(pix []byte, at time.Duration) error {
	at = max(at, e.next)
	e.next = at + minGap
	if err := e.send(frameHead(at, len(pix))); err != nil {
		return err
	}
	return e.send(pix)
}

func (e *Encoder) send(data []byte) error {
	if _, err := e.frames.Write(data); err != nil {
		return cmp.Or(e.Finish(), err)
	}
	return nil
}

// Finish completes the file.
func (e *Encoder) Finish() error {
	closePipes(e.frames)
	return e.process.waitForFile()
}

// Close stops ffmpeg, if it still runs.
func (e *Encoder) Close() {
	closePipes(e.frames)
	e.process.stop()
}

// waitForFile also goes by the log, as some versions exit with 0 when they could not write a file's end.
func (p *process) waitForFile() error {
	err := p.wait()
	switch log := p.log.text.String(); {
	case strings.Contains(log, "No space left on device"):
		return syscall.ENOSPC
	case err == nil && (strings.Contains(log, "Error writing trailer") || strings.Contains(log, "Error closing file")):
		return errors.New(p.complaint())
	}
	return err
}
