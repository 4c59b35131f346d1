// Package morph changes the shape of mattes and masks. Each is an *image.Alpha that need cover only the part of the frame
// where it is not 0. Beyond the frame's sides it is taken to go on as it is there, so no edge appears along them.
//
// No function changes its argument, and all but Trim give new pixels without padding.
package morph

import (
	"bytes"
	"image"
	"math"
)

const opaque = 0xff

func rowOf(m *image.Alpha, y int) []uint8 {
	y = min(max(y, m.Rect.Min.Y), m.Rect.Max.Y-1)
	return m.Pix[m.PixOffset(m.Rect.Min.X, y):][:m.Rect.Dx()]
}

// Trim gives the part of a matte that is not 0.
func Trim(m *image.Alpha) *image.Alpha {
	var bounds image.Rectangle
	for y := m.Rect.Min.Y; y < m.Rect.Max.Y; y++ {
		row := bytes.TrimRight(rowOf(m, y), "\x00")
		left := len(row) - len(bytes.TrimLeft(row, "\x00"))
		bounds = bounds.Union(image.Rect(m.Rect.Min.X+left, y, m.Rect.Min.X+len(row), y+1))
	}
	return m.SubImage(bounds).(*image.Alpha)
}

// Extend gives a matte on another area.
func Extend(m *image.Alpha, area image.Rectangle) *image.Alpha {
	out, both := image.NewAlpha(area), m.Rect.Intersect(area)
	for y := both.Min.Y; y < both.Max.Y; y++ {
		copy(out.Pix[out.PixOffset(both.Min.X, y):][:both.Dx()], m.Pix[m.PixOffset(both.Min.X, y):])
	}
	return out
}

func widen(m *image.Alpha, by int, frame image.Rectangle) *image.Alpha {
	if m.Rect.Empty() {
		return &image.Alpha{}
	}
	return Extend(m, m.Rect.Inset(-by).Intersect(frame))
}

// Harden is opaque where a matte is at least that, and 0 elsewhere.
func Harden(m *image.Alpha, least uint8) *image.Alpha {
	out := Extend(m, m.Rect)
	for i, alpha := range out.Pix {
		if out.Pix[i] = 0; alpha >= least {
			out.Pix[i] = opaque
		}
	}
	return out
}

func invert(m *image.Alpha) *image.Alpha {
	for i, alpha := range m.Pix {
		m.Pix[i] = ^alpha
	}
	return m
}

// Grow moves a matte's edge outwards by that many pixels, or inwards if they are negative, and keeps it as soft as it
// is. Its time rises with the distance.
func Grow(m *image.Alpha, by int, frame image.Rectangle) *image.Alpha {
	if by < 0 {
		return invert(dilate(invert(widen(m, 1, frame)), -by))
	}
	return dilate(widen(m, by, frame), by)
}

// dilate takes the maximum over a disc, as that of its rows from the shortest to the longest. It uses up m.
func dilate(m *image.Alpha, radius int) *image.Alpha {
	out, reached := image.NewAlpha(m.Rect), 0
	for rise := radius; rise >= 0; rise-- {
		for ; reached < int(math.Sqrt(float64(radius*radius-rise*rise))); reached++ {
			for y := m.Rect.Min.Y; y < m.Rect.Max.Y; y++ {
				spread(rowOf(m, y))
			}
		}
		for y := m.Rect.Min.Y; y < m.Rect.Max.Y; y++ {
			row := rowOf(out, y)
			above, below := rowOf(m, y-rise)[:len(row)], rowOf(m, y+rise)[:len(row)]
			for x := range row {
				row[x] = max(row[x], above[x], below[x])
			}
		}
	}
	return out
}

// spread takes the maximum of each value and its two neighbours.
func spread(row []uint8) {
	var before uint8
	for x, here := range row {
		row[x], before = max(before, here, row[min(x+1, len(row)-1)]), here
	}
}

// Blur gives the mean over a square of that radius.
func Blur(m *image.Alpha, radius int, frame image.Rectangle) *image.Alpha {
	m = widen(m, radius, frame)
	out, width, side := image.NewAlpha(m.Rect), m.Rect.Dx(), 2*radius+1
	if width == 0 {
		return out
	}
	padded, scale := make([]int, width+side), 1/float64(side*side)
	columns := padded[radius:][:width]
	for y := m.Rect.Min.Y - radius - 1; y < m.Rect.Min.Y+radius; y++ {
		for x, value := range rowOf(m, y) {
			columns[x] += int(value)
		}
	}
	for y := m.Rect.Min.Y; y < m.Rect.Max.Y; y++ {
		leaving := rowOf(m, y-radius-1)
		for x, value := range rowOf(m, y+radius) {
			columns[x] += int(value) - int(leaving[x])
		}
		for i := range radius {
			padded[i], padded[radius+width+i] = columns[0], columns[width-1]
		}
		sum, row := 0, rowOf(out, y)
		for _, column := range padded[:side] {
			sum += column
		}
		for x := range row {
			row[x] = uint8(float64(sum)*scale + 0.5)
			sum += padded[x+side] - padded[x]
		}
	}
	return out
}

// Feather softens a matte's edge, so that it fades from that many pixels inside to as many outside.
func Feather(m *image.Alpha, by int, frame image.Rectangle) *image.Alpha {
	return Blur(Blur(m, (by+1)/2, frame), by/2, frame)
}
