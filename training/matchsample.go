package training

import (
	"math/rand/v2"
	"slices"

	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker"
	"github.com/physeg/physeg/internal/tracker/exchange"
)

// A graph has fixed shapes, so every table is padded to tableRows objects and tableColumns choices, the last being "absent".
const tableRows, tableColumns = 3, 22

// refinePatch is the side of the patch that refinement trains on, at half size.
const refinePatch = 49

// tableSample is one frame's matching problem and what each choice would have cost.
type tableSample struct {
	features, handSet []float32
	// regret is about 1 − J&F, and open is 1 for a choice that can be taken.
	regret, open []float32
	// candidates is as in exchange.Table, for the columns that were kept.
	candidates [][]int
}

func newTableSample() *tableSample {
	const cells = tableRows * tableColumns
	return &tableSample{
		features: make([]float32, cells*exchange.CostChannels), handSet: make([]float32, cells),
		regret: make([]float32, cells), open: make([]float32, cells),
	}
}

// sampleTable scores a step's choices with each object's scorer.
func sampleTable(step *tracker.Step, scorers []scorer) *tableSample {
	s, t := newTableSample(), step.Table
	absent := t.Features.W - 1
	var kept []int
	for j := range absent {
		if len(kept) < tableColumns-1 && slices.ContainsFunc(t.Candidates, func(row []int) bool { return row[j] >= 0 }) {
			kept = append(kept, j)
		}
	}
	for i, row := range t.Candidates {
		set := func(column, from int, regret float64) {
			at, source := i*tableColumns+column, i*t.Features.W+from
			copy(s.features[at*exchange.CostChannels:][:exchange.CostChannels], t.Features.Data[source*exchange.CostChannels:])
			s.handSet[at], s.regret[at], s.open[at] = t.HandSet.Data[source], float32(regret), 1
		}
		var candidates []int
		for column, j := range kept {
			if candidates = append(candidates, row[j]); row[j] >= 0 {
				set(column, j, scorers[i].regret(step.Candidates[row[j]].Mask))
			}
		}
		s.candidates = append(s.candidates, candidates)
		// Calling a present object absent costs a little less than a wrong mask, which would also mislead the next frames.
		const missed = 0.85
		set(tableColumns-1, absent, missed*min(scorers[i].area, 1))
		s.widenGaps(i)
	}
	return s
}

// widenGaps raises the cost of a small mistake. A stray piece hardly moves one frame's score, but it is where drift starts.
func (s *tableSample) widenGaps(row int) {
	const small, penalty = 0.02, 0.15
	regret, open := s.regret[row*tableColumns:][:tableColumns], s.open[row*tableColumns:][:tableColumns]
	best := float32(1)
	for j, r := range regret {
		if open[j] > 0 {
			best = min(best, r)
		}
	}
	for j, r := range regret {
		regret[j] += open[j] * penalty * (r - best) / (plane.Abs(r-best) + small)
	}
}

// refineSample is a patch of one object's window, with every proposal that the object could be given.
type refineSample struct {
	table *tableSample
	row   int
	// proposals has an entry for each column of the table; that of a closed column is nil.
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
func sampleRefinement(rng *rand.Rand, step *tracker.Step, table *tableSample, row int, wanted target, guide *plane.Plane) *refineSample {
	const onProposal = 0.35
	cues := step.Cues[row]
	half, own := cues.HalfWindow(), slices.IndexFunc(step.Candidates, func(c exchange.Candidate) bool { return c.Source == cues.ID })
	if own >= 0 && rng.Float64() < onProposal {
		guide = step.Candidates[own].Mask.On(half)
	}
	edge := edgeOf(guide)
	if len(edge) == 0 || !slices.ContainsFunc(table.candidates[row], func(j int) bool { return j >= 0 }) {
		return nil
	}
	centre := pick(rng, edge)
	at := squareAt(centre%half.Width, centre/half.Width, refinePatch, half.Width, half.Height)
	folded := func(p *plane.Plane, limit float32) packed {
		t := nn.NewTensor(half.Height, half.Width, exchange.Subpixels)
		exchange.Fold(t, 0, p)
		return pack(cutOut(t, at), limit)
	}
	s := &refineSample{
		table: table, row: row, proposals: make([][]float32, tableColumns),
		detail: pack(cutOut(cues.Detail, at), cueRange), half: pack(cutOut(cues.Half, at), cueRange),
		truth: folded(wanted.truth, shareRange), weight: folded(wanted.weight, weightRange),
	}
	for column, j := range table.candidates[row] {
		if j >= 0 {
			s.proposals[column] = cutOut(exchange.AsTensor(step.Candidates[j].Mask.On(half)), at).Data
		}
	}
	return s
}
