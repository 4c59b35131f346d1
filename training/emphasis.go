package training

import "github.com/physeg/physeg/internal/numeric/plane"

// weightRange is the most that a sample may count for. It does so where its neighbourhood is mostThinness times too
// empty.
const weightRange, mostThinness = 6, 3

// farWeight is that of background away from the object, where a mistake starts a drift.
const farWeight = 1.6

// target is what a network should give on a grid, and how much each sample counts.
type target struct{ truth, weight *plane.Plane }

// emphasis favours thin parts. A line covers less than half of each sample that it crosses and adds little area, so a
// plain loss would be best served by leaving it out; yet it is much of the outline.
type emphasis struct {
	// reach, in samples, is the neighbourhood whose emptiness makes a part thin. mostGain limits the rise of its truth.
	reach    int
	mostGain float32
	// edgeGain raises the weight of a sample by how much its truth differs from its neighbourhood's.
	edgeGain float32
}

// Refinement learns on patches of the outline, and so needs no edgeGain.
// Proposals must hold a line firmly, for it to be cut and matched. Refinement must also get its width right.
var (
	halfSizeEmphasis = emphasis{reach: 3, mostGain: 3, edgeGain: 4}
	fullSizeEmphasis = emphasis{reach: 6, mostGain: 1.3}
)

// apply takes the truth, and the weights that mark what lies on the frame.
func (e emphasis) apply(truth, inside *plane.Plane) target {
	// A part is thin where less than sparse of the neighbourhood is the object's.
	// A speck, which is a piece of under speck times the reach in samples, is no line.
	// Where less than bare of it is the object's, a mistake is a stray.
	const sparse, faint, speck, bare = 0.28, 0.12, 10, 0.01
	pieces := truth.Above(faint)
	out, density := target{plane.New(truth.Window), plane.New(truth.Window)}, truth.Blur(e.reach)
	for i, share := range truth.Pix {
		thinness := float32(1)
		if piece := pieces.Of[i]; piece >= 0 && pieces.Sizes[piece] >= speck*e.reach {
			thinness = plane.Clamp(sparse/density.Pix[i], 1, mostThinness)
		}
		out.truth.Pix[i] = min(share*min(thinness, e.mostGain), 1)
		asLine := 1 + (weightRange-1)*(thinness-1)/(mostThinness-1)*out.truth.Pix[i]
		asEdge := 1 + e.edgeGain*max(density.Pix[i]-share, share-density.Pix[i])
		out.weight.Pix[i] = inside.Pix[i] * max(asLine, asEdge)
		if density.Pix[i] < bare {
			out.weight.Pix[i] *= farWeight
		}
	}
	return out
}
