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
	largest := float64(slices.Max(pieces.Sizes))
	share := func(piece int32) float64 { return float64(pieces.Sizes[piece]) / largest }
	gaps := pieces.nearest(func(piece int32) int32 {
		if share(piece) >= mostShare {
			return firstGroup
		}
		return neither
	})
	groups := slices.Repeat([]int32{secondGroup}, len(pieces.Sizes))
	for i, piece := range pieces.Of {
		if piece >= 0 && groups[piece] == secondGroup &&
			share(piece) >= min(leastShare+farShare*float64(gaps[i]/2)/math.Sqrt(largest), mostShare) {
			groups[piece] = firstGroup
		}
	}
	if !slices.Contains(groups, secondGroup) {
		return p
	}
	// Faint samples go with the nearest piece.
	out := p.Clone()
	for i, found := range pieces.nearest(func(piece int32) int32 { return groups[piece] }) {
		if found%2 == secondGroup {
			out.Pix[i] = 0
		}
	}
	return out
}
