package video

import (
	"image"

	"github.com/physeg/physeg/internal/numeric/simd"
)

// jfif holds the constants of color.YCbCrToRGB, whose bits the kernel gives: luma's gain, chroma's zero, and then the weights of
// Cr in red, Cb and Cr in green, and Cb in blue.
var jfif = [8]int32{0x10101, 128, 91881, -22554, -46802, 116130}

// byPixel interleaves four reds, greens, blues and alphas.
var byPixel = [16]byte{0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15} //nolint:unused // the assembly reads it

//go:noescape
func expandAVX2(rgba, luma, cb, cr *byte, eights int, constants *[8]int32)

// drawColumns draws as many leading columns of a picture as the processor can do quickly, and says how many.
func drawColumns(to *image.RGBA, picture image.Image) int {
	p, is := picture.(*image.YCbCr)
	if !is || !simd.AVX2 || p.Rect.Min != (image.Point{}) || p.Rect.Dx() < 8 ||
		p.SubsampleRatio != image.YCbCrSubsampleRatio420 && p.SubsampleRatio != image.YCbCrSubsampleRatio422 {
		return 0
	}
	for y := range p.Rect.Dy() {
		expandAVX2(&to.Pix[y*to.Stride], &p.Y[p.YOffset(0, y)], &p.Cb[p.COffset(0, y)], &p.Cr[p.COffset(0, y)], p.Rect.Dx()/8, &jfif)
	}
	return p.Rect.Dx() &^ 7
}
