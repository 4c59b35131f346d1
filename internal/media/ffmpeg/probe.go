package ffmpeg

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/physeg/physeg/internal/media/limits"
)

// Info is what a video's header claims. Any of its figures may be wrong, or 0 for unknown.
type Info struct {
	// Rate is the mean number of frames a second.
	Rate     float64
	Frames   int
	Duration time.Duration
	// Start is the time of the first frame, on the clock that the sound also follows.
	Start    time.Duration
	HasSound bool
	// Spliced means an MPEG stream, which may be cut or joined at any byte. It can start before its first key frame, and
	// its clock can jump.
	Spliced bool
	// Counted means that the header states Frames, which is otherwise reckoned from the duration.
	Counted bool

	// OtherVideos counts the video streams that are not read.
	OtherVideos int

	// Colour has the guesses that players make where tags are missing. Its matrix is MatrixRGB for RGB and grey.
	Colour Colour
	// RareMatrix names a matrix that only some builds of ffmpeg convert. Clear it to take Colour's instead.
	RareMatrix string
	// Depth counts the bits of a sample, and Deep means more than 8.
	Depth                int
	Deep, Grey, HasAlpha bool
	Fields               Fields
	// Timecode is that of the first frame, or empty. It counts at TimecodeRate.
	Timecode     string
	TimecodeRate float64

	stream int
	// retag means that the frames' own tag is not Colour's matrix.
	retag, fullRange bool
	// transposition is set for a turned video whose chroma is not halved alike on both sides, such as 4:2:2. To turn
	// that, ffmpeg would convert it before its tags have been mended, so it is turned afterwards instead.
	transposition string
	// alphaDecoder, if it is set, is needed for the alpha.
	alphaDecoder string
}

// Fields is a container's label for the order of an interlaced frame's fields: tt or tb for the top first, else bb or
// bt.
type Fields string

// Progressive frames have no fields.
const Progressive Fields = ""

func (f Fields) isTopFirst() bool { return strings.HasPrefix(string(f), "t") }

const (
	// probedPackets are decoded for the tags that only frames have. They are counted over all the streams.
	probedPackets = "%+#3"
	// pixelLimitComplaint is logged by a decoder that pixelLimit stops.
	pixelLimitComplaint = "exceeds specified max pixel count"
	// maxRate is above any real video's. Higher rates are a container's clock.
	maxRate = 1000
	// maxFrames bounds a header's claim, which only guides the progress bar.
	maxFrames = math.MaxInt32
)

// pixelLimit stops a decoder before it allocates an oversized frame. Decoders count their padding too, hence the slack.
var pixelLimit = []string{"-max_pixels", strconv.Itoa(limits.MaxPixels + 256*limits.MaxSide)}

var errPixelLimit = fmt.Errorf("its frames are %w of %d pixels; scale it down", limits.ErrTooLarge, limits.MaxPixels)

// Probe describes the first video stream that is not cover art, and checks its size against the limits.
func Probe(ctx context.Context, in Input) (Info, error) {
	var out bytes.Buffer
	p := newProcess(ctx, "ffprobe", slices.Concat(
		[]string{"-of", "json=compact=1", "-show_streams", "-show_format", "-show_pixel_formats"},
		[]string{"-show_frames", "-read_intervals", probedPackets}, pixelLimit, in.args())...)
	defer p.cancel()
	p.cmd.Stdout = &out
	if err := p.start(in); err != nil {
		return Info{}, err
	}
	_, _ = passthrough(ctx) // asked now to save time; Decode reports its error
	err := p.wait()
	if strings.Contains(p.log.text.String(), pixelLimitComplaint) {
		return Info{}, errPixelLimit
	}
	if err != nil {
		return Info{}, unreadable(ctx, err)
	}
	var found report
	if err := json.Unmarshal(out.Bytes(), &found); err != nil {
		return Info{}, fmt.Errorf("cannot read ffprobe's report: %w", err)
	}
	return found.info(func(stream int) tags { return containerTags(ctx, in, stream) })
}

// containerTags reads the header alone, since some decoders overwrite its tags with their own lack of any. It gives
// none if that fails.
func containerTags(ctx context.Context, in Input, stream int) tags {
	var out bytes.Buffer
	p := newProcess(ctx, "ffprobe", slices.Concat([]string{
		"-of", "json=compact=1", "-nofind_stream_info", "-show_streams", "-select_streams", strconv.Itoa(stream),
	}, in.args())...)
	defer p.cancel()
	p.cmd.Stdout = &out
	var found report
	if p.start(in) != nil || p.wait() != nil || json.Unmarshal(out.Bytes(), &found) != nil || len(found.Streams) == 0 {
		return tags{}
	}
	return found.Streams[0].tags
}

func unreadable(ctx context.Context, cause error) error {
	if ctx.Err() != nil {
		return ctx.Err()
	}
	return fmt.Errorf("ffmpeg cannot read it as a video (%w); check that it is whole and plays", cause)
}

// number gives 0 for ffprobe's "N/A".
func number(text string) float64 {
	value, err := strconv.ParseFloat(text, 64)
	if err != nil || math.IsNaN(value) || math.IsInf(value, 0) {
		return 0
	}
	return value
}

func seconds(text string) time.Duration { return time.Duration(number(text) * float64(time.Second)) }

func formatSeconds(d time.Duration) string { return strconv.FormatFloat(d.Seconds(), 'f', 6, 64) }

// ratio reads "30000/1001", and gives 0 for "0/0".
func ratio(text string) float64 {
	over, under, _ := strings.Cut(text, "/")
	if number(under) <= 0 {
		return 0
	}
	return max(0, number(over)/number(under))
}

func rate(text string) float64 {
	if value := ratio(text); value <= maxRate {
		return value
	}
	return 0
}
