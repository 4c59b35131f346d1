// Package mask holds label maps, soft masks, prompts and the file form of labels. It needs no C library.
package mask

import (
	"bytes"
	"slices"
)

// scanBlock is how many pixels a scan passes over at once where they are all alike, as most of a mask is.
const scanBlock = 64

// MaxID is the largest object id. 0 is the background, and palette files keep 255 for void.
const MaxID = 254

// Labels gives every pixel of a frame an object id, or 0 for the background.
type Labels struct {
	Width, Height int
	// Pix holds the rows from top to bottom, with no padding.
	Pix []uint8
}

// NewLabels returns a map that is all background.
func NewLabels(width, height int) *Labels {
	return &Labels{Width: width, Height: height, Pix: make([]uint8, width*height)}
}

// IDs lists the objects that have at least one pixel, in rising order.
func (l *Labels) IDs() []uint8 {
	var seen [256]bool
	for block := range slices.Chunk(l.Pix, scanBlock) {
		if bytes.Equal(block[1:], block[:len(block)-1]) {
			block = block[:1]
		}
		for _, id := range block {
			seen[id] = true
		}
	}
	var ids []uint8
	for id := 1; id <= MaxID; id++ {
		if seen[id] {
			ids = append(ids, uint8(id))
		}
	}
	return ids
}
