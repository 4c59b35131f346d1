package matching

import (
	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/exchange"
)

// The hand-set similarity blends overlap with the expected mask, likeness to the prompt frame and overlap with all that looks
// like the object. An object is absent unless some proposal's similarity reaches absentSimilarity.
const expectedWeight, promptWeight, ridgeWeight, absentSimilarity = 0.4, 0.4, 0.2, 0.25

// Tabulate describes every pairing of an object with a proposal, and gives its hand-set cost. Only the tracker can supply its
// arguments; other programs fill Costs themselves.
func Tabulate(objects []*exchange.Cues, candidates []exchange.Candidate) *exchange.Table {
	areas := make([]float64, len(candidates))
	for j, c := range candidates {
		areas[j] = c.Mask.Area()
	}
	rows := make([]*evidence, len(objects))
	for i, cues := range objects {
		rows[i] = newEvidence(cues, candidates, areas)
	}
	columns := groupTwins(rows, candidates)
	width := len(columns) + 1
	t := &exchange.Table{Things: things(rows, candidates, columns)}
	t.Features, t.HandSet = nn.NewTensor(len(rows), width, exchange.CostChannels), nn.NewTensor(len(rows), width, 1)
	for i, row := range rows {
		taken := make([]int, width)
		for j, twins := range columns {
			t.HandSet.Data[i*width+j] = exchange.Unreachable
			if taken[j] = row.choose(twins, candidates); taken[j] >= 0 {
				f := t.Cell(i, j)
				row.describe(f, taken[j], candidates[taken[j]])
				t.HandSet.Data[i*width+j] = handSetCost(f)
			}
		}
		taken[width-1], t.HandSet.Data[(i+1)*width-1] = -1, 1-absentSimilarity
		row.describeAbsence(t.Cell(i, width-1))
		t.Candidates = append(t.Candidates, taken)
	}
	for j := range columns {
		var seen [][]float32
		for i := range rows {
			if t.Candidates[i][j] >= 0 {
				seen = append(seen, t.Cell(i, j))
			}
		}
		setLeads(seen, exchange.CostPromptScore, exchange.CostPromptLead)
		setLeads(seen, exchange.CostRidgeScore, exchange.CostRidgeLead)
	}
	tabulateDistractors(t, rows, candidates, columns)
	return t
}

func handSetCost(f []float32) float32 {
	likeness := plane.Clamp(f[exchange.CostPromptScore]/2+0.5, 0, 1)
	return 1 - expectedWeight*f[exchange.CostExpectedIoU] -
		f[exchange.CostInWindow]*promptWeight*likeness -
		ridgeWeight*f[exchange.CostRidgeIoU] + f[exchange.CostJustFound]*redetectionCost(f)
}

// redetectionCost is what a lost object pays for a decoy, and for something far away that is much less like its prompt than
// it was.
func redetectionCost(f []float32) float32 {
	const decoyWeight, usualDrop, alikeEnough = 0.5, 0.35, 0.05
	unlike := max(min(-f[exchange.CostLikenessChange]-usualDrop, alikeEnough-f[exchange.CostPromptScore]), 0)
	return decoyWeight*f[exchange.CostOnDecoys] + f[exchange.CostDistance]*unlike
}

// setLeads records by how much each object likes a column more than its keenest rival does.
func setLeads(column [][]float32, score, lead int) {
	for i, f := range column {
		rival := float32(-1)
		for k, other := range column {
			if k != i && other[exchange.CostInWindow] > 0.5 {
				rival = max(rival, other[score])
			}
		}
		f[lead] = f[score] - rival
	}
}
