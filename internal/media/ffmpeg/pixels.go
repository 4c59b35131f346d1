package ffmpeg

import (
	"image"
	"strings"
)

// Pixels is a layout of raw frames, by ffmpeg's name for it. Rows have no padding, and alpha is not premultiplied.
type Pixels string

// The layouts. Those of 16 bits are big-endian, as in package image.
const (
	RGBA   Pixels = "rgba"
	RGBA64 Pixels = "rgba64be"
	Grey16 Pixels = "gray16be"
	// YUV420 and YUVA420 are planes of 8 bits in studio range, with chroma at half the size, rounded up.
	YUV420  Pixels = "yuv420p"
	YUVA420 Pixels = "yuva420p"
	// DeepYUV420 is YUV420 with 10 bits in little-endian words.
	DeepYUV420 Pixels = "yuv420p10le"
	// YUVA444 is four planes of 10 bits in little-endian words, in studio range.
	YUVA444 Pixels = "yuva444p10le"
)

// layouts holds each one's FourCC, its bytes for each pixel, and its bytes for each block of 2 × 2 beside those.
var layouts = map[Pixels]struct {
	fourCC             string
	perPixel, perBlock int
}{
	RGBA:       {fourCC: "RGBA", perPixel: 4},
	RGBA64:     {fourCC: "\x40RBA", perPixel: 8},
	Grey16:     {fourCC: "\x10\x001Y", perPixel: 2},
	YUV420:     {fourCC: "I420", perPixel: 1, perBlock: 2},
	YUVA420:    {fourCC: "Y4\x0b\x08", perPixel: 2, perBlock: 2},
	DeepYUV420: {fourCC: "Y3\x0b\x0a", perPixel: 2, perBlock: 4},
	YUVA444:    {fourCC: "Y4\x00\x0a", perPixel: 8},
}

// Bytes is the length of a frame.
func (p Pixels) Bytes(size image.Point) int {
	blocks := size.Add(image.Pt(1, 1)).Div(2)
	return layouts[p].perPixel*size.X*size.Y + layouts[p].perBlock*blocks.X*blocks.Y
}

func (p Pixels) isYUV() bool { return strings.HasPrefix(string(p), "yuv") }
