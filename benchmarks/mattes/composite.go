package main

import (
	"bytes"
	"image"
	"image/draw"
	"image/jpeg"
	"math/rand/v2"

	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/mask"
)

const (
	// inset is the share of a neighbourhood that the annotation must cover. It keeps the old background out of a
	// cut-out.
	inset, insetRadius = 0.75, 2
	// The cut-out moves this far each frame, in the photograph's pixels.
	brisk, slow = 3.3, 0.3
	// grain is the noise's deviation, in levels.
	grain       = 2
	jpegQuality = 92
	object      = 1
)

// photo is a picture with the pixels of all its objects marked as one.
type photo struct {
	picture *image.RGBA
	truth   *mask.Labels
}

// composite lays one photograph's objects, enlarged, over another that is tiled, and so keeps its fine detail at any
// size.
type composite struct {
	front, back photo
	height      int
	// blur is the radius in pixels of the alpha's ramp.
	blur  int
	drift float64
}

// frame gives a picture as a camera would store it, and its true alpha.
func (c composite) frame(index int) (*image.RGBA, *plane.Plane, error) {
	source := mask.Window{Step: 1, Width: c.front.truth.Width, Height: c.front.truth.Height}
	step := float64(source.Height) / float64(c.height)
	view := mask.Window{X: c.drift * float64(index), Step: step, Width: c.height * 16 / 9, Height: c.height}
	outline := plane.FromLabels(c.front.truth, object, source).Blur(insetRadius).On(view)
	alpha := outline.Threshold(inset).Blur(c.blur)

	picture := image.NewRGBA(image.Rect(0, 0, view.Width, view.Height))
	rng := rand.New(rand.NewPCG(uint64(index), 0))
	back := c.back.picture
	for channel := range 3 {
		front := plane.New(source)
		for i := range front.Pix {
			front.Pix[i] = float32(c.front.picture.Pix[4*i+channel])
		}
		for i, level := range front.On(view).Pix {
			behind := back.PixOffset(mirror(i%view.Width, back.Rect.Dx()), mirror(i/view.Width, back.Rect.Dy()))
			mixed := alpha.Pix[i]*level + (1-alpha.Pix[i])*float32(back.Pix[behind+channel])
			picture.Pix[4*i+channel] = uint8(plane.Clamp(mixed+grain*float32(rng.NormFloat64())+0.5, 0, 255))
		}
	}
	return picture, alpha, compress(picture)
}

// mirror folds a position back and forth into a length.
func mirror(at, length int) int {
	at %= 2 * length
	return min(at, 2*length-1-at)
}

// compress gives a picture the losses of JPEG, among them chroma at half size.
func compress(picture *image.RGBA) error {
	var file bytes.Buffer
	if err := jpeg.Encode(&file, picture, &jpeg.Options{Quality: jpegQuality}); err != nil {
		return err
	}
	decoded, err := jpeg.Decode(&file)
	if err == nil {
		draw.Draw(picture, picture.Rect, decoded, image.Point{}, draw.Src)
	}
	return err
}
