package stills

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"image"
	"math"
	"slices"

	"golang.org/x/image/vector"

	"github.com/physeg/physeg/internal/media/rle"
	"github.com/physeg/physeg/mask"
)

// annotation is an entry of a COCO file's "annotations".
type annotation struct {
	ID           json.RawMessage `json:"id"`
	ImageID      json.RawMessage `json:"image_id"`
	IsCrowd      json.RawMessage `json:"iscrowd"`
	Segmentation json.RawMessage `json:"segmentation"`
}

// shape is an instance as polygons, each x0, y0, x1, y1 and so on, or else as runs.
type shape struct {
	polygons [][]float64
	runs     rle.Mask
}

// maxCoordinate is far beyond any picture, and keeps the rasteriser's arithmetic exact.
const maxCoordinate = 1 << 16

func (a annotation) crowd() bool { return string(a.IsCrowd) == "1" || string(a.IsCrowd) == "true" }

func (a annotation) blame(err error) error {
	return fmt.Errorf("annotation %s of image %s: %w; mend or remove it",
		cmp.Or(string(a.ID), "with no id"), a.ImageID, err)
}

func (a annotation) shape() (s shape, err error) {
	if bytes.HasPrefix(a.Segmentation, []byte("{")) {
		if err := s.runs.UnmarshalJSON(a.Segmentation); err != nil {
			return s, a.blame(err)
		}
		return s, nil
	}
	if json.Unmarshal(a.Segmentation, &s.polygons) != nil || len(s.polygons) == 0 {
		return s, a.blame(errors.New(`its "segmentation" is neither polygons nor RLE, and a box alone will not do`))
	}
	for _, polygon := range s.polygons {
		if len(polygon)%2 != 0 {
			return s, a.blame(errors.New("a polygon has an odd number of coordinates"))
		}
		if slices.ContainsFunc(polygon, func(v float64) bool { return math.Abs(v) > maxCoordinate }) {
			return s, a.blame(errors.New("a polygon lies far outside the picture"))
		}
	}
	return s, nil
}

// pixels lists the shape's pixels on a picture of the given size, by their index.
func (s shape) pixels(size image.Point) ([]int32, error) {
	var covered []int32
	if s.polygons != nil {
		for _, polygon := range s.polygons {
			covered = appendPolygon(covered, polygon, size)
		}
		return covered, nil
	}
	if s.runs.Width != size.X || s.runs.Height != size.Y {
		return nil, fmt.Errorf("its RLE is %d×%d and its picture %d×%d", s.runs.Width, s.runs.Height, size.X, size.Y)
	}
	for strip := range s.runs.Spans() {
		for y := strip.Min.Y; y < strip.Max.Y; y++ {
			covered = append(covered, int32(y*size.X+strip.Min.X))
		}
	}
	return covered, nil
}

// appendPolygon adds the pixels that a polygon covers at least half of. Pixel (0, 0) spans the coordinates 0 to 1.
func appendPolygon(covered []int32, polygon []float64, size image.Point) []int32 {
	var bounds image.Rectangle
	for point := range slices.Chunk(polygon, 2) {
		x, y := int(math.Floor(point[0])), int(math.Floor(point[1]))
		bounds = bounds.Union(image.Rect(x, y, x+1, y+1))
	}
	if bounds = bounds.Intersect(image.Rectangle{Max: size}); bounds.Empty() {
		return covered
	}
	raster := vector.NewRasterizer(bounds.Dx(), bounds.Dy())
	trace := raster.MoveTo
	for point := range slices.Chunk(polygon, 2) {
		trace(float32(point[0]-float64(bounds.Min.X)), float32(point[1]-float64(bounds.Min.Y)))
		trace = raster.LineTo
	}
	raster.ClosePath()
	cover := image.NewAlpha(raster.Bounds())
	raster.Draw(cover, cover.Rect, image.Opaque, image.Point{})
	for i, alpha := range cover.Pix {
		if alpha > math.MaxUint8/2 {
			covered = append(covered, int32((bounds.Min.Y+i/bounds.Dx())*size.X+bounds.Min.X+i%bounds.Dx()))
		}
	}
	return covered
}

func (s *Still) draw(annotations []annotation) error {
	var crowds []int32
	var instances [][]int32
	for _, a := range annotations {
		shape, err := a.shape()
		if err != nil {
			return err
		}
		pixels, err := shape.pixels(s.Image.Rect.Size())
		if err != nil {
			return a.blame(err)
		}
		if a.crowd() {
			crowds = append(crowds, pixels...)
			continue
		}
		instances = append(instances, pixels)
		s.Polygons = s.Polygons || shape.polygons != nil
	}
	s.paint(crowds, instances)
	return nil
}

// paint labels the instances from the largest down, so that what is worn or held lies on top. Those beyond the last id
// join the crowds, which lie under all others.
func (s *Still) paint(crowds []int32, instances [][]int32) {
	s.Labels = mask.NewLabels(s.Image.Rect.Dx(), s.Image.Rect.Dy())
	for _, at := range crowds {
		s.Labels.Pix[at] = Crowd
	}
	slices.SortStableFunc(instances, func(a, b []int32) int { return len(b) - len(a) })
	for i, pixels := range instances {
		for _, at := range pixels {
			s.Labels.Pix[at] = uint8(min(i+1, Crowd))
		}
	}
}
