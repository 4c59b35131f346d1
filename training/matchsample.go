package training

import (
	"image"
	"math/rand/v2"
	"slices"

	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker"
	"github.com/physeg/physeg/internal/tracker/exchange"
)

// A graph has fixed shapes, so every table is padded to tableRows objects, and to tableColumns choices, the last being "absent".
const (
	tableRows, tableColumns  = 5, 32
	tableCells, absentColumn = tableRows * tableColumns, tableColumns - 1
)

// refinePatch is the side of the patch that refinement trains on, at half size. Its corner is even, as in tracking.
const refinePatch, refineAlign = 49, 2

// tableSample is one frame's matching problem and what each choice would have cost.
type tableSample struct {
	features, handSet *nn.Tensor
	// regret is about 1 − J&F, and open is 1 for a choice that can be taken. Things has a number for each column.
	regret, open, things []float32
}

func newTableSample() *tableSample {
	return &tableSample{
		features: nn.NewTensor(tableRows, tableColumns, exchange.CostChannels), handSet: nn.NewTensor(tableRows, tableColumns, 1),
		regret: make([]float32, tableCells), open: make([]float32, tableCells), things: make([]float32, tableColumns),
	}
}

// feeds are in the order of matchGraph.inputs.
func (s *tableSample) feeds() [][]float32 {
	return [][]float32{s.features.Data, s.handSet.Data, s.open, s.things}
}

func (s *tableSample) featuresOf(cell int) []float32 {
	return s.features.Data[cell*exchange.CostChannels:][:exchange.CostChannels]
}

const (
	// Calling an object absent costs missedRegret, a little less than a wrong mask, which would also mislead the next frames.
	// It costs less while under sliverShare of the object shows.
	missedRegret, sliverShare = 0.85, 0.1
	// An object that is missed may be found on the next frame. One that takes the wrong thing stays there.
	wrongThingRegret = 1
)

// sampleTable scores a step's choices with each object's scorer. Candidates beyond the table's columns are left out.
func sampleTable(step *tracker.Step, scorers []scorer) *tableSample {
	s, t := newTableSample(), step.Table
	candidates := step.Candidates[:min(len(step.Candidates), absentColumn)]
	for j := range candidates {
		s.things[j] = float32(t.Things[j])
	}
	for i, search := range step.Searches {
		set := func(column, from int, regret float64) {
			cell := i*tableColumns + column
			copy(s.featuresOf(cell), t.Cell(i, from))
			s.handSet.Data[cell], s.regret[cell], s.open[cell] = t.HandSet.Data[i*t.HandSet.W+from], float32(regret), 1
		}
		for j, c := range candidates {
			if !t.Open[i*t.HandSet.W+j] {
				continue
			}
			set(j, j, scorers[i].regret(c.Mask)+wrongThingRegret*max(1-2*scorers[i].precision(c.Mask), 0))
		}
		set(absentColumn, len(t.Things), missedRegret*min(scorers[i].area/(sliverShare*search.SlowArea), 1))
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
	search, open := step.Searches[row], table.open[row*tableColumns:][:absentColumn]
	cues := search.View.Cues
	half, own := cues.HalfWindow(), slices.IndexFunc(step.Candidates, func(c exchange.Candidate) bool { return c.Source == search.ID })
	if own >= 0 && rng.Float64() < onProposal {
		guide = step.Candidates[own].Mask.On(half)
	}
	edge := edgeOf(guide)
	if len(edge) == 0 || !slices.Contains(open, 1) {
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
		table: table, row: row, proposals: make([][]float32, tableColumns),
		detail: pack(exchange.CutOut(cues.Detail, at), cueRange), half: pack(exchange.CutOut(cues.Half, at), cueRange),
		truth: folded(wanted.truth, shareRange), weight: folded(wanted.weight, weightRange),
	}
	for j := range open {
		if open[j] > 0 {
			s.proposals[j] = exchange.CutOut(step.Candidates[j].Mask.On(half).Tensor(), at).Data
		}
	}
	return s
}
