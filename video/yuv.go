package video

import (
	"encoding/binary"
	"image"
)

// BT.709 in studio range, as 8-bit fractions. Each row of chroma weights adds up to 0, so that grey stays grey.
const (
	yFromR, yFromG, yFromB    = 47, 157, 16
	cbFromR, cbFromG, cbFromB = -26, -86, 112
	crFromR, crFromG, crFromB = 112, -102, -10

	// The offsets include half a step, for rounding. Chroma is taken from sums of four pixels, hence two more bits.
	lumaOffset   = 16<<8 + 1<<7
	chromaOffset = 128<<10 + 1<<9

	// Two pixels are handled in one word, a channel in the low byte of each half.
	bothLow = 0x000000ff_000000ff
)

func evenSize(size image.Point) image.Point { return image.Pt(size.X+size.X%2, size.Y+size.Y%2) }

// toI420 fills the Y, Cb and Cr planes of a picture of even size. An odd side repeats its last pixel. Converting here
// takes less time than sending RGBA through the pipe for ffmpeg to convert.
func toI420(planes []byte, picture *image.NRGBA) {
	size := picture.Rect.Size()
	even := evenSize(size)
	area := even.X * even.Y
	luma, cb, cr := planes[:area], planes[area:area+area/4], planes[area+area/4:]
	for y := 0; y < even.Y; y += 2 {
		top := picture.Pix[y*picture.Stride:][:rgbaBytes*size.X]
		bottom := picture.Pix[min(y+1, size.Y-1)*picture.Stride:][:rgbaBytes*size.X]
		lumaTop, lumaBottom := luma[y*even.X:][:even.X], luma[(y+1)*even.X:][:even.X]
		cbRow, crRow := cb[y*even.X/4:][:even.X/2], cr[y*even.X/4:][:even.X/2]
		for x := convertPairs(top, bottom, lumaTop, lumaBottom, cbRow, crRow); x < len(cbRow); x++ {
			upper, lower := pixelPair(top, x), pixelPair(bottom, x)
			r0, g0, b0 := upper&bothLow, upper>>8&bothLow, upper>>16&bothLow
			r1, g1, b1 := lower&bothLow, lower>>8&bothLow, lower>>16&bothLow
			y0 := yFromR*r0 + yFromG*g0 + yFromB*b0 + (lumaOffset<<32 | lumaOffset)
			y1 := yFromR*r1 + yFromG*g1 + yFromB*b1 + (lumaOffset<<32 | lumaOffset)
			lumaTop[2*x], lumaTop[2*x+1] = byte(y0>>8), byte(y0>>40)
			lumaBottom[2*x], lumaBottom[2*x+1] = byte(y1>>8), byte(y1>>40)
			r, g, b := addHalves(r0+r1), addHalves(g0+g1), addHalves(b0+b1)
			cbRow[x] = byte((cbFromR*r + cbFromG*g + cbFromB*b + chromaOffset) >> 10)
			crRow[x] = byte((crFromR*r + crFromG*g + crFromB*b + chromaOffset) >> 10)
		}
	}
}

// pixelPair reads pixels 2x and 2x+1 of a row.
func pixelPair(row []byte, x int) uint64 {
	if row = row[2*rgbaBytes*x:]; len(row) >= 2*rgbaBytes {
		return binary.LittleEndian.Uint64(row)
	}
	return uint64(binary.LittleEndian.Uint32(row)) * (1<<32 | 1)
}

func addHalves(word uint64) int32 { return int32(word + word>>32) }
