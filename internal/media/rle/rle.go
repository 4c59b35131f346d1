// Package rle reads and writes the run-length masks of COCO and YouTube-VIS JSON files, in the forms that pycocotools
// uses.
package rle

import (
	"encoding/json"
	"errors"
	"fmt"
	"image"
	"iter"
	"math"

	"github.com/physeg/physeg/internal/media/limits"
	"github.com/physeg/physeg/mask"
)

// Mask is one object's pixels. In JSON it is {"size": [height, width], "counts": …}.
type Mask struct {
	Width, Height int
	// Counts are the lengths of alternate runs of background and object, down each column from the left. They add up to
	// Width·Height, and the first is background.
	Counts []uint32
}

// Encode gives the pixels of labels that equal id.
func Encode(labels *mask.Labels, id uint8) Mask {
	return EncodeBox(labels, id, image.Rect(0, 0, labels.Width, labels.Height))
}

// EncodeBox is Encode for a caller who knows that the object lies within box.
func EncodeBox(labels *mask.Labels, id uint8, box image.Rectangle) Mask {
	m := Mask{Width: labels.Width, Height: labels.Height}
	box = box.Intersect(image.Rect(0, 0, m.Width, m.Height))
	covered := 0
	for x := box.Min.X; x < box.Max.X; x++ {
		for y := box.Min.Y; y < box.Max.Y; y++ {
			if labels.Pix[y*m.Width+x] != id {
				continue
			}
			at := x*m.Height + y
			if at > covered || len(m.Counts) == 0 {
				m.Counts = append(m.Counts, uint32(at-covered), 0)
			}
			m.Counts[len(m.Counts)-1]++
			covered = at + 1
		}
	}
	if rest := m.Width*m.Height - covered; rest > 0 {
		m.Counts = append(m.Counts, uint32(rest))
	}
	return m
}

// Spans yields the object as strips one pixel wide, from left to right.
func (m Mask) Spans() iter.Seq[image.Rectangle] {
	return func(yield func(image.Rectangle) bool) {
		at := 0
		for i, count := range m.Counts {
			end := at + int(count)
			for i%2 == 1 && at < end {
				x, y := at/m.Height, at%m.Height
				length := min(end-at, m.Height-y)
				if !yield(image.Rect(x, y, x+1, y+length)) {
					return
				}
				at += length
			}
			at = end
		}
	}
}

// Labels draws the object with the given id.
func (m Mask) Labels(id uint8) *mask.Labels {
	labels := mask.NewLabels(m.Width, m.Height)
	for span := range m.Spans() {
		for y := span.Min.Y; y < span.Max.Y; y++ {
			labels.Pix[y*m.Width+span.Min.X] = id
		}
	}
	return labels
}

// Area counts the object's pixels.
func (m Mask) Area() int {
	area := 0
	for i := 1; i < len(m.Counts); i += 2 {
		area += int(m.Counts[i])
	}
	return area
}

// Bounds is the smallest rectangle that holds the object.
func (m Mask) Bounds() image.Rectangle {
	var bounds image.Rectangle
	for span := range m.Spans() {
		bounds = bounds.Union(span)
	}
	return bounds
}

// MarshalJSON writes the compressed form.
func (m Mask) MarshalJSON() ([]byte, error) {
	return json.Marshal(struct {
		Size   [2]int `json:"size"`
		Counts string `json:"counts"`
	}{[2]int{m.Height, m.Width}, compress(m.Counts)})
}

// UnmarshalJSON reads counts as a compressed string or a plain list. It checks the size against the frame limits, and
// that the runs fill it exactly.
func (m *Mask) UnmarshalJSON(data []byte) error {
	if string(data) == "null" {
		return nil
	}
	var raw struct {
		Size   []float64       `json:"size"`
		Counts json.RawMessage `json:"counts"`
	}
	if err := json.Unmarshal(data, &raw); err != nil || len(raw.Size) != 2 || len(raw.Counts) == 0 {
		return errors.New(`a mask must be RLE, {"size": [height, width], "counts": ...}; ` +
			`convert polygons with pycocotools`)
	}
	side := func(length float64) int { return int(max(0, min(length, math.MaxInt32))) }
	parsed := Mask{Width: side(raw.Size[1]), Height: side(raw.Size[0])}
	err := limits.CheckSize(parsed.Width, parsed.Height)
	if err == nil {
		parsed.Counts, err = parseCounts(raw.Counts)
	}
	if err != nil {
		return fmt.Errorf("RLE mask: %w", err)
	}
	total := uint64(0)
	for _, count := range parsed.Counts {
		total += uint64(count)
	}
	if total != uint64(parsed.Width*parsed.Height) {
		return fmt.Errorf("RLE mask: its runs cover %d pixels, but %dx%d has %d",
			total, parsed.Width, parsed.Height, parsed.Width*parsed.Height)
	}
	*m = parsed
	return nil
}

func parseCounts(data json.RawMessage) ([]uint32, error) {
	var text string
	if json.Unmarshal(data, &text) == nil {
		return decompress(text)
	}
	var counts []uint32
	if json.Unmarshal(data, &counts) != nil {
		return nil, errors.New("counts must be a string or a list of whole numbers, none negative")
	}
	return counts, nil
}
