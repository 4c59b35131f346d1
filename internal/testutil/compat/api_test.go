package compat

import (
	"image"

	"github.com/physeg/physeg/mask"
	"github.com/physeg/physeg/track"
)

// The compiler checks here what apidiff cannot: the fields of the types that became aliases. Programs may write a
// Point without its fields' names.
var (
	_ = track.Point(struct {
		X, Y       int
		Background bool
	}{})
	_ = track.Prompt{ID: uint8(1), Mask: &mask.Labels{}, Box: image.Rectangle{}, Points: []track.Point{}}
)
