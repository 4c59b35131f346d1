package ffmpeg

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"image"
	"maps"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/x448/float16"

	"github.com/physeg/physeg/internal/media/limits"
	"github.com/physeg/physeg/internal/media/raster"
)

// stillLogBytes has room for the metadata that comes before the line on the frame.
const stillLogBytes = 1 << 20

// floatLayout is a pixel format of floats. These are taken as they are, since ffmpeg would clip them in converting.
type floatLayout struct {
	sampleBytes int
	// channels gives the raster's channel for each plane, or for each sample of a packed pixel.
	channels []int
	packed   bool
}

var floatLayouts = map[string]floatLayout{
	"grayf16le":  {sampleBytes: 2, channels: []int{0}},
	"grayf32le":  {sampleBytes: 4, channels: []int{0}},
	"yaf16le":    {sampleBytes: 2, channels: []int{0, 1}, packed: true},
	"yaf32le":    {sampleBytes: 4, channels: []int{0, 1}, packed: true},
	"gbrpf16le":  {sampleBytes: 2, channels: []int{1, 2, 0}},
	"gbrpf32le":  {sampleBytes: 4, channels: []int{1, 2, 0}},
	"gbrapf16le": {sampleBytes: 2, channels: []int{1, 2, 0, 3}},
	"gbrapf32le": {sampleBytes: 4, channels: []int{1, 2, 0, 3}},
}

var (
	// floatExtensions are those of the formats that hold floats, and say whether those are linear light.
	floatExtensions = map[string]bool{".exr": true, ".hdr": true, ".pfm": false, ".phm": false}

	frameLine = regexp.MustCompile(`Parsed_showinfo.* fmt:(\w+) .* s:(\d+)x(\d+) `)
	errorLine = regexp.MustCompile(`(?m)\[(?:error|fatal)\] (.*?)\.?$`)
)

// DecodeStill decodes a picture file. It gives a raster for floats, and otherwise one of package image's types.
func DecodeStill(ctx context.Context, path string) (image.Image, error) {
	extension := strings.ToLower(filepath.Ext(path))
	args, err := stillArgs(ctx, path, extension)
	if err != nil {
		return nil, err
	}
	var pix bytes.Buffer
	p := newProcess(ctx, "ffmpeg", args...)
	defer p.cancel()
	p.cmd.Stdout, p.log.limit = &pix, stillLogBytes
	if err := p.start(Input{}); err != nil {
		return nil, err
	}
	failure := p.wait()
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	picture, err := readStill(p.log.text.String(), pix.Bytes())
	if err = cmp.Or(err, failure); err != nil {
		return nil, err
	}
	if r, ok := picture.(*raster.Raster); ok {
		if r.Linear = floatExtensions[extension]; extension == ".exr" {
			r.Unpremultiply()
		}
	}
	return picture, nil
}

func stillArgs(ctx context.Context, path, extension string) ([]string, error) {
	formats := []string{string(RGBA), string(RGBA64), string(Grey16)}
	if _, holdsFloats := floatExtensions[extension]; holdsFloats {
		known, err := list(ctx, "-pix_fmts")
		if err != nil {
			return nil, err
		}
		formats = slices.DeleteFunc(slices.Sorted(maps.Keys(floatLayouts)),
			func(name string) bool { return !known[name] })
	}
	args := strings.Fields("-loglevel level+info -nostats -nostdin -xerror -f image2 -pattern_type none")
	// showinfo says which of the formats ffmpeg chose, and whether a second picture follows.
	filters := fmt.Sprintf("setparams=color_primaries=%d:color_trc=%[1]d,scale=%s,format=%s,showinfo=checksum=0",
		Unspecified, preciseScaling, strings.Join(formats, "|"))
	return slices.Concat(args, threads(), pixelLimit, Input{Path: path}.args(),
		[]string{"-filter_threads", "1", "-vf", filters},
		strings.Fields("-frames:v 2 -threads 1 -f rawvideo pipe:1")), nil
}

// readStill takes ffmpeg's log and output.
func readStill(log string, pix []byte) (image.Image, error) {
	if strings.Contains(log, pixelLimitComplaint) {
		return nil, errPixelLimit
	}
	frame, complaint := frameLine.FindStringSubmatch(log), errorLine.FindStringSubmatch(log)
	if complaint != nil || frame == nil {
		cause := "it has no picture"
		if complaint != nil {
			cause = complaint[1]
		}
		return nil, fmt.Errorf("ffmpeg cannot read it (%s); check that it is whole, or save it again as PNG", cause)
	}
	if len(frameLine.FindAllString(log, 2)) > 1 {
		return nil, errors.New("it holds more than one picture; give the file itself as the video")
	}
	format, size := frame[1], image.Pt(int(number(frame[2])), int(number(frame[3])))
	if err := limits.CheckSize(size.X, size.Y); err != nil {
		return nil, err
	}
	bounds, stride := image.Rectangle{Max: size}, len(pix)/size.Y
	layout, isFloat := floatLayouts[format]
	switch pixels := Pixels(format); {
	case isFloat && len(pix) == size.X*size.Y*len(layout.channels)*layout.sampleBytes:
		return layout.read(pix, size), nil
	case len(pix) != pixels.Bytes(size):
	case pixels == RGBA:
		return &image.NRGBA{Pix: pix, Stride: stride, Rect: bounds}, nil
	case pixels == RGBA64:
		return &image.NRGBA64{Pix: pix, Stride: stride, Rect: bounds}, nil
	case pixels == Grey16:
		return &image.Gray16{Pix: pix, Stride: stride, Rect: bounds}, nil
	}
	return nil, errors.New("ffmpeg gave other pixels than it described")
}

func (l floatLayout) read(pix []byte, size image.Point) *raster.Raster {
	r, pixels := raster.New(size, len(l.channels), 1), size.X*size.Y
	for plane, channel := range l.channels {
		first, step := plane*pixels, 1
		if l.packed {
			first, step = plane, r.Channels
		}
		for i := range pixels {
			sample, value := pix[(first+i*step)*l.sampleBytes:], &r.Values[i*r.Channels+channel]
			if l.sampleBytes == 2 {
				*value = float16.Frombits(binary.LittleEndian.Uint16(sample)).Float32()
			} else {
				*value = math.Float32frombits(binary.LittleEndian.Uint32(sample))
			}
		}
	}
	return r
}
