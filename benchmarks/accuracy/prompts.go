package main

import (
	"image"

	"github.com/physeg/physeg/benchmarks/internal/user"
	"github.com/physeg/physeg/mask"
	"github.com/physeg/physeg/track"
)

// prompter stands in for a user who marks an object that the truth shows.
type prompter func(truth *mask.Labels, id uint8) track.Prompt

var prompters = map[string]prompter{
	"mask": func(truth *mask.Labels, id uint8) track.Prompt { return track.Prompt{ID: id, Mask: truth} },
	"box": func(truth *mask.Labels, id uint8) track.Prompt {
		return track.Prompt{ID: id, Box: bounds(truth, func(label uint8) bool { return label == id })}
	},
	"point": func(truth *mask.Labels, id uint8) track.Prompt {
		return track.Prompt{ID: id, Points: []track.Point{user.DeepestPoint(truth, id)}}
	},
}

func bounds(l *mask.Labels, wanted func(id uint8) bool) image.Rectangle {
	var box image.Rectangle
	for i, id := range l.Pix {
		if wanted(id) {
			x, y := i%l.Width, i/l.Width
			box = box.Union(image.Rect(x, y, x+1, y+1))
		}
	}
	return box
}
