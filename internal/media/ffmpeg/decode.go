package ffmpeg

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"io"
	"os"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/physeg/physeg/internal/media/limits"
)

const (
	// ticksPerSecond counts whole ticks for a frame at every common rate, 24000/1001 and 30000/1001 among them.
	ticksPerSecond = 120000
	timeBase       = "1/120000"
	// maxThreads bounds a codec's threads, as each holds frames of its own.
	maxThreads = 4
)

// threads leaves most of the processor to the tracker.
func threads() []string {
	return []string{"-threads", strconv.Itoa(max(1, min(maxThreads, runtime.GOMAXPROCS(0)/2)))}
}

// Decoder gives every frame that ffmpeg decodes, once and upright.
type Decoder struct {
	// Size is that of the first frame. Should the stream change size, later frames are scaled to it.
	Size image.Point
	// PixelAspect is a pixel's shown width over its height.
	PixelAspect float64
	// Start is the time of the first frame.
	Start time.Duration

	process       *process
	pixels, times *os.File
	timeLines     *bufio.Scanner
	lineRead      bool // timeLines already holds the next frame's line
	seek          time.Duration
}

// Request says which frames to decode, and into what.
type Request struct {
	Pixels Pixels
	// Seek is only as exact as the container allows.
	Seek time.Duration
	// Skip drops that many frames before they are converted. ffmpeg drops as many again if the frames' size changes.
	Skip int
	// Precise converts with care, for pixels that are handed back to the user.
	Precise bool
}

func decodeArgs(ctx context.Context, in Input, info Info, request Request) ([]string, error) {
	everyFrame, err := passthrough(ctx)
	if err != nil {
		return nil, err
	}
	args := slices.Concat([]string{"-nostdin", "-filter_complex_threads", "1"}, threads(), pixelLimit)
	if request.Seek > 0 {
		// Somebody is waiting for the run-up from the key frame, so it gets the whole processor.
		args = append(args, "-threads", strconv.Itoa(min(maxThreads, runtime.GOMAXPROCS(0))))
		args = append(args, "-ss", formatSeconds(request.Seek))
	}
	if info.alphaDecoder != "" {
		if decoders, _ := list(ctx, "-decoders"); decoders[info.alphaDecoder] { // ffmpeg has just answered
			args = append(args, "-c:"+strconv.Itoa(info.stream), info.alphaDecoder)
		}
	}
	filters := info.conversion(request)
	if info.transposition != "" {
		args, filters = append(args, "-noautorotate"), filters+",transpose="+info.transposition
	}
	if request.Skip > 0 {
		filters = fmt.Sprintf("trim=start_frame=%d,%s", request.Skip, filters)
	}
	// Raw video carries no size or times, so a second output lists them. It comes first, so that it never lags behind.
	return slices.Concat(args, in.args(),
		[]string{"-filter_complex", fmt.Sprintf("[0:%d]%s,split[times][pixels]", info.stream, filters)},
		[]string{"-map", "[times]"}, everyFrame,
		[]string{"-c:v", "wrapped_avframe", "-flush_packets", "1", "-f", "framecrc", "pipe:3"},
		[]string{"-map", "[pixels]"}, everyFrame,
		[]string{"-threads", "1", "-avioflags", "direct", "-f", "rawvideo", "pipe:1"}), nil
}

// Decode starts decoding, and waits for the first frame.
func Decode(ctx context.Context, in Input, info Info, request Request) (*Decoder, error) {
	args, err := decodeArgs(ctx, in, info, request)
	if err != nil {
		return nil, err
	}
	pixels, pixelsIn, err := framePipe()
	if err != nil {
		return nil, err
	}
	times, timesIn, err := os.Pipe()
	if err != nil {
		closePipes(pixels, pixelsIn)
		return nil, err
	}
	d := &Decoder{pixels: pixels, times: times, timeLines: bufio.NewScanner(times), seek: request.Seek}
	d.process = newProcess(ctx, "ffmpeg", args...)
	d.process.cmd.Stdout, d.process.cmd.ExtraFiles = pixelsIn, []*os.File{timesIn}
	err = d.process.start(in)
	closePipes(pixelsIn, timesIn)
	if err != nil {
		closePipes(pixels, times)
		return nil, err
	}
	if err := d.readHeader(ctx); err != nil {
		d.Close()
		return nil, err
	}
	return d, nil
}

func (d *Decoder) readHeader(ctx context.Context) error {
	for d.timeLines.Scan() {
		key, value, _ := strings.Cut(d.timeLines.Text(), ": ")
		switch {
		case key == "#dimensions 0":
			width, height, _ := strings.Cut(value, "x")
			d.Size = image.Pt(int(number(width)), int(number(height)))
		case key == "#sar 0":
			d.PixelAspect = cmp.Or(ratio(value), 1)
		case !strings.HasPrefix(key, "#"):
			start, err := d.lineTime()
			d.Start, d.lineRead = start, true
			return cmp.Or(err, limits.CheckSize(d.Size.X, d.Size.Y))
		}
	}
	return unreadable(ctx, cmp.Or(d.process.wait(), errors.New("it has no frames")))
}

// Next fills pix with the next frame and returns its time. It returns io.EOF when there are no more, even if damage is
// the cause: ask Damage then.
func (d *Decoder) Next(pix []byte) (time.Duration, error) {
	if _, err := io.ReadFull(d.pixels, pix); err != nil || (!d.lineRead && !d.timeLines.Scan()) {
		if err := d.process.wait(); err != nil && (d.process.killed() || d.process.complaint() == "") {
			return 0, err
		}
		return 0, io.EOF
	}
	d.lineRead = false
	return d.lineTime()
}

func (d *Decoder) lineTime() (time.Duration, error) {
	var stream, decodeTicks, ticks int64
	if _, err := fmt.Sscanf(d.timeLines.Text(), "%d, %d, %d,", &stream, &decodeTicks, &ticks); err != nil {
		return 0, fmt.Errorf("cannot read a frame's time from ffmpeg: %w", err)
	}
	return d.seek + time.Duration(float64(ticks)/ticksPerSecond*float64(time.Second)), nil
}

// Damage is ffmpeg's first complaint about the video, if it had any. Call it after io.EOF or Close.
func (d *Decoder) Damage() string { return d.process.complaint() }

// Close stops ffmpeg.
func (d *Decoder) Close() {
	d.process.stop()
	closePipes(d.pixels, d.times)
}
