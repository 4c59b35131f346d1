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
	groups, isUnsettled := make([]int32, len(pieces.Sizes)), false
	for piece := range int32(len(groups)) {
		if share(piece) < mostShare {
			groups[piece], isUnsettled = secondGroup, isUnsettled || share(piece) >= leastShare
		}
	}
	if isUnsettled {
		gaps := pieces.nearest(func(piece int32) int32 { return [...]int32{firstGroup, neither}[groups[piece]] })
		for i, piece := range pieces.Of {
			if piece >= 0 && groups[piece] == secondGroup && share(piece) >= leastShare+farShare*float64(gaps[i]/2)/math.Sqrt(largest) {
				groups[piece] = firstGroup
			}
		}
	}
	if !slices.Contains(groups, secondGroup) {
		return p
	}
	// Faint samples go with the nearest piece.
	var nearest []int32
	if slices.ContainsFunc(p.Pix, func(v float32) bool { return v != 0 && v <= 0.5 }) {
		nearest = pieces.nearest(func(piece int32) int32 { return groups[piece] })
	}
	out := p.Clone()
	for i, piece := range pieces.Of {
		if piece >= 0 && groups[piece] == secondGroup || piece < 0 && nearest != nil && nearest[i]%2 == secondGroup {
			out.Pix[i] = 0
		}
	}
	return out
}
