package video

import (
	"bytes"
	"image"
	"image/draw"
	"math/rand/v2"
	"testing"

	"github.com/physeg/physeg/internal/media/imagefile"
)

func TestI420FollowsTheFormulaInEveryColumn(t *testing.T) {
	const width, height = 22, 2 // the vector kernel takes 16 columns, and plain Go the rest
	picture, rng := image.NewNRGBA(image.Rect(0, 0, width, height)), rand.New(rand.NewPCG(1, 1))
	for i := range picture.Pix {
		picture.Pix[i] = uint8(rng.Uint32())
	}
	planes := make([]byte, width*height*3/2)
	toI420(planes, picture)
	var cb, cr [width / 2]int
	for i := range width * height {
		r, g, b := int(picture.Pix[4*i]), int(picture.Pix[4*i+1]), int(picture.Pix[4*i+2])
		if want := (yFromR*r + yFromG*g + yFromB*b + lumaOffset) >> 8; int(planes[i]) != want {
			t.Fatalf("luma %d is %d, want %d", i, planes[i], want)
		}
		cb[i%width/2] += cbFromR*r + cbFromG*g + cbFromB*b
		cr[i%width/2] += crFromR*r + crFromG*g + crFromB*b
	}
	for i, sum := range append(cb[:], cr[:]...) {
		if got, want := int(planes[width*height+i]), (sum+chromaOffset)>>10; got != want {
			t.Fatalf("chroma %d is %d, want %d", i, got, want)
		}
	}
}

// Stored runs know their frames by checksums, so these bits must stay.
func TestJPEGColoursAreThoseOfTheStandardLibrary(t *testing.T) {
	bounds, rng := image.Rect(0, 0, 301, 57), rand.New(rand.NewPCG(2, 2))
	for _, ratio := range []image.YCbCrSubsampleRatio{image.YCbCrSubsampleRatio420, image.YCbCrSubsampleRatio422, image.YCbCrSubsampleRatio444} {
		picture, want := image.NewYCbCr(bounds, ratio), image.NewRGBA(bounds)
		for _, samples := range [][]byte{picture.Y, picture.Cb, picture.Cr} {
			for i := range samples {
				samples[i] = uint8(rng.Uint32())
			}
		}
		draw.Draw(want, bounds, picture, image.Point{}, draw.Src)
		got := make([]byte, len(want.Pix))
		if drawOverBlack(got, &imagefile.Picture{Image: picture, Orientation: imagefile.Upright}); !bytes.Equal(got, want.Pix) {
			t.Errorf("%v: the pixels differ", ratio)
		}
	}
}
