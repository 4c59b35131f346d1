package ffmpeg

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"os"
	"slices"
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
	// Pixels is the FourCC of the frames that Write takes: "I420" or "RGBA".
	Pixels string
	// Interval is the usual time between frames.
	Interval time.Duration
	// Source describes the video whose frame times are kept. Without one, the frames must be evenly spaced.
	Source Info
	// Picture, Sound and Container are ffmpeg's options for each.
	Picture, Sound, Container []string
}

// Encoder writes a video without sound.
type Encoder struct {
	process *process
	frames  *os.File
	next    time.Duration
}

// Encode starts writing the file at path.
func Encode(ctx context.Context, path string, e Encoding) (*Encoder, error) {
	framesOut, frames, err := framePipe()
	if err != nil {
		return nil, err
	}
	p := newProcess(ctx, "ffmpeg", slices.Concat(
		[]string{"-xerror", "-filter_threads", "1", "-probesize", "32", "-fpsprobesize", "0", "-f", "matroska", "-i", "pipe:0"},
		e.Source.passthrough, threads(), e.Picture, e.Container, []string{"-y", url(path)})...)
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

// Clip is a stretch of a source, timed from its first frame.
type Clip struct {
	Input         Input
	Start, Length time.Duration
}

// AddSound writes to path the silent video together with the clip's sound.
func AddSound(ctx context.Context, path, silent string, e Encoding, clip Clip) error {
	start := formatSeconds(e.Source.Start + clip.Start)
	// With -copyts the sound stays on the source's own clock. Resampling fills a late start and any gaps with silence.
	filter := fmt.Sprintf("atrim=start=%s:end=%s,asetpts=PTS-(%[1]s)/TB,aresample=async=1:first_pts=0,aformat=channel_layouts=mono|stereo",
		start, formatSeconds(e.Source.Start+clip.Start+clip.Length))
	p := newProcess(ctx, "ffmpeg", slices.Concat(
		[]string{"-nostdin", "-copyts"}, Input{Path: silent}.args(), clip.Input.args(),
		[]string{"-map", "0:v", "-map", "1:a:0", "-map_chapters", "-1", "-c:v", "copy", "-af", filter},
		e.Sound, e.Container, []string{"-y", url(path)})...)
	defer p.cancel()
	if err := p.start(clip.Input); err != nil {
		return err
	}
	return p.waitForFile()
}
