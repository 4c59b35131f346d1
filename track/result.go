package track

import (
	"encoding/binary"
	"image"
	"slices"

	"github.com/physeg/physeg/internal/tracker"
	"github.com/physeg/physeg/mask"
)

// Result holds one frame's masks. It belongs to the caller, and may go to another goroutine.
type Result struct {
	Labels *mask.Labels
	// Objects lists every object prompted so far and not forgotten, by id.
	Objects []Object
	// Cut is true on the first frame of a new shot.
	Cut bool

	mattes *mattes
}

// Object says where one object is on a frame.
type Object struct {
	ID uint8
	// Score is the mask's mean probability, or 0 while the object is absent.
	Score float32
	// Box is empty while the object is absent.
	Box image.Rectangle
	// Confidence, from 0 to 1, is how sure the tracker is that the mask lies on the right thing. It is 0 while the object is
	// absent, and 1 on a frame with its prompt.
	Confidence float32
}

// sureConfidence is the least confidence that needs no second look.
const sureConfidence = 0.78

// InDoubt reports whether the object has a mask that a person should check.
func (o Object) InDoubt() bool { return !o.Box.Empty() && o.Confidence < sureConfidence }

func newResult(labels *mask.Labels, objects []*tracker.Object, prompts []Prompt) *Result {
	r := &Result{Labels: labels}
	boxes := labelBoxes(labels)
	for _, o := range objects {
		found := Object{ID: o.ID, Box: boxes[o.ID]}
		if slices.ContainsFunc(prompts, func(p Prompt) bool { return p.ID == o.ID }) {
			found.Score, found.Confidence = 1, 1
		} else if !found.Box.Empty() && o.Lost == 0 {
			found.Score = o.Mask.Confidence()
			found.Confidence = 1 - o.Doubt.Level()
		}
		r.Objects = append(r.Objects, found)
	}
	return r
}

func labelBoxes(labels *mask.Labels) (boxes [256]image.Rectangle) {
	for y := range labels.Height {
		row := labels.Pix[y*labels.Width : (y+1)*labels.Width]
		for x := 0; x < len(row); {
			start, id := x, row[x]
			for eight := uint64(id) * 0x0101010101010101; x+8 <= len(row) && binary.LittleEndian.Uint64(row[x:]) == eight; {
				x += 8
			}
			for x < len(row) && row[x] == id {
				x++
			}
			if id != 0 {
				boxes[id] = boxes[id].Union(image.Rect(start, y, x, y+1))
			}
		}
	}
	return boxes
}
