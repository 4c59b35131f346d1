package training

import (
	"image"
	"image/color"
	"image/draw"
	"math"
	"math/rand/v2"

	"golang.org/x/image/vector"

	"github.com/physeg/physeg/internal/stills"
	"github.com/physeg/physeg/mask"
)

// graphic paints flat shapes, from specks to large ones, over a picture or a plain ground. Photographs hold nothing
// like the balls, markers, cells and drawings that users also track.
func graphic(rng *rand.Rand, picture *image.RGBA) *stills.Still {
	const plainChance, mostShapes, leastRadius, mostRadius = 0.35, 6, 3.5, 0.25
	if chance(rng, plainChance) {
		draw.Draw(picture, picture.Rect, anyColour(rng), image.Point{}, draw.Src)
	}
	size := picture.Rect.Size()
	labels, paint := mask.NewLabels(size.X, size.Y), anyColour(rng)
	for i := range 1 + rng.IntN(mostShapes) {
		radius := ratio(rng, leastRadius, mostRadius*float64(min(size.X, size.Y))+leastRadius)
		cover := shapeCover(rng, radius)
		corner := image.Pt(rng.IntN(size.X), rng.IntN(size.Y)).Sub(cover.Rect.Size().Div(2))
		if chance(rng, 0.7) {
			paint = anyColour(rng)
		}
		draw.DrawMask(picture, cover.Rect.Add(corner), paint, image.Point{}, cover, image.Point{}, draw.Over)
		for j, alpha := range cover.Pix {
			at := corner.Add(image.Pt(j%cover.Stride, j/cover.Stride))
			if alpha > math.MaxUint8/2 && at.In(picture.Rect) {
				labels.Pix[at.Y*size.X+at.X] = uint8(i + 1)
			}
		}
	}
	return &stills.Still{Image: picture, Labels: labels}
}

func anyColour(rng *rand.Rand) image.Image {
	level := func() uint8 { return uint8(min(max(between(rng, -40, 295), 0), math.MaxUint8)) } // often at an end
	return image.NewUniform(color.RGBA{R: level(), G: level(), B: level(), A: math.MaxUint8})
}

// shapeCover draws a polygon, an ellipse or a star.
func shapeCover(rng *rand.Rand, radius float64) *image.Alpha {
	const round = 40
	corners := pick(rng, []int{3, 4, 4, 6, 10, round, round, round})
	squash, dent := pick(rng, []float64{1, between(rng, 0.3, 1)}), 1.0
	if corners == 10 {
		dent = between(rng, 0.4, 1)
	}
	sin, cos := math.Sincos(pick(rng, []float64{0, between(rng, 0, math.Pi)}))
	side := 2*int(radius) + 3
	raster := vector.NewRasterizer(side, side)
	trace := raster.MoveTo
	for i := range corners {
		y, x := math.Sincos(2 * math.Pi * (float64(i) + 0.5) / float64(corners))
		reach := radius * math.Pow(dent, float64(i%2))
		x, y = x*reach, y*reach*squash
		trace(float32(float64(side)/2+x*cos-y*sin), float32(float64(side)/2+x*sin+y*cos))
		trace = raster.LineTo
	}
	raster.ClosePath()
	cover := image.NewAlpha(raster.Bounds())
	raster.Draw(cover, cover.Rect, image.Opaque, image.Point{})
	return cover
}
