package morph

import (
	"image"
	"math"
)

// Distances gives the squared Euclidean distance from each pixel of a mask without padding to the nearest that has the
// given value, by the method of Meijster et al. (2000). Its time does not depend on the distances.
func Distances(m *image.Alpha, to uint8) []int32 {
	const far = 1 << 15 // beyond any frame, yet its square fits
	width, out := m.Rect.Dx(), make([]int32, len(m.Pix))
	for i, value := range m.Pix {
		switch {
		case value == to:
		case i < width:
			out[i] = far
		default:
			out[i] = min(far, out[i-width]+1)
		}
	}
	for i := len(out) - width - 1; i >= 0; i-- {
		out[i] = min(out[i], out[i+width]+1)
	}
	// Along a row the distance is the lowest of one parabola for each column. Those that are lowest somewhere are kept.
	heights, columns, starts := make([]int, width), make([]int, width), make([]int, width)
	parabola := func(column, x int) int { return (x-column)*(x-column) + heights[column] }
	for at := 0; at < len(out); at += width {
		row, top := out[at:][:width], -1
		for x, rise := range row {
			heights[x] = int(rise * rise)
			for top >= 0 && parabola(columns[top], starts[top]) > parabola(x, starts[top]) {
				top--
			}
			start := 0
			if top >= 0 {
				start = 1 + (parabola(x, 0)-parabola(columns[top], 0))/(2*(x-columns[top]))
			}
			if start < width {
				top++
				columns[top], starts[top] = x, start
			}
		}
		for x := width - 1; x >= 0; x-- {
			row[x] = int32(min(parabola(columns[top], x), math.MaxInt32))
			if x == starts[top] {
				top--
			}
		}
	}
	return out
}

// eachRegion visits the connected regions of a mask without padding that have the given value. Opaque pixels that touch
// at a corner are connected, and so clear ones are not.
func eachRegion(m *image.Alpha, value uint8, visit func(pixels []int32, atSide bool)) {
	steps := []image.Point{{1, 0}, {0, 1}, {-1, 0}, {0, -1}}
	if value == opaque {
		steps = append(steps, []image.Point{{1, 1}, {1, -1}, {-1, 1}, {-1, -1}}...)
	}
	width, bounds, seen := m.Rect.Dx(), image.Rectangle{Max: m.Rect.Size()}, make([]bool, len(m.Pix))
	var pixels []int32
	for start := range m.Pix {
		if seen[start] || m.Pix[start] != value {
			continue
		}
		atSide := false
		pixels, seen[start] = append(pixels[:0], int32(start)), true
		for next := 0; next < len(pixels); next++ {
			here := image.Pt(int(pixels[next])%width, int(pixels[next])/width)
			for _, step := range steps {
				at := here.Add(step)
				if i := at.Y*width + at.X; !at.In(bounds) {
					atSide = true
				} else if !seen[i] && m.Pix[i] == value {
					pixels, seen[i] = append(pixels, int32(i)), true
				}
			}
		}
		visit(pixels, atSide)
	}
}

// DropSpecks clears a mask's pieces of fewer pixels than that.
func DropSpecks(m *image.Alpha, least int) *image.Alpha {
	out := Extend(m, m.Rect)
	eachRegion(out, opaque, func(pixels []int32, _ bool) {
		for i := 0; i < len(pixels) && len(pixels) < least; i++ {
			out.Pix[pixels[i]] = 0
		}
	})
	return out
}

// FillHoles fills whatever a mask encloses.
func FillHoles(m *image.Alpha) *image.Alpha {
	out := Extend(m, m.Rect)
	eachRegion(out, 0, func(pixels []int32, atSide bool) {
		for i := 0; i < len(pixels) && !atSide; i++ {
			out.Pix[pixels[i]] = opaque
		}
	})
	return out
}
