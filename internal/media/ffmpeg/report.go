package ffmpeg

import (
	"cmp"
	"errors"
	"image"
	"math"
	"slices"
	"strings"

	"github.com/physeg/physeg/internal/media/limits"
)

// report is the part of ffprobe's JSON that is used.
type report struct {
	Streams []reportedStream
	Frames  []reportedFrame
	Format  struct {
		Name     string `json:"format_name"`
		Duration string
		Tags     struct{ Timecode string }
	}
	PixelFormats []pixelFormat `json:"pixel_formats"`
}

type reportedStream struct {
	tags
	Index         int
	Type          string `json:"codec_type"`
	Codec         string `json:"codec_name"`
	Width, Height int
	Pixels        string `json:"pix_fmt"`
	FieldOrder    string `json:"field_order"`
	MeanRate      string `json:"avg_frame_rate"`
	BaseRate      string `json:"r_frame_rate"`
	Start         string `json:"start_time"`
	Duration      string
	Frames        string `json:"nb_frames"`
	Disposition   struct {
		Cover int `json:"attached_pic"`
	}
	Tags struct {
		Timecode  string
		AlphaMode string `json:"alpha_mode"`
	}
	SideData []sideData `json:"side_data_list"`
}

type sideData struct {
	Rotation float64
	// Matrix is printed as three rows, each after its offset.
	Matrix   string `json:"displaymatrix"`
	Timecode string
}

type reportedFrame struct {
	tags
	Stream     int        `json:"stream_index"`
	Interlaced int        `json:"interlaced_frame"`
	TopFirst   int        `json:"top_field_first"`
	SideData   []sideData `json:"side_data_list"`
}

type pixelFormat struct {
	Name         string
	ChromaShiftX int `json:"log2_chroma_w"`
	ChromaShiftY int `json:"log2_chroma_h"`
	Flags        struct{ RGB, Palette, Alpha int }
	Components   []struct {
		Depth int `json:"bit_depth"`
	}
}

// taggingFormats are the containers that can state a video's colour themselves.
var taggingFormats = []string{"mov,mp4,m4a,3gp,3g2,mj2", "matroska,webm", "mxf"}

// alphaDecoders read the alpha that WebM keeps beside the picture, which ffmpeg's own decoders drop.
var alphaDecoders = map[string]string{"vp8": "libvpx", "vp9": "libvpx-vp9"}

// chooseVideo takes the first video that is not cover art, and counts the others. An animated AVIF or HEIF file starts
// with a still, so a single frame gives way to a stream of more.
func (r report) chooseVideo() (video reportedStream, others int, err error) {
	videos := slices.DeleteFunc(slices.Clone(r.Streams), func(s reportedStream) bool {
		return s.Type != "video" || s.Disposition.Cover != 0
	})
	if len(videos) == 0 || r.Format.Name == "tty" { // ffmpeg would draw a text file as a film
		return video, 0, errors.New("it holds no video; give a video file or a folder of frames")
	}
	isStill := func(s reportedStream) bool { return s.Frames == "1" }
	if moving := slices.DeleteFunc(slices.Clone(videos), isStill); len(moving) > 0 {
		videos = moving
	}
	if video = videos[0]; video.Width > 0 {
		err = limits.CheckSize(video.Width, video.Height)
	}
	return video, len(videos) - 1, err
}

// info is given a way to ask for a stream's tags as its container states them.
func (r report) info(containerTags func(stream int) tags) (Info, error) {
	video, others, err := r.chooseVideo()
	if err != nil {
		return Info{}, err
	}
	var first reportedFrame
	if at := slices.IndexFunc(r.Frames, func(f reportedFrame) bool { return f.Stream == video.Index }); at >= 0 {
		first = r.Frames[at]
	}
	info := Info{
		Rate:        cmp.Or(rate(video.MeanRate), rate(video.BaseRate)),
		Duration:    cmp.Or(seconds(video.Duration), seconds(r.Format.Duration)),
		Start:       seconds(video.Start),
		HasSound:    slices.ContainsFunc(r.Streams, func(s reportedStream) bool { return s.Type == "audio" }),
		Spliced:     r.Format.Name == "mpegts" || r.Format.Name == "mpeg",
		Counted:     number(video.Frames) > 0,
		OtherVideos: others,
		Fields:      fieldOrder(video, first),
		stream:      video.Index,
	}
	frames := cmp.Or(number(video.Frames), math.Round(info.Duration.Seconds()*info.Rate))
	info.Frames = int(max(0, min(maxFrames, frames)))
	info.Timecode, info.TimecodeRate = r.timecode(video, first)
	info.TimecodeRate = cmp.Or(info.TimecodeRate, info.Rate)
	decoded, container := first.over(video.tags), video.tags
	// ffmpeg 9 reports the container's matrix for the stream, yet scales a frame by the frame's own.
	decoded.Matrix = first.Matrix
	if !decoded.isWhole() && slices.Contains(taggingFormats, r.Format.Name) {
		container = containerTags(video.Index).over(video.tags)
	}
	r.describePixels(&info, video, decoded, container)
	return info, nil
}

func (r report) describePixels(info *Info, video reportedStream, stated, container tags) {
	const colours = 3
	isYUV := true // if ffprobe is older than the codec
	at := slices.IndexFunc(r.PixelFormats, func(f pixelFormat) bool { return f.Name == video.Pixels })
	if at >= 0 && len(r.PixelFormats[at].Components) > 0 {
		format := r.PixelFormats[at]
		info.Depth = format.Components[0].Depth
		info.Deep, info.HasAlpha = info.Depth > 8, format.Flags.Alpha != 0
		info.Grey = len(format.Components) < colours && format.Flags.Palette == 0
		isYUV = len(format.Components) >= colours && format.Flags.RGB == 0 && !strings.HasPrefix(format.Name, "xyz")
		if format.ChromaShiftX != format.ChromaShiftY {
			info.transposition = transposition(video.SideData)
		}
	}
	if video.Tags.AlphaMode == "1" && alphaDecoders[video.Codec] != "" {
		info.HasAlpha, info.alphaDecoder = true, alphaDecoders[video.Codec]
	}
	if video.Codec == "exr" {
		stated.Transfer = "linear"
	}
	info.setColour(stated, container, image.Pt(video.Width, video.Height), isYUV)
}

// transposition gives the transpose filter's direction for a display matrix that turns by a quarter, or else nothing.
func transposition(sides []sideData) string {
	const firstRow, secondRow, fields = 1, 5, 12
	for _, side := range sides {
		if matrix := strings.Fields(side.Matrix); len(matrix) == fields && number(matrix[firstRow]) == 0 {
			signs := [...]bool{number(matrix[firstRow+1]) > 0, number(matrix[secondRow]) > 0}
			return map[[2]bool]string{
				{true, false}: "clock", {true, true}: "cclock_flip",
				{false, true}: "cclock", {false, false}: "clock_flip",
			}[signs]
		}
	}
	return ""
}

// fieldOrder ignores the fields of a video that is turned, as they are no longer its rows.
func fieldOrder(video reportedStream, first reportedFrame) Fields {
	label := Fields(video.FieldOrder)
	if !slices.Contains([]Fields{"tt", "tb", "bb", "bt"}, label) {
		label = Progressive
	}
	switch topFirst := first.TopFirst != 0; {
	case slices.ContainsFunc(video.SideData, func(s sideData) bool { return s.Rotation != 0 }):
		return Progressive
	case first.Interlaced == 0 || (label != Progressive && label.isTopFirst() == topFirst):
		return label
	case topFirst:
		return "tt"
	}
	return "bb"
}

// timecode prefers a track of its own, which may count at another rate than the video.
func (r report) timecode(video reportedStream, first reportedFrame) (start string, countRate float64) {
	for _, s := range r.Streams {
		if s.Type == "data" && s.Tags.Timecode != "" {
			return s.Tags.Timecode, rate(s.MeanRate)
		}
	}
	start = cmp.Or(video.Tags.Timecode, r.Format.Tags.Timecode)
	for _, side := range first.SideData {
		start = cmp.Or(start, side.Timecode)
	}
	return start, 0
}
