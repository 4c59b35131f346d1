package training

import (
	"image"
	"math/rand/v2"
	"slices"

	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tables"
	"github.com/physeg/physeg/internal/tracker"
	"github.com/physeg/physeg/internal/tracker/exchange"
)

// refinePatch is the side of the patch that refinement trains on, at half size. Its corner is even, as in tracking.
const refinePatch, refineAlign = 49, 2

const (
	// Calling an object absent costs missedRegret, a little less than a wrong mask, which would also mislead the next frames.
	// It costs less while under sliverShare of the object shows.
	missedRegret, sliverShare = 0.85, 0.1
	// An object that is missed may be found on the next frame. One that takes the wrong thing stays there.
	wrongThingRegret = 1
)

// sampleTable scores a step's choices with each object's scorer.
func sampleTable(step *tracker.Step, scorers []scorer) *tables.Table {
	t, width := tables.New(step.Table), step.Table.HandSet.W
	for i, search := range step.Searches {
		regret, open := t.Regret[i*width:][:width], t.Open[i*width:][:width]
		for j, c := range step.Candidates {
			if open[j] {
				regret[j] = float32(scorers[i].regret(c.Mask) + wrongThingRegret*max(1-2*scorers[i].precision(c.Mask), 0))
			}
		}
		regret[width-1] = float32(missedRegret * min(scorers[i].area/(sliverShare*search.SlowArea), 1))
	}
	return t
}

// refineSample is a patch of one object's window, with every proposal that the object could be given.
type refineSample struct {
	table *tables.Table
	row   int
	// proposals has an entry for each candidate; that of one out of reach is nil.
	proposals                   [][]float32
	detail, half, truth, weight packed
}

// edgeOf lists the samples where a mask crosses one half.
func edgeOf(p *plane.Plane) (edge []int) {
	for i, v := range p.Pix {
		if i%p.Width > 0 && (v > 0.5) != (p.Pix[i-1] > 0.5) || i >= p.Width && (v > 0.5) != (p.Pix[i-p.Width] > 0.5) {
			edge = append(edge, i)
		}
	}
	return edge
}

// sampleRefinement takes a patch of the target, which lies on the object's full-size window. The patch is on the outline of the
// guide, its truth at half size, or on that of a proposal, where the strays are. It returns nil if there is no such outline.
func sampleRefinement(rng *rand.Rand, step *tracker.Step, table *tables.Table, row int, wanted target, guide *plane.Plane) *refineSample {
	const onProposal = 0.35
	search, open := step.Searches[row], table.Open[row*table.HandSet.W:][:len(step.Candidates)]
	cues := search.View.Cues
	half, own := cues.HalfWindow(), slices.IndexFunc(step.Candidates, func(c exchange.Candidate) bool { return c.Source == search.ID })
	if own >= 0 && rng.Float64() < onProposal {
		guide = step.Candidates[own].Mask.On(half)
	}
	edge := edgeOf(guide)
	if len(edge) == 0 || !slices.Contains(open, true) {
		return nil
	}
	centre := pick(rng, edge)
	at := patchAt(image.Pt(half.Width, half.Height), image.Pt(centre%half.Width, centre/half.Width), refinePatch, refineAlign)
	folded := func(p *plane.Plane, limit float32) packed {
		t := nn.NewTensor(half.Height, half.Width, exchange.Subpixels)
		exchange.Fold(t, 0, p)
		return pack(exchange.CutOut(t, at), limit)
	}
	s := &refineSample{
		table: table, row: row, proposals: make([][]float32, len(open)),
		detail: pack(exchange.CutOut(cues.Detail, at), cueRange), half: pack(exchange.CutOut(cues.Half, at), cueRange),
		truth: folded(wanted.truth, shareRange), weight: folded(wanted.weight, weightRange),
	}
	for j := range open {
		if open[j] {
			s.proposals[j] = exchange.CutOut(step.Candidates[j].Mask.On(half).Tensor(), at).Data
		}
	}
	return s
}
