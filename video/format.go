package video

import (
	"context"
	"fmt"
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

	// finalMP4 and hdrMP4 are for videos that will be kept, where MP4 is quick to write.
	finalMP4
	hdrMP4
)

// codec is one of ffmpeg's encoders.
type codec struct {
	name    string
	options string
	// caveat tells the user how it falls short of what the format promises.
	caveat string
	// A lossy encoder of sound has the channel layouts that players take from it, and may have a bit rate a channel.
	layouts string
	bitRate int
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

const (
	mp4Container = "-movflags +faststart -f mp4"
	// pcm stands for uncompressed sound of the track's own depth.
	pcm = "pcm_s16le"
	// xiphLayouts are those of Vorbis and Opus.
	xiphLayouts = "mono|stereo|3.0|quad|5.0|5.1|6.1|7.1"
)

var aac = []codec{{name: "aac", layouts: "mono|stereo|3.0|4.0|5.0|5.1|7.1", bitRate: 112_000}}

// h264 lists x264 with the given options, and the encoders that stand in for it at that bit rate.
func h264(options, bitRate string) []codec {
	return []codec{
		{name: "libx264", options: options + " -g 60"},
		{name: "libopenh264", options: "-g 60 -b:v " + bitRate},
		{name: "h264_videotoolbox", options: "-allow_sw 1 -g 60 -b:v " + bitRate},
		{
			// MPEG-4 counts at most 65,535 ticks a second.
			name: "mpeg4", options: "-q:v 2 -g 60 -enc_time_base 1/60000",
			caveat: "this ffmpeg has no working H.264 encoder such as libx264, " +
				"so MP4 files are MPEG-4 Part 2, which browsers do not play",
		},
	}
}

// Frames that are stored out of order would lose the last one's length in a video of uneven timing.
const finalX264 = "-preset veryfast -crf 16 -bf 0"

var recipes = map[Format]recipe{
	MP4: {
		stored: ffmpeg.YUV420, pictures: h264("-preset ultrafast -crf 23", "6M"), sound: aac, container: mp4Container,
	},
	finalMP4: {stored: ffmpeg.YUV420, pictures: h264(finalX264, "40M"), sound: aac, container: mp4Container},
	hdrMP4: {
		stored: ffmpeg.DeepYUV420,
		pictures: append([]codec{{
			name: "libx265", options: "-preset veryfast -crf 16 -tag:v hvc1 -x265-params bframes=0:log-level=error",
		}}, h264(finalX264, "40M")...),
		sound: aac, container: mp4Container,
	},
	WebM: {
		stored: ffmpeg.YUVA420,
		pictures: []codec{
			{name: "libvpx-vp9", options: "-crf 20 -b:v 0 -deadline realtime -cpu-used 6 -lag-in-frames 0"},
			{
				name: "libvpx", options: "-crf 6 -b:v 50M -deadline realtime -cpu-used 6 -auto-alt-ref 0",
				caveat: "this ffmpeg has no working libvpx-vp9, so WebM files are VP8",
			},
		},
		sound: []codec{
			{name: "libopus", layouts: xiphLayouts, bitRate: 80_000},
			{name: "libvorbis", options: "-q 6", layouts: xiphLayouts},
			{name: "opus", options: "-strict experimental -ar 48000", layouts: "mono|stereo"},
		},
		container: "-f webm",
	},
	ProRes: {
		stored: ffmpeg.YUVA444,
		pictures: []codec{
			// A fixed quantiser spares the encoder's slow search for one. This one keeps real footage within 4 levels.
			{name: "prores_ks", options: "-profile:v 4444 -q:v 2"},
			{name: "prores_aw", options: "-profile:v 4"},
		},
		sound:      []codec{{name: pcm}},
		container:  "-f mov",
		forEditors: true,
	},
}

// Check reports whether the installed ffmpeg can write the format, so that this is known before any long work.
func (f Format) Check(ctx context.Context) error {
	_, err := f.pictureCodec(ctx)
	return err
}

// Caveat says how the installed ffmpeg's files fall short of the format. It is empty if they do not, or if Check fails.
func (f Format) Caveat(ctx context.Context) string {
	picture, _ := f.pictureCodec(ctx)
	return picture.caveat
}

func (f Format) pictureCodec(ctx context.Context) (codec, error) {
	r, known := recipes[f]
	if !known {
		return codec{}, fmt.Errorf("there is no video format %d", f)
	}
	return firstWorking(ctx, r.pictures, func(c codec) error { return ffmpeg.TryPicture(ctx, r.stored, c.args("v")) })
}

// sounds says how to encode each track.
func (f Format) sounds(ctx context.Context, tracks []ffmpeg.Track) (sounds []ffmpeg.Sound, err error) {
	c, err := firstWorking(ctx, recipes[f].sound, func(c codec) error { return ffmpeg.TrySound(ctx, c.args("a")) })
	if err != nil {
		return nil, err
	}
	for _, track := range tracks {
		sound := ffmpeg.Sound{Track: track, Encoder: c.name, Options: strings.Fields(c.options), Layouts: c.layouts}
		if c.name == pcm {
			sound.Encoder = track.PCM()
		}
		if c.bitRate > 0 {
			const mostChannels = 8
			sound.Options = append(sound.Options, "-b", fmt.Sprint(c.bitRate*min(track.Channels, mostChannels)))
		}
		sounds = append(sounds, sound)
	}
	return sounds, nil
}

func firstWorking(ctx context.Context, codecs []codec, try func(codec) error) (codec, error) {
	// Starting ffmpeg can take a tenth of a second, and the first nearly always works.
	if try(codecs[0]) == nil {
		return codecs[0], nil
	}
	installed, err := ffmpeg.Encoders(ctx)
	if err != nil {
		return codec{}, err
	}
	fault := "has no working " + codecs[0].name + " encoder"
	for _, c := range codecs {
		if !installed[c.name] {
			continue
		}
		err := try(c)
		if err == nil || ctx.Err() != nil {
			return c, ctx.Err()
		}
		fault += fmt.Sprintf(" (%s is listed, but fails: %v)", c.name, err)
	}
	return codec{}, fmt.Errorf("this ffmpeg %s, nor one to stand in for it; install a full build of ffmpeg", fault)
}
