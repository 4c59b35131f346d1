package export

import (
	"context"
	"encoding/binary"
	"image"

	"github.com/physeg/physeg/internal/media/palette"
	"github.com/physeg/physeg/mask"
	"github.com/physeg/physeg/video"
)

const (
	pixelBytes = 4
	// maxOverlayPixels bounds the overlay's cost: larger frames shrink by a whole factor, so that 1080p gives 540p.
	maxOverlayPixels = 1280 * 720
	// outlineEvery is the number of pixels across a frame for each pixel of an outline's width.
	outlineEvery = 640
)

func openOverlay(ctx context.Context, run Run, file string) (Sink, error) {
	size, factor := run.Source.Size, 1
	for (size.X/factor)*(size.Y/factor) > maxOverlayPixels {
		factor++
	}
	canvas := image.NewNRGBA(image.Rectangle{Max: size.Div(factor)})
	captions, err := newCaptions(run.Objects, canvas.Rect.Size())
	if err != nil {
		return nil, err
	}
	writer, err := video.NewWriter(ctx, partPath(run, file), video.MP4, canvas.Rect.Size(), run.Source)
	if err != nil {
		return nil, run.Dir.WriteError(file, err)
	}
	return &videoSink{run: run, file: file, writer: writer, write: func(frame *Frame) error {
		shrink(canvas, run.Source.InSRGB(frame.Frame), factor)
		for _, object := range frame.Objects {
			tint(canvas, frame.Labels, object, factor)
		}
		captions.draw(canvas, frame, factor)
		return writer.Write(canvas, frame.Time)
	}}, nil
}

// shrink averages the middle 2 × 2 pixels of each block of factor × factor.
func shrink(canvas *image.NRGBA, picture *image.RGBA, factor int) {
	if factor == 1 {
		copy(canvas.Pix, picture.Pix)
		return
	}
	// Every second channel of two pixels is summed in one word, with a spare byte above each for the carry.
	const alternate = 0x00ff00ff_00ff00ff
	mean := func(upper, lower uint64) uint32 {
		sum := upper&alternate + lower&alternate
		return uint32((sum + sum>>32) >> 2 & alternate)
	}
	inset := factor/2 - 1
	for y := range canvas.Rect.Dy() {
		out := canvas.Pix[y*canvas.Stride:][:canvas.Stride]
		top := picture.Pix[picture.PixOffset(inset, y*factor+inset):]
		bottom := top[picture.Stride:]
		for x := 0; x < len(out); x += pixelBytes {
			upper, lower := binary.LittleEndian.Uint64(top[x*factor:]), binary.LittleEndian.Uint64(bottom[x*factor:])
			binary.LittleEndian.PutUint32(out[x:], mean(upper, lower)|mean(upper>>8, lower>>8)<<8)
		}
	}
}

// tint blends an object with its colour, and outlines it.
func tint(canvas *image.NRGBA, labels *mask.Labels, object Object, factor int) {
	c := palette.Color(object.ID.Label())
	width := factor * max(1, max(canvas.Rect.Dx(), canvas.Rect.Dy())/outlineEvery)
	area := image.Rectangle{Min: object.Box.Min.Div(factor), Max: object.Box.Max.Div(factor).Add(image.Pt(1, 1))}
	area = area.Intersect(canvas.Rect)
	row := func(y int) []uint8 { return labels.Pix[max(0, min(y, labels.Height-1))*labels.Width:][:labels.Width] }
	for y := area.Min.Y; y < area.Max.Y; y++ {
		above, here, below := row(y*factor-width), row(y*factor), row(y*factor+width)
		for x := area.Min.X; x < area.Max.X; x++ {
			u, id := x*factor, object.ID.Label()
			if here[u] != id {
				continue
			}
			pixel := canvas.Pix[canvas.PixOffset(x, y):][:pixelBytes]
			left, right := here[max(0, u-width)], here[min(len(here)-1, u+width)]
			if above[u] != id || below[u] != id || left != id || right != id {
				pixel[0], pixel[1], pixel[2] = c.R, c.G, c.B
			} else {
				pixel[0], pixel[1], pixel[2] = blend(pixel[0], c.R), blend(pixel[1], c.G), blend(pixel[2], c.B)
			}
		}
	}
}

// blend takes three eighths of the paint.
func blend(value, paint uint8) uint8 { return uint8((5*uint(value) + 3*uint(paint)) / 8) }
