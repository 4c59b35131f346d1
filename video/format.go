package video

import (
	"context"
	"fmt"
	"slices"
	"strings"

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

// codec is one of ffmpeg's encoders.
type codec struct {
	name    string
	options string
	// caveat tells the user how it falls short of what the format promises.
	caveat string
}

func (c codec) args(stream string) []string {
	return append([]string{"-c:" + stream, c.name}, strings.Fields(c.options)...)
}

// recipe lists the encoders that can write a format, the best first.
type recipe struct {
	stored          ffmpeg.Pixels
	pictures, sound []codec
	container       string
	// forEditors formats keep the fields and timecode of a source.
	forEditors bool
}

var recipes = map[Format]recipe{
	MP4: {
		stored: ffmpeg.YUV420,
		pictures: []codec{
			{name: "libx264", options: "-preset ultrafast -crf 23 -g 60"},
			{name: "libopenh264", options: "-b:v 6M -g 60"},
			{name: "h264_videotoolbox", options: "-allow_sw 1 -b:v 6M -g 60"},
			{
				// MPEG-4 counts at most 65,535 ticks a second.
				name: "mpeg4", options: "-q:v 3 -g 60 -enc_time_base 1/60000",
				caveat: "this ffmpeg has no H.264 encoder such as libx264, " +
					"so MP4 files are MPEG-4 Part 2, which browsers do not play",
			},
		},
		sound:     []codec{{name: "aac"}},
		container: "-movflags +faststart -f mp4",
	},
	WebM: {
		stored: ffmpeg.YUVA420,
		pictures: []codec{
			{name: "libvpx-vp9", options: "-crf 20 -b:v 0 -deadline realtime -cpu-used 6 -lag-in-frames 0"},
			{
				name: "libvpx", options: "-crf 6 -b:v 50M -deadline realtime -cpu-used 6 -auto-alt-ref 0",
				caveat: "this ffmpeg has no libvpx-vp9, so WebM files are VP8",
			},
		},
		sound: []codec{
			{name: "libopus"}, {name: "libvorbis"}, {name: "opus", options: "-strict experimental -ar 48000"},
		},
		container: "-f webm",
	},
	ProRes: {
		stored: ffmpeg.YUVA444,
		pictures: []codec{
			// A fixed quantiser spares the encoder's slow search for one. This one keeps real footage within 3 levels.
			{name: "prores_ks", options: "-profile:v 4444 -q:v 2"},
			{name: "prores_aw", options: "-profile:v 4"},
		},
		sound:      []codec{{name: "pcm_s16le"}},
		container:  "-f mov",
		forEditors: true,
	},
}

// Check reports whether the installed ffmpeg can write the format, so that this is known before any long work.
func (f Format) Check(ctx context.Context) error {
	_, _, err := f.codecs(ctx)
	return err
}

// codecs chooses among the installed encoders. Without one for sound it gives the usual one, whose failure is noted.
func (f Format) codecs(ctx context.Context) (picture, sound codec, err error) {
	r, known := recipes[f]
	if !known {
		return picture, sound, fmt.Errorf("there is no video format %d", f)
	}
	installed, err := ffmpeg.Encoders(ctx)
	if err != nil {
		return picture, sound, err
	}
	isInstalled := func(c codec) bool { return installed[c.name] }
	at := slices.IndexFunc(r.pictures, isInstalled)
	if at < 0 {
		return picture, sound, fmt.Errorf("this ffmpeg has no %s encoder, nor one to stand in for it; "+
			"install a full build of ffmpeg", r.pictures[0].name)
	}
	return r.pictures[at], r.sound[max(0, slices.IndexFunc(r.sound, isInstalled))], nil
}
