package prompt

import (
	"encoding/json"
	"errors"
	"fmt"
	"image"
	"image/color"
	"iter"
	"math"
	"slices"

	"github.com/physeg/physeg/internal/media/imagefile"
	"github.com/physeg/physeg/internal/media/limits"
	"github.com/physeg/physeg/mask"
)

// circleSides keeps a circle of radius 4,000 within a third of a pixel of true.
const circleSides = 256

// vertex is a position in pixels, with (0, 0) the top left corner of the first one.
type vertex struct{ x, y float64 }

// verticesOf pairs up x, y, x, y and so on.
func verticesOf(numbers []float64) ([]vertex, error) {
	if len(numbers)%2 != 0 || slices.ContainsFunc(numbers, func(n float64) bool { return !isCoordinate(n) }) {
		return nil, errors.New("its positions are not pairs of x and y in pixels")
	}
	points := make([]vertex, len(numbers)/2)
	for i := range points {
		points[i] = vertex{numbers[2*i], numbers[2*i+1]}
	}
	return points, nil
}

func roundBox(x0, y0, x1, y1 float64) image.Rectangle {
	return image.Rect(int(math.Round(x0)), int(math.Round(y0)), int(math.Round(x1)), int(math.Round(y1)))
}

func boundsOf(points []vertex) image.Rectangle {
	if len(points) == 0 {
		return image.Rectangle{}
	}
	low, high := points[0], points[0]
	for _, p := range points {
		low, high = vertex{min(low.x, p.x), min(low.y, p.y)}, vertex{max(high.x, p.x), max(high.y, p.y)}
	}
	return roundBox(low.x, low.y, high.x, high.y)
}

func cornersOf(box image.Rectangle) []vertex {
	x0, y0, x1, y1 := float64(box.Min.X), float64(box.Min.Y), float64(box.Max.X), float64(box.Max.Y)
	return []vertex{{x0, y0}, {x1, y0}, {x1, y1}, {x0, y1}}
}

func circle(centre, onRim vertex) []vertex {
	radius := math.Hypot(onRim.x-centre.x, onRim.y-centre.y)
	points := make([]vertex, circleSides)
	for i := range points {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / circleSides)
		points[i] = vertex{centre.x + radius*cos, centre.y + radius*sin}
	}
	return points
}

// canvas has the frames' size, and takes shapes that were drawn at another.
type canvas struct {
	*mask.Labels
	scale vertex
}

// newCanvas takes the size that a file states, or none for the frames' own.
func (l loader) newCanvas(width, height json.Number) (canvas, error) {
	side := func(number json.Number) int {
		value, _ := number.Float64() // a missing number gives 0, and one too large an infinity
		return int(max(0, min(value, maxCoordinate)))
	}
	size := image.Pt(side(width), side(height))
	if size == (image.Point{}) {
		size = l.Size
	}
	if err := limits.CheckSize(size.X, size.Y); err != nil {
		return canvas{}, fmt.Errorf("its width and height: %w", err)
	}
	if err := l.checkShape(size); err != nil {
		return canvas{}, err
	}
	scale := vertex{float64(l.Size.X) / float64(size.X), float64(l.Size.Y) / float64(size.Y)}
	return canvas{Labels: mask.NewLabels(l.Size.X, l.Size.Y), scale: scale}, nil
}

func (c canvas) scaled(points []vertex) []vertex {
	scaled := make([]vertex, len(points))
	for i, p := range points {
		scaled[i] = vertex{p.x * c.scale.x, p.y * c.scale.y}
	}
	return scaled
}

// firstPixel gives the first of limit pixels whose centre is at or past a position.
func firstPixel(position float64, limit int) int {
	return int(max(0, min(float64(limit), math.Ceil(position-0.5))))
}

// spans yields the runs of pixels whose centres are inside a polygon, by the even-odd rule.
func (c canvas) spans(points []vertex) iter.Seq[[]uint8] {
	return func(yield func([]uint8) bool) {
		bounds := boundsOf(points)
		var crossings []float64
		for y := max(0, bounds.Min.Y-1); y < min(c.Height, bounds.Max.Y+1); y++ {
			level, row := float64(y)+0.5, c.Pix[y*c.Width:]
			crossings = crossings[:0]
			for i, a := range points {
				if b := points[(i+1)%len(points)]; (a.y <= level) != (b.y <= level) {
					crossings = append(crossings, a.x+(level-a.y)/(b.y-a.y)*(b.x-a.x))
				}
			}
			slices.Sort(crossings)
			for i := 0; i+1 < len(crossings); i += 2 {
				span := row[firstPixel(crossings[i], c.Width):firstPixel(crossings[i+1], c.Width)]
				if len(span) > 0 && !yield(span) {
					return
				}
			}
		}
	}
}

func (c canvas) fill(points []vertex, label uint8) {
	for span := range c.spans(points) {
		for x := range span {
			span[x] = label
		}
	}
}

// isSliver is true of a polygon that lies on the canvas, but holds the centre of no pixel.
func (c canvas) isSliver(points []vertex) bool {
	for range c.spans(points) {
		return false
	}
	return boundsOf(points).Inset(-1).Overlaps(image.Rect(0, 0, c.Width, c.Height))
}

// paste marks the pixels that are not black in a small picture. Its top left corner is not scaled yet.
func (c canvas) paste(data []byte, corner vertex, label uint8) error {
	if len(data) == 0 {
		return errors.New(`it has no "mask"`)
	}
	patch, err := imagefile.Decode(data)
	if err != nil {
		return fmt.Errorf("its mask: %w", err)
	}
	bounds := patch.Bounds()
	ends := c.scaled([]vertex{corner, {corner.x + float64(bounds.Dx()), corner.y + float64(bounds.Dy())}})
	for y := firstPixel(ends[0].y, c.Height); y < firstPixel(ends[1].y, c.Height); y++ {
		for x := firstPixel(ends[0].x, c.Width); x < firstPixel(ends[1].x, c.Width); x++ {
			within := image.Pt(int((float64(x)+0.5)/c.scale.x-corner.x), int((float64(y)+0.5)/c.scale.y-corner.y))
			at := bounds.Min.Add(within)
			if at.In(bounds) && color.Gray16Model.Convert(patch.At(at.X, at.Y)) != color.Black {
				c.Pix[y*c.Width+x] = label
			}
		}
	}
	return nil
}
