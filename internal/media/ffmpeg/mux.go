package ffmpeg

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Track is one of a video's sound tracks.
type Track struct {
	// Index counts all the file's streams.
	Index    int
	Channels int
	Codec    string `json:"codec_name"`
	Bits     string `json:"bits_per_raw_sample"`
}

// PCM names the encoder that loses nothing of the track.
func (t Track) PCM() string {
	switch {
	case strings.HasPrefix(t.Codec, "pcm_f"):
		return "pcm_f32le"
	case number(t.Bits) > 16:
		return "pcm_s24le"
	}
	return "pcm_s16le"
}

// ListTracks describes a video's sound.
func ListTracks(ctx context.Context, in Input) ([]Track, error) {
	var out bytes.Buffer
	p := newProcess(ctx, "ffprobe", slices.Concat([]string{"-of", "json", "-select_streams", "a", "-show_streams"},
		pixelLimit, in.args())...)
	p.cmd.Stdout = &out
	if err := p.run(in); err != nil {
		return nil, err
	}
	var found struct{ Streams []Track }
	err := json.Unmarshal(out.Bytes(), &found)
	return found.Streams, err
}

// Sound is a track, and how to encode it.
type Sound struct {
	Track   Track
	Encoder string
	// Options has pairs of a name and a value.
	Options []string
	// Layouts lists the channel layouts that the encoder takes, parted by bars. It is empty if it takes any.
	Layouts string
}

// Clip is a stretch of a source, timed on the clock of Info.Start.
type Clip struct {
	Input Input
	// Length is 0 for all the rest.
	Start, Length time.Duration
	// Spliced is that of Info.
	Spliced bool
}

// closeJumps takes the jumps out of a spliced stream's clock, by the bounds that ffmpeg applies to the decoded pictures.
// Variable 0 is the shift so far, and 1 the time that is due next.
const closeJumps = "asetpts='if(gt(N,0)*not(between(T+ld(0)-ld(1),-0.1,10)),st(0,ld(1)-T));" +
	"st(1,T+ld(0)+NB_SAMPLES/SR);PTS+round(ld(0)/TB)',"

// args writes the sound as the output's track with that number, from the second input.
func (s Sound) args(number int, clip Clip) []string {
	// With -copyts the sound stays on the source's own clock. Resampling fills a late start and any gaps with silence.
	filter := "atrim=start=" + formatSeconds(clip.Start)
	if clip.Length > 0 {
		filter += ":end=" + formatSeconds(clip.Start+clip.Length)
	}
	filter += ",asetpts=PTS-(" + formatSeconds(clip.Start) + ")/TB,aresample=async=1:first_pts=0"
	if clip.Spliced {
		filter = closeJumps + filter
	}
	if s.Layouts != "" {
		filter += ",aformat=channel_layouts=" + s.Layouts
	}
	args := []string{"-map", "1:" + strconv.Itoa(s.Track.Index)}
	for option := range slices.Chunk(append([]string{"-filter", filter, "-c", s.Encoder}, s.Options...), 2) {
		args = append(args, fmt.Sprintf("%s:a:%d", option[0], number), option[1])
	}
	return args
}

// Mux writes to path the silent video with its timecode, and with those sound tracks of the clip.
//
// The timecode waits for this pass because ffmpeg 4.4, given one while it encodes, takes the frame rate for the last
// frame's length.
func Mux(ctx context.Context, path, silent string, e Encoding, clip Clip, sounds []Sound) error {
	args := slices.Concat([]string{"-nostdin", "-copyts"}, Input{Path: silent}.args())
	if len(sounds) == 0 {
		clip.Input = Input{}
	} else {
		args = append(args, clip.Input.args()...)
	}
	args = append(args, "-map", "0:v", "-map_chapters", "-1", "-c:v", "copy")
	for i, sound := range sounds {
		args = append(args, sound.args(i, clip)...)
	}
	if e.Timecode != "" {
		args = append(args, "-timecode", e.Timecode)
	}
	return newProcess(ctx, "ffmpeg", append(args, e.fileOptions(path)...)...).run(clip.Input)
}

// run starts the child and waits for it.
func (p *process) run(in Input) error {
	defer p.cancel()
	if err := p.start(in); err != nil {
		return err
	}
	return p.waitForFile()
}
