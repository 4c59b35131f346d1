package shot

import (
	"math"
	"slices"

	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/mask"
)

// Thumbnail is the detail of a frame at a small size: brightness and two colour differences, less their local means.
type Thumbnail struct {
	Width, Height int
	Detail        []float32
}

const (
	thumbnailSamples, channels = 64 * 36, 3
	// A part is partSide samples each way, and is sought within searchShare of the frame's sides.
	partSide, searchShare = 12, 0.4
	// A part is blank if the root mean square of its detail is under blank, where black to white is 2.
	blank = 0.012
	// leastParts with detail are needed to tell.
	leastParts = 4
)

// NewThumbnail shrinks a frame.
func NewThumbnail(frame *plane.Picture) Thumbnail {
	const meanRadius, chromaGain = 3, 1.5
	box := frame.Box()
	step := box.Size() / math.Sqrt(thumbnailSamples) / 2
	side := func(length float64) int { return min(max(int(length/step), 2*partSide), thumbnailSamples/partSide) }
	w := mask.Window{X: box.X0 + step/2, Y: box.Y0 + step/2, Step: step, Width: side(box.Width()), Height: side(box.Height())}
	rgb := frame.Crop(w)
	hideBars(rgb)
	luma, red, blue := plane.Luma(rgb, w), plane.New(w), plane.New(w)
	for i, y := range luma.Pix {
		red.Pix[i], blue.Pix[i] = chromaGain*(rgb.Data[3*i]-y), chromaGain*(rgb.Data[3*i+2]-y)
	}
	small := plane.Coarser(w, 2)
	t := Thumbnail{small.Width, small.Height, make([]float32, channels*small.Width*small.Height)}
	for c, p := range []*plane.Plane{luma.Halve(), red.Halve(), blue.Halve()} {
		for i, mean := range p.Blur(meanRadius).Pix {
			t.Detail[channels*i+c] = p.Pix[i] - mean
		}
	}
	return t
}

// hideBars spreads the picture over any black bars around it, whose edges would match across every cut.
func hideBars(rgb *nn.Tensor) {
	// A bar is darker than black throughout. The line beside it is partly bar.
	const black = -0.9
	hide := func(lines, length int, at func(line, i int) []float32) {
		lit := func(line int) bool {
			for i := range length {
				if slices.Max(at(line, i)) > black {
					return true
				}
			}
			return false
		}
		bar := 0
		for bar < lines/3 && !lit(bar) && !lit(lines-1-bar) {
			bar++
		}
		for line := 0; bar > 0 && line <= bar+1; line++ {
			for i := range length {
				copy(at(line, i), at(bar+2, i))
				copy(at(lines-1-line, i), at(lines-3-bar, i))
			}
		}
	}
	pixel := func(y, x int) []float32 { return rgb.Data[channels*(y*rgb.W+x):][:channels] }
	hide(rgb.H, rgb.W, pixel)
	hide(rgb.W, rgb.H, func(x, y int) []float32 { return pixel(y, x) })
}

// part is a square of a thumbnail, scaled to unit length.
type part struct {
	x, y   int
	detail []float32
}

func (t Thumbnail) row(x, y int) []float32 {
	return t.Detail[channels*(y*t.Width+x):][:channels*partSide]
}

// parts tiles the thumbnail, and leaves out what is blank.
func (t Thumbnail) parts() (parts []part) {
	for y := t.Height % partSide / 2; y+partSide <= t.Height; y += partSide {
		for x := t.Width % partSide / 2; x+partSide <= t.Width; x += partSide {
			p := part{x: x, y: y}
			for j := range partSide {
				p.detail = append(p.detail, t.row(x, y+j)...)
			}
			if length := root(linalg.Dot(p.detail, p.detail)); length > blank*partSide {
				linalg.Scale(1/length, p.detail)
				parts = append(parts, p)
			}
		}
	}
	return parts
}

func root(v float32) float32 { return float32(math.Sqrt(float64(v))) }

// continuity is the correlation that a good third of the parts reach in the thumbnail under one shift, of up to a share of
// its sides. The rest may have come into view, or be moving things. Parts that match by chance do not agree on a shift.
func (t Thumbnail) continuity(parts []part, share float64) (best float32) {
	shifts := mask.Window{Step: 1, Width: 2*int(share*float64(t.Width)) + 1, Height: 2*int(share*float64(t.Height)) + 1}
	lengths, maps := make([]float32, t.Width*t.Height), make([]*plane.Plane, len(parts))
	for i, p := range parts {
		maps[i] = t.correlate(p, shifts, lengths)
	}
	found := make([]float32, len(parts))
	for shift := range maps[0].Pix {
		for i, m := range maps {
			found[i] = m.Pix[shift]
		}
		slices.Sort(found)
		best = max(best, found[len(found)*5/8])
	}
	return best
}

// correlate gives a part's best correlation near each of the shifts, whose middle is no shift. Lengths caches those of the
// thumbnail's squares.
func (t Thumbnail) correlate(p part, shifts mask.Window, lengths []float32) *plane.Plane {
	// leeway, in samples, allows for zoom, roll and parallax.
	const leeway = 2
	out := plane.New(shifts)
	for j := range shifts.Height {
		for i := range shifts.Width {
			x, y := p.x+i-shifts.Width/2, p.y+j-shifts.Height/2
			if x < 0 || y < 0 || x+partSide > t.Width || y+partSide > t.Height {
				continue
			}
			length := &lengths[y*t.Width+x]
			if *length == 0 {
				*length = t.length(x, y)
			}
			correlation := t.product(p, x, y) / *length
			for row := max(j-leeway, 0); row <= min(j+leeway, shifts.Height-1); row++ {
				near := out.Row(row)[max(i-leeway, 0):min(i+leeway+1, shifts.Width)]
				for k, v := range near {
					near[k] = max(v, correlation)
				}
			}
		}
	}
	return out
}

func (t Thumbnail) product(p part, x, y int) (sum float32) {
	for j := range partSide {
		sum += linalg.Dot(t.row(x, y+j), p.detail[j*channels*partSide:][:channels*partSide])
	}
	return sum
}

func (t Thumbnail) length(x, y int) float32 {
	var sum float32
	for j := range partSide {
		sum += linalg.Dot(t.row(x, y+j), t.row(x, y+j))
	}
	return max(root(sum), blank*partSide/2)
}
