package session

import (
	"bytes"
	"errors"
	"slices"

	"github.com/physeg/physeg/cmd/segment/internal/tracking"
	"github.com/physeg/physeg/mask"
)

// Readings says that the latest edit was an object's first click on a frame, and may mean one of several things, such
// as a part or the whole.
type Readings struct {
	Place
	// Chosen counts from 1.
	Chosen int `json:"chosen"`
	Count  int `json:"count"`
}

// offer holds a first click's readings until the next edit. Each is drawn on the prompts from before the click, so that
// a small one gives back what a large one took from the neighbours.
type offer struct {
	before *tracking.Plan
	click  Edit
	// isNew means that the click started its object.
	isNew  bool
	masks  []*mask.Labels
	chosen int
}

// read outlines a first click. It asks the engine only once for an offer.
func (o *offer) read(still Still, prompt mask.Prompt) (*mask.Labels, error) {
	if o.masks == nil {
		all, err := still.Readings(prompt)
		if err != nil {
			return nil, err
		}
		for _, labels := range all {
			if !slices.ContainsFunc(o.masks, func(other *mask.Labels) bool { return bytes.Equal(other.Pix, labels.Pix) }) {
				o.masks = append(o.masks, labels)
			}
		}
	}
	labels := *o.masks[o.chosen]
	labels.Pix = slices.Clone(labels.Pix)
	return &labels, nil
}

// nextReading repeats the offer's click with the reading after its own.
func (s *Session) nextReading(o *offer) (change, error) {
	if len(o.masks) < 2 {
		return change{}, errors.New("only an object's first click on a frame has other readings, and only until the next edit")
	}
	o.chosen = (o.chosen + 1) % len(o.masks)
	return s.apply(o.before, o.click, o)
}

func (o offer) readings() *Readings {
	if len(o.masks) < 2 {
		return nil
	}
	return &Readings{Place: Place{Frame: o.click.Frame, ID: o.click.ID}, Chosen: o.chosen + 1, Count: len(o.masks)}
}
