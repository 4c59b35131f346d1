package model

import (
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/exchange"
)

// FindMask runs the mask network on an object's cues. It gives probabilities on the half window, where the object is allowed.
func FindMask(networks exchange.Networks, cues *exchange.Cues) *plane.Plane {
	logits := Mask.Run(networks.Weights, networks.Threads, cues.Inputs()...)
	found := (&plane.Plane{Window: cues.HalfWindow(), Pix: logits.Data}).Sigmoid()
	found.Multiply(cues.Allowed)
	return found
}
