package prompt

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/physeg/physeg/mask"
)

// track is an object's number in the tool that marked it: LabelMe's group id, or COCO's track_id.
type track struct {
	numbered bool
	number   int
	// fromZero means that the tool counts from 0.
	fromZero bool
}

func trackOf(text word) track {
	number, err := strconv.Atoi(string(text))
	return track{numbered: err == nil, number: number, fromZero: err == nil && number == 0}
}

func countsFromZero(drafts []*draft) bool {
	return slices.ContainsFunc(drafts, func(d *draft) bool { return d.track.fromZero })
}

// keepTracks makes the tracks' numbers their ids, if every one can be and stands for one object.
func keepTracks(drafts []*draft, fromZero bool, note func(string)) {
	offset := 0
	if fromZero {
		offset = 1
	}
	tracked := slices.DeleteFunc(slices.Clone(drafts), func(d *draft) bool { return !d.track.numbered })
	stated := slices.DeleteFunc(slices.Clone(drafts), func(d *draft) bool { return d.ID == 0 })
	keys := map[int]string{}
	for _, d := range tracked {
		id := d.track.number + offset
		takesID := func(other *draft) bool {
			return int(other.ID) == id && (other.Frame == d.Frame || other.spec.Path == d.spec.Path)
		}
		key, known := keys[id]
		if id < 1 || id > mask.MaxID || (known && key != d.key) || slices.ContainsFunc(stated, takesID) {
			note(fmt.Sprintf("%s: its group or track %d cannot be one object's id, so the objects are numbered in order",
				d.spec.Path, d.track.number))
			return
		}
		keys[id] = d.key
	}
	for _, d := range tracked {
		d.ID = uint8(d.track.number + offset)
	}
}
