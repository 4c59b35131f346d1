package plane

import (
	"math"
	"slices"
)

// WithoutStrays clears the specks of a soft mask. A piece is one if it is small beside the largest, and the further it lies from
// those that are not, the larger it may be. Without any, the result is the mask itself.
func (p *Plane) WithoutStrays() *Plane {
	// The least share of the largest piece is leastShare beside it, and grows by farShare for each of its sizes of gap, up to mostShare.
	const leastShare, farShare, mostShare = 0.004, 0.15, 0.15
	pieces := p.Above(0.5)
	if len(pieces.Sizes) < 2 {
		return p
	}
	largest, large := float64(slices.Max(pieces.Sizes)), New(p.Window)
	for i, piece := range pieces.Of {
		if piece >= 0 && float64(pieces.Sizes[piece]) >= mostShare*largest {
			large.Pix[i] = 1
		}
	}
	kept := make([]uint8, len(pieces.Sizes))
	for i, gap := range large.Distances(New(p.Window)).Pix {
		share := min(leastShare+farShare*float64(gap)/math.Sqrt(largest), mostShare)
		if piece := pieces.Of[i]; piece >= 0 && float64(pieces.Sizes[piece]) >= share*largest {
			kept[piece] = 1
		}
	}
	if !slices.Contains(kept, 0) {
		return p
	}
	// Faint samples go with the nearest piece.
	out := New(p.Window)
	for i, keep := range pieces.Nearest(kept) {
		out.Pix[i] = float32(keep) * p.Pix[i]
	}
	return out
}
