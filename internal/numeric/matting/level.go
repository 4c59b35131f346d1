package matting

import (
	"image"

	"github.com/physeg/physeg/internal/numeric/morph"
	"github.com/physeg/physeg/mask"
)

const (
	pixelBytes = 4
	// thinAlpha is the least that smoothing leaves of a sample in the mask, so that thin parts stay.
	thinAlpha = 160
	// lostDetail is how far a mask differs from its reduced form where that was too coarse for it. Along a straight
	// edge the two differ by three eighths at most.
	lostDetail = 150
)

// grid holds one byte a sample.
type grid struct {
	width, height int
	pix           []uint8
}

func newGrid(width, height int) grid { return grid{width, height, make([]uint8, width*height)} }

// row repeats the first and last rows outwards.
func (g grid) row(y int) []uint8 { return g.pix[min(max(y, 0), g.height-1)*g.width:][:g.width] }

// blur gives the mean over a square of that radius.
func (g grid) blur(radius int) grid {
	matte := &image.Alpha{Pix: g.pix, Stride: g.width, Rect: image.Rect(0, 0, g.width, g.height)}
	return grid{g.width, g.height, morph.Blur(matte, radius, matte.Rect).Pix}
}

// doubledRow fills row y of the grid at twice its size, by bilinear interpolation.
func (g grid) doubledRow(out []uint8, y int) {
	near, far := g.row(y/2), g.row(y/2-1+2*(y%2))
	column := func(x int) int { return 3*int(near[x]) + int(far[x]) }
	left, here := column(0), column(0)
	for x := range near {
		right := column(min(x+1, len(near)-1))
		out[2*x] = uint8((3*here + left + 8) / 16)
		if 2*x+1 < len(out) {
			out[2*x+1] = uint8((3*here + right + 8) / 16)
		}
		left, here = here, right
	}
}

// level is the picture and the mask around an object, at one size.
type level struct {
	mask   grid
	rgba   []uint8
	stride int
}

func newLevel(labels *mask.Labels, id uint8, picture *image.RGBA, area image.Rectangle) *level {
	l := &level{mask: newGrid(area.Dx(), area.Dy()), stride: picture.Stride}
	l.rgba = picture.Pix[picture.PixOffset(area.Min.X, area.Min.Y):]
	for y := range area.Dy() {
		row := l.mask.row(y)
		for x, label := range labels.Pix[(area.Min.Y+y)*labels.Width+area.Min.X:][:len(row)] {
			if label == id {
				row[x] = opaque
			}
		}
	}
	return l
}

func (l *level) colour(x, y int) vector {
	const grey = 128 // centring keeps the sums of squares precise
	pixel := l.rgba[y*l.stride+x*pixelBytes:][:pixelBytes]
	return vector{float32(pixel[0]) - grey, float32(pixel[1]) - grey, float32(pixel[2]) - grey}
}

// halve averages blocks of 2 × 2.
func (l *level) halve() *level {
	width, height := (l.mask.width+1)/2, (l.mask.height+1)/2
	out := &level{mask: newGrid(width, height), stride: width * pixelBytes}
	out.rgba = make([]uint8, height*out.stride)
	mean := func(upper, lower []uint8, left, right int) uint8 {
		return uint8((int(upper[left]) + int(upper[right]) + int(lower[left]) + int(lower[right]) + 2) / 4)
	}
	for y := range height {
		upperMask, lowerMask := l.mask.row(2*y), l.mask.row(2*y+1)
		upper, lower := l.rgba[2*y*l.stride:], l.rgba[min(2*y+1, l.mask.height-1)*l.stride:]
		for x := range width {
			left, right := 2*x, min(2*x+1, l.mask.width-1)
			out.mask.pix[y*width+x] = mean(upperMask, lowerMask, left, right)
			for c := range len(vector{}) {
				out.rgba[y*out.stride+x*pixelBytes+c] = mean(upper, lower, left*pixelBytes+c, right*pixelBytes+c)
			}
		}
	}
	return out
}

// smoothedMask is the first guess at the alpha.
func (l *level) smoothedMask() grid {
	alpha := l.mask.blur(1)
	for i, value := range l.mask.pix {
		switch value {
		case opaque:
			alpha.pix[i] = max(alpha.pix[i], thinAlpha)
		case 0:
			alpha.pix[i] = min(alpha.pix[i], opaque-thinAlpha)
		}
	}
	return alpha
}

// enlarge brings the alpha of the next coarser level to this one, and puts back what was too fine for that level's
// mask.
func (l *level) enlarge(coarseAlpha, coarseMask grid) grid {
	alpha, blurred := newGrid(l.mask.width, l.mask.height), make([]uint8, l.mask.width)
	for y := range alpha.height {
		row := alpha.row(y)
		coarseAlpha.doubledRow(row, y)
		coarseMask.doubledRow(blurred, y)
		for x, value := range l.mask.row(y) {
			if difference := int(value) - int(blurred[x]); difference > lostDetail || difference < -lostDetail {
				row[x] = value
			}
		}
	}
	return alpha
}
