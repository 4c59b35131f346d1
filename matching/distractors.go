package matching

import (
	"math"
	"slices"

	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/exchange"
	"github.com/physeg/physeg/internal/tracker/identity"
)

const (
	// minOnCourse is the share of a proposal that must lie on a distractor's course for it to be a choice.
	minOnCourse = 0.4
	// By hand, a distractor pays for the share of a proposal that its trail does not cover, or unclaimedCost for none.
	unclaimedCost = 0.4
)

// tabulateDistractors gives each object's distractors a row, in which they bid for that object's proposals.
func tabulateDistractors(t *exchange.Table, objects []*evidence, candidates []exchange.Candidate, columns [][]int) {
	n, width := 0, t.Features.W
	for _, e := range objects {
		n += len(e.Distractors)
	}
	rows := exchange.Rows{Features: nn.NewTensor(n, width, exchange.DistractorChannels), HandSet: nn.NewTensor(n, width, 1)}
	for i, e := range objects {
		if len(e.Distractors) == 0 {
			continue
		}
		disputed := disputedThings(t, e, objects, candidates, columns)
		for _, d := range e.Distractors {
			row, gate := len(rows.Candidates), plane.FromBox(d.Course.Gate(), e.gate.Window)
			taken := slices.Repeat([]int{-1}, width)
			for j, k := range t.Candidates[i][:width-1] {
				rows.HandSet.Data[row*width+j] = exchange.Unreachable
				if k < 0 || slices.Contains(disputed, t.Things[j]) || dot(e.masks[k], gate) < minOnCourse*e.masks[k].Sum() {
					continue
				}
				f := rows.Cell(row, j)
				e.describeClaim(f, d, gate, e.masks[k], t.Cell(i, j))
				taken[j], rows.HandSet.Data[row*width+j] = k, 1-f[exchange.DistractorOnTrail]
			}
			rows.Cell(row, width-1)[exchange.DistractorIsAbsent] = 1
			rows.HandSet.Data[(row+1)*width-1] = unclaimedCost
			rows.Candidates = append(rows.Candidates, taken)
			t.Owners = append(t.Owners, i)
		}
	}
	t.Distractors = rows
}

// disputedThings lists those that are closed to an owner's distractors, because another object has proposed them too, or could
// take them and has no proposals of its own to go by. One object's distractor may be the other object.
func disputedThings(t *exchange.Table, owner *evidence, objects []*evidence, candidates []exchange.Candidate, columns [][]int) (things []int) {
	for j, twins := range columns {
		for i, other := range objects {
			proposed := slices.ContainsFunc(twins, func(k int) bool { return candidates[k].Source == other.ID })
			k := t.Candidates[i][j]
			if other != owner && (proposed || k >= 0 && (other.Lost > 0 || candidates[k].Source == 0)) {
				things = append(things, t.Things[j])
			}
		}
	}
	return things
}

// describeClaim describes a distractor's pairing with a proposal, given the features of its owner's.
func (e *evidence) describeClaim(f []float32, d *identity.Distractor, gate, m *plane.Plane, owner []float32) {
	size, b := m.Sum()+tiny, e.bodyOf(m)
	f[exchange.DistractorOnExpected] = dot(m, d.Mask) / size
	f[exchange.DistractorOnTrail] = dot(m, d.Trail) / size
	f[exchange.DistractorOnCourse] = dot(m, gate) / size
	f[exchange.DistractorCourseIoU] = 2*float32(b.box.IoU(d.Course.Box())) - 1
	f[exchange.DistractorCourseMiss] = missOf(d.Course, b.box)
	f[exchange.DistractorAreaChange] = logRatio(m.Area(), d.Area) / 2
	like := b.signature.Compare(d.Signature)
	f[exchange.DistractorLayout] = likenessGain * (like.Layout - identity.Usual.Layout)
	f[exchange.DistractorFeatures] = likenessGain * (like.Features - identity.Usual.Features) / 2
	f[exchange.DistractorMissed] = float32(d.Missed) / 4
	f[exchange.DistractorAge] = float32(math.Log1p(float64(min(d.Course.Fixes, 32)))) / 2
	f[exchange.DistractorOwnerOnExpected] = owner[exchange.CostOnExpected]
	f[exchange.DistractorOwnerOffCourse] = owner[exchange.CostOffCourse]
	f[exchange.DistractorOwnerCourseIoU] = owner[exchange.CostCourseIoU]
	f[exchange.DistractorOwnerLayout] = owner[exchange.CostRecentLayout]
	f[exchange.DistractorOwnerScore] = owner[exchange.CostPromptScore]
}
