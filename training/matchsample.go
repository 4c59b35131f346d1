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

// A graph has fixed shapes, so every table is padded to objectRows objects, then distractorRows distractors, and to
// tableColumns choices, the last being "absent".
const (
	objectRows, distractorRows = 5, 7
	tableRows, tableColumns    = objectRows + distractorRows, 48
	tableCells, absentColumn   = tableRows * tableColumns, tableColumns - 1
)

// refinePatch is the side of the patch that refinement trains on, at half size. Its corner is even, as in tracking.
const refinePatch, refineAlign = 49, 2

// tableSample is one frame's matching problem and what each choice would have cost.
type tableSample struct {
	objects, distractors exchange.Rows
	// regret is about 1 − J&F, and open is 1 for a choice that can be taken. Things has a number for each column.
	regret, open, things []float32
}

func newTableSample() *tableSample {
	rows := func(n, channels int) exchange.Rows {
		return exchange.Rows{Features: nn.NewTensor(n, tableColumns, channels), HandSet: nn.NewTensor(n, tableColumns, 1)}
	}
	return &tableSample{
		objects: rows(objectRows, exchange.CostChannels), distractors: rows(distractorRows, exchange.DistractorChannels),
		regret: make([]float32, tableCells), open: make([]float32, tableCells), things: make([]float32, tableColumns),
	}
}

// feeds are in the order of matchGraph.inputs.
func (s *tableSample) feeds() [][]float32 {
	o, d := s.objects, s.distractors
	return [][]float32{o.Features.Data, o.HandSet.Data, d.Features.Data, d.HandSet.Data, s.open, s.things}
}

const (
	// Calling an object absent costs missedRegret, a little less than a wrong mask, which would also mislead the next frames.
	// It costs less while under sliverShare of the object shows.
	missedRegret, sliverShare = 0.85, 0.1
	// A lost object that is not found may be on the next frame. One that is found on the wrong thing stays there.
	falseFindRegret = 1
	// A distractor that takes a proposal regrets the share of it that is the object, and one that takes none this much.
	unclaimedRegret = 0.4
)

// sampleTable scores a step's choices with each object's scorer.
func sampleTable(step *tracker.Step, scorers []scorer) *tableSample {
	s, t := newTableSample(), step.Table
	kept := s.keepColumns(t)
	// fill copies a row, and gives each open choice its regret. An absent one has no mask.
	fill := func(dst *exchange.Rows, src exchange.Rows, row, tableRow int, regret func(*plane.Plane) float64) {
		set := func(column, from int, proposal *plane.Plane) {
			copy(dst.Cell(row, column), src.Cell(row, from))
			dst.HandSet.Data[row*tableColumns+column] = src.HandSet.Data[row*src.HandSet.W+from]
			s.regret[tableRow*tableColumns+column], s.open[tableRow*tableColumns+column] = float32(regret(proposal)), 1
		}
		var candidates []int
		for column, from := range kept {
			j := src.Candidates[row][from]
			candidates = append(candidates, j)
			if j >= 0 {
				set(column, from, step.Candidates[j].Mask)
			}
		}
		set(absentColumn, len(t.Things), nil)
		dst.Candidates = append(dst.Candidates, candidates)
	}
	for i, cues := range step.Cues {
		fill(&s.objects, t.Rows, i, i, func(proposal *plane.Plane) float64 {
			if proposal == nil {
				return missedRegret * min(scorers[i].area/(sliverShare*cues.SlowArea), 1)
			}
			regret := scorers[i].regret(proposal)
			if cues.Lost > 0 {
				regret += falseFindRegret * max(1-2*scorers[i].precision(proposal), 0)
			}
			return regret
		})
		s.widenGaps(i)
	}
	for i, owner := range t.Owners[:min(len(t.Owners), distractorRows)] {
		fill(&s.distractors, t.Distractors, i, objectRows+i, func(proposal *plane.Plane) float64 {
			if proposal == nil {
				return unclaimedRegret
			}
			return scorers[owner].precision(proposal)
		})
	}
	return s
}

// keepColumns picks the columns that some object can take, as many as fit, and numbers their things.
func (s *tableSample) keepColumns(t *exchange.Table) (kept []int) {
	var things []int
	for j, thing := range t.Things {
		if len(kept) == absentColumn || !slices.ContainsFunc(t.Candidates, func(row []int) bool { return row[j] >= 0 }) {
			continue
		}
		if !slices.Contains(things, thing) {
			things = append(things, thing)
		}
		s.things[len(kept)] = float32(slices.Index(things, thing))
		kept = append(kept, j)
	}
	return kept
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
	if len(edge) == 0 || !slices.ContainsFunc(table.objects.Candidates[row], func(j int) bool { return j >= 0 }) {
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
	for column, j := range table.objects.Candidates[row] {
		if j >= 0 {
			s.proposals[column] = exchange.CutOut(step.Candidates[j].Mask.On(half).Tensor(), at).Data
		}
	}
	return s
}
