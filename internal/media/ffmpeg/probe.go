package ffmpeg

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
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
	// Counted means that the header states Frames, which is otherwise reckoned from the duration.
	Counted bool

	stream int
	// passthrough is this ffmpeg's way of saying "neither drop nor repeat frames".
	passthrough []string
}

type probedStream struct {
	Index         int
	Type          string `json:"codec_type"`
	Width, Height int
	MeanRate      string `json:"avg_frame_rate"`
	BaseRate      string `json:"r_frame_rate"`
	Start         string `json:"start_time"`
	Duration      string
	Frames        string `json:"nb_frames"`
	Disposition   struct {
		Cover int `json:"attached_pic"`
	}
}

type library struct {
	Name    string
	Version int
}

type probed struct {
	Streams []probedStream
	Format  struct {
		Name     string `json:"format_name"`
		Duration string
	}
	Libraries []library `json:"library_versions"`
}

const (
	// fpsModeSince is the libavformat of ffmpeg 5.1, which renamed -vsync to -fps_mode.
	fpsModeSince = 59<<16 | 27<<8
	// maxRate is above any real video's. Higher rates are a container's clock.
	maxRate = 1000
	// maxFrames bounds a header's claim, which only guides the progress bar.
	maxFrames = math.MaxInt32
)

// pixelLimit stops a decoder before it allocates an oversized frame. Decoders count their padding too, hence the slack.
var pixelLimit = []string{"-max_pixels", strconv.Itoa(limits.MaxPixels + 256*limits.MaxSide)}

// Probe describes the first video stream that is not cover art, and checks its size against the limits.
func Probe(ctx context.Context, in Input) (Info, error) {
	var out bytes.Buffer
	p := newProcess(ctx, "ffprobe", slices.Concat(
		[]string{"-of", "json", "-show_streams", "-show_format", "-show_library_versions"}, pixelLimit, in.args())...)
	defer p.cancel()
	p.cmd.Stdout = &out
	if err := p.start(in); err != nil {
		return Info{}, err
	}
	err := p.wait()
	if strings.Contains(p.log.text.String(), "exceeds specified max pixel count") {
		return Info{}, fmt.Errorf("its frames are past the limit of %d pixels; scale it down", limits.MaxPixels)
	}
	if err != nil {
		return Info{}, unreadable(ctx, err)
	}
	var found probed
	if err := json.Unmarshal(out.Bytes(), &found); err != nil {
		return Info{}, fmt.Errorf("cannot read ffprobe's report: %w", err)
	}
	return found.info()
}

func unreadable(ctx context.Context, cause error) error {
	if ctx.Err() != nil {
		return ctx.Err()
	}
	return fmt.Errorf("ffmpeg cannot read it as a video (%w); check that it is whole and plays", cause)
}

func (p probed) info() (Info, error) {
	at := slices.IndexFunc(p.Streams, func(s probedStream) bool { return s.Type == "video" && s.Disposition.Cover == 0 })
	if at < 0 || p.Format.Name == "tty" { // ffmpeg would draw a text file as a film
		return Info{}, errors.New("it holds no video; give a video file or a folder of frames")
	}
	video := p.Streams[at]
	if video.Width > 0 {
		if err := limits.CheckSize(video.Width, video.Height); err != nil {
			return Info{}, err
		}
	}
	info := Info{
		Rate:        cmp.Or(rate(video.MeanRate), rate(video.BaseRate)),
		Duration:    cmp.Or(seconds(video.Duration), seconds(p.Format.Duration)),
		Start:       seconds(video.Start),
		HasSound:    slices.ContainsFunc(p.Streams, func(s probedStream) bool { return s.Type == "audio" }),
		Counted:     number(video.Frames) > 0,
		stream:      video.Index,
		passthrough: []string{"-fps_mode", "passthrough", "-enc_time_base", timeBase},
	}
	info.Frames = int(max(0, min(maxFrames, cmp.Or(number(video.Frames), math.Round(info.Duration.Seconds()*info.Rate)))))
	if slices.ContainsFunc(p.Libraries, func(l library) bool { return l.Name == "libavformat" && l.Version < fpsModeSince }) {
		info.passthrough[0] = "-vsync"
	}
	return info, nil
}

// number gives 0 for ffprobe's "N/A".
func number(text string) float64 {
	value, err := strconv.ParseFloat(text, 64)
	if err != nil {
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
