package find

import (
	"math"

	"github.com/physeg/physeg/cmd/segment/internal/prompt"
	"github.com/physeg/physeg/cmd/segment/internal/promptfile"
	"github.com/physeg/physeg/mask"
)

// lastLabel leaves some labels for what the user marks afterwards.
const lastLabel = 240

const inUse = math.MaxInt

// ids hands out numbers whose labels are free.
type ids struct {
	latest prompt.ID
	// freeFrom is the frame from which no object has had a label.
	freeFrom [mask.MaxID + 1]int
}

func newIDs(file promptfile.File) (book ids) {
	for _, listed := range file.Objects {
		book.latest = max(book.latest, listed.ID)
	}
	for _, o := range file.Tracked() {
		if o.Leaves == 0 {
			o.Leaves = inUse
		}
		book.freeFrom[o.ID.Label()] = max(book.freeFrom[o.ID.Label()], o.Leaves)
	}
	return book
}

// take gives the next id that is free on a frame and not held back, and the first frame on which its object can be.
func (book *ids) take(frame int, isHeld func(label uint8) bool) (id prompt.ID, enters int, ok bool) {
	for id = book.latest + 1; id <= book.latest+mask.MaxID; id++ {
		if label := id.Label(); label <= lastLabel && book.freeFrom[label] < frame && !isHeld(label) {
			enters, book.freeFrom[label], book.latest = book.freeFrom[label], inUse, id
			return id, enters, true
		}
	}
	return 0, 0, false
}
