package imagefile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"image"
	"image/draw"
	"io"
	"math"
	"slices"
	"time"

	"golang.org/x/image/webp"

	"github.com/physeg/physeg/internal/media/limits"
)

// Neither package webp nor ffmpeg before version 9 reads animations, so their container (RFC 9649) is read here, and
// the package decodes each frame.
const (
	canvasSizeAt, canvasHeader = 4, 10
	// A frame's header holds its corner, its size and its duration in numbers of three bytes, and then flags.
	frameSizeAt, durationAt, flagsAt, frameHeader = 6, 12, 15, 16
	disposeFlag, replaceFlag                      = 1, 2
	alphaFlag                                     = 0x10

	// Browsers show a frame for usualDuration if it asks for shortDuration or less.
	shortDuration, usualDuration = 10 * time.Millisecond, 100 * time.Millisecond
)

var errFrame = errors.New("a frame does not fit its canvas")

// Animation is an animated WebP file.
type Animation struct {
	Size image.Point
	// Times holds the start of each frame, and then the end of the last.
	Times []time.Duration
	// CutShort means that the file ends before its header says.
	CutShort bool

	frames [][]byte
}

func uint24(data []byte) int { return int(data[0]) | int(data[1])<<8 | int(data[2])<<16 }

func webpSize(data []byte) image.Point { return image.Pt(1+uint24(data), 1+uint24(data[3:])) }

// OpenAnimation lists the frames of an animated WebP file. It gives nil for any other file.
func OpenAnimation(data []byte) (*Animation, error) {
	chunks := riffChunks(from(data, webpHeader))
	canvas := findChunk(chunks, "VP8X")
	if !bytes.HasPrefix(data, []byte("RIFF")) || len(canvas) < canvasHeader {
		return nil, nil
	}
	const sizeEnd = 8
	a := &Animation{Size: webpSize(canvas[canvasSizeAt:]), Times: []time.Duration{0}}
	a.CutShort = uint64(len(data)) < sizeEnd+uint64(binary.LittleEndian.Uint32(data[4:]))
	for name, frame := range chunks {
		if name != "ANMF" || len(frame) < frameHeader {
			continue
		}
		duration := time.Duration(uint24(frame[durationAt:])) * time.Millisecond
		if duration <= shortDuration {
			duration = usualDuration
		}
		a.frames, a.Times = append(a.frames, frame), append(a.Times, a.Times[len(a.frames)]+duration)
	}
	if len(a.frames) == 0 {
		return nil, nil
	}
	return a, limits.CheckSize(a.Size.X, a.Size.Y)
}

// Play returns a function that gives each frame in turn, on one reused canvas, and then io.EOF.
func (a *Animation) Play() func() (*image.NRGBA, error) {
	canvas := image.NewNRGBA(image.Rectangle{Max: a.Size})
	frames, disposed := a.frames, image.Rectangle{}
	return func() (*image.NRGBA, error) {
		if len(frames) == 0 {
			return nil, io.EOF
		}
		frame := frames[0]
		frames = frames[1:]
		corner := image.Pt(uint24(frame), uint24(frame[3:])).Mul(2)
		area := image.Rectangle{Max: webpSize(frame[frameSizeAt:])}.Add(corner)
		if !area.In(canvas.Rect) {
			return nil, damaged("webp", errFrame)
		}
		picture, err := decodeFrame(frame)
		if err != nil {
			return nil, damaged("webp", err)
		}
		draw.Draw(canvas, disposed, image.Transparent, image.Point{}, draw.Src)
		operation := draw.Over
		if frame[flagsAt]&replaceFlag != 0 {
			operation = draw.Src
		}
		draw.Draw(canvas, area, picture, image.Point{}, operation)
		if disposed = (image.Rectangle{}); frame[flagsAt]&disposeFlag != 0 {
			disposed = area
		}
		return canvas, nil
	}
}

func riffChunk(name string, content []byte) []byte {
	head := binary.LittleEndian.AppendUint32([]byte(name), uint32(len(content)))
	return slices.Concat(head, content, make([]byte, len(content)%2))
}

// decodeFrame wraps a frame as a file of its own. The decoder refuses pixels of another size than the header's.
func decodeFrame(frame []byte) (image.Image, error) {
	header := make([]byte, canvasHeader)
	copy(header[canvasSizeAt:], frame[frameSizeAt:durationAt])
	if findChunk(riffChunks(frame[frameHeader:]), "ALPH") != nil {
		header[0] = alphaFlag
	}
	file := riffChunk("RIFF", slices.Concat([]byte("WEBP"), riffChunk("VP8X", header), frame[frameHeader:]))
	picture, err := webp.Decode(bytes.NewReader(file))
	if err != nil {
		return nil, err
	}
	expandRange(picture)
	return picture, nil
}

// expandRange mends lossy WebP. It is in studio range, but package webp gives it in types that stand for JPEG's full
// range.
func expandRange(picture image.Image) {
	const black, lumaSteps, neutral, chromaSteps = 16, 219, 128, 224
	var planes *image.YCbCr
	switch picture := picture.(type) {
	case *image.YCbCr:
		planes = picture
	case *image.NYCbCrA:
		planes = &picture.YCbCr
	default:
		return
	}
	expand := func(plane []uint8, from, to, steps float64) {
		var table [math.MaxUint8 + 1]uint8
		for i := range table {
			table[i] = uint8(max(0, min(math.MaxUint8, math.Round(to+(float64(i)-from)*math.MaxUint8/steps))))
		}
		for i, level := range plane {
			plane[i] = table[level]
		}
	}
	expand(planes.Y, black, 0, lumaSteps)
	expand(planes.Cb, neutral, neutral, chromaSteps)
	expand(planes.Cr, neutral, neutral, chromaSteps)
}
