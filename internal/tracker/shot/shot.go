// Package shot finds the cuts in a video.
//
// A frame begins a new shot if hardly any part of it can be found in the frame before. Parts are compared by the correlation
// of their detail, which a change of light leaves alone, and are sought far and wide, which allows for a fast pan.
package shot

import (
	"cmp"

	"github.com/physeg/physeg/internal/numeric/plane"
)

// Detector is given each frame in turn. The zero value is ready, and its fields are what a snapshot stores.
type Detector struct {
	// Last is the last frame that had detail. A blank one, such as a flash, says nothing of the shot.
	Last Thumbnail
	// Usual is a running mean of the continuity within this shot, or 0 at its start.
	Usual float32
}

const (
	// A frame is a cut if its continuity is under cutShare of the shot's usual one, which is taken as firstUsual at its start.
	// Between unrelated pictures it is about 0.25, and seldom over 0.4.
	cutShare, firstUsual, usualRate = 0.55, 0.7, 0.3
	// A frame whose parts lie this well where they were needs no search.
	plainContinuity = 0.75
)

// Next reports whether the frame begins a new shot.
func (d *Detector) Next(frame *plane.Picture) bool {
	now := NewThumbnail(frame)
	parts := now.parts()
	if len(parts) < leastParts {
		return false
	}
	last := d.Last
	d.Last = now
	if last.Detail == nil {
		return false
	}
	continuity := last.continuity(parts, 0)
	if continuity < plainContinuity {
		continuity = last.continuity(parts, searchShare)
	}
	switch {
	case continuity < cutShare*cmp.Or(d.Usual, firstUsual):
		d.Usual = 0
		return true
	case d.Usual == 0:
		d.Usual = continuity
	default:
		d.Usual += usualRate * (continuity - d.Usual)
	}
	return false
}
