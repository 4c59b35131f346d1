// Package clips makes short labelled videos to train and test a tracker on.
//
// A clip is real footage seen through a random camera, with real cut-outs and procedural objects pasted in as targets,
// look-alikes and occluders, and with changes of light and colour laid over it all. A seed fixes every choice, and
// frames are drawn on demand.
package clips

import (
	"fmt"
	"image"
	"slices"
	"sync"

	"github.com/physeg/physeg/mask"
)

// mostTargets is the largest number of targets in any clip but a crowd, and their largest id.
const mostTargets = 3

// Clip is a short video with the truth of every frame. It is safe for concurrent use.
type Clip struct {
	Length        int
	Width, Height int
	// Targets lists the labelled objects in rising order. All are clearly visible in frame 0.
	Targets []uint8
	// Leaps is the number of frames after frame 0 that each lie far ahead of the one before. They cannot be tracked into: they
	// make frame 0 as distant as it is late in a long video. Their labels may take in a look-alike, as a tracker might have by then.
	Leaps int

	backdrop backdrop
	// actors are in the order of drawing.
	actors  []*actor
	effects effects
	// hasUnlabelledIDs says that some object has an id but is not a target.
	hasUnlabelledIDs bool
}

// Filmed lists the targets that are the footage's own objects.
func (c *Clip) Filmed() []uint8 {
	return slices.DeleteFunc(slices.Clone(c.Targets), func(id uint8) bool { return !slices.Contains(c.backdrop.ids[:], id) })
}

var canvases = sync.Pool{New: func() any { return new(canvas) }}

// Frame draws frame i, and labels what can be seen of the targets. The caller owns both results.
func (c *Clip) Frame(i int) (*image.RGBA, *mask.Labels, error) {
	s := canvases.Get().(*canvas)
	defer canvases.Put(s)
	if err := c.compose(s, i); err != nil {
		return nil, nil, err
	}
	if c.hasUnlabelledIDs {
		keepOnly(s.labels, c.Targets)
	}
	return c.effects.develop(s, i), s.labels, nil
}

// compose draws the scene without its effects, and labels every object that has an id.
func (c *Clip) compose(s *canvas, frame int) error {
	if frame < 0 || frame >= c.Length {
		return fmt.Errorf("clips: no frame %d in a clip of %d", frame, c.Length)
	}
	s.picture.resize(image.Rect(0, 0, c.Width, c.Height))
	s.labels = mask.NewLabels(c.Width, c.Height)
	clear(s.drawn[:])
	s.age, s.leaping = c.age(frame), frame > 0 && frame <= c.Leaps
	if err := c.backdrop.draw(s, frame); err != nil {
		return err
	}
	for _, a := range c.actors {
		if err := a.draw(s, frame); err != nil {
			return err
		}
	}
	return nil
}

// age runs from 0 in the first frame to 1 in the last, mostly in the leaps if there are any. Slow changes follow it.
func (c *Clip) age(frame int) float64 {
	const leapShare = 0.6
	if c.Leaps == 0 {
		return progress(frame, c.Length)
	}
	return lerp(progress(frame, c.Length), min(progress(frame, c.Leaps+1), 1), leapShare)
}

func keepOnly(labels *mask.Labels, ids []uint8) {
	var kept [256]uint8
	for _, id := range ids {
		kept[id] = id
	}
	for i, id := range labels.Pix {
		labels.Pix[i] = kept[id]
	}
}

const (
	// A target starts with at least this many pixels in view, and this share of it uncovered.
	smallestTarget = 120
	leastUncovered = 0.55
)

// dropHiddenTargets takes the label off every target that frame 0 does not show clearly.
func (c *Clip) dropHiddenTargets() error {
	s := canvases.Get().(*canvas)
	defer canvases.Put(s)
	if err := c.compose(s, 0); err != nil {
		return err
	}
	var seen [mostCrowdTargets + 1]int
	for _, id := range s.labels.Pix {
		if id != 0 {
			seen[id]++
		}
	}
	planned := len(c.Targets)
	c.Targets = slices.DeleteFunc(c.Targets, func(id uint8) bool {
		return seen[id] < smallestTarget || float64(seen[id]) < leastUncovered*float64(s.drawn[id])
	})
	c.hasUnlabelledIDs = len(c.Targets) < planned
	return nil
}

func (c *Clip) size() vec { return vec{float64(c.Width), float64(c.Height)} }
