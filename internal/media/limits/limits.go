// Package limits states the largest frame that physeg accepts, so that every reader can refuse before it allocates.
package limits

import (
	"errors"
	"fmt"
)

const (
	// MaxSide is the longest side of a frame or mask, in pixels.
	MaxSide = 16384
	// MaxPixels is the largest area of a frame or mask: twice that of 8K video.
	MaxPixels = 1 << 26
)

// ErrTooLarge is wrapped by the error for a size that is past the limits.
var ErrTooLarge = errors.New("past the limit")

// CheckSize refuses a picture that is empty or past the limits.
func CheckSize(width, height int) error {
	if width <= 0 || height <= 0 {
		return fmt.Errorf("a size of %dx%d has no pixels", width, height)
	}
	if width > MaxSide || height > MaxSide || width*height > MaxPixels {
		return fmt.Errorf("%dx%d is %w of %d pixels a side and %d in all; scale it down",
			width, height, ErrTooLarge, MaxSide, MaxPixels)
	}
	return nil
}
