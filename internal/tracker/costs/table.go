// Package costs describes each pairing of an object with a proposal, and prices it for the matching LP.
package costs

import (
	"math"
	"slices"

	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/numeric/parallel"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/exchange"
	"github.com/physeg/physeg/internal/tracker/identity"
)

// twinIoU is the overlap at which two proposals count as one thing. If a mask with and without a speck counted apart, the
// one-to-one rule would not stop two objects from taking one each.
const twinIoU = 0.6

// Tabulate describes every pairing on a picture, and gives its hand-set cost.
func Tabulate(picture *plane.Picture, objects []exchange.Evidence, candidates []exchange.Candidate, threads int) *exchange.Table {
	bodies, rows := make([]identity.Body, len(candidates)), make([]row, len(objects))
	parallel.Each(len(bodies)+len(rows), threads, func(i int) {
		if i < len(bodies) {
			bodies[i] = identity.NewBody(candidates[i].Mask)
			bodies[i].Sign(picture)
		} else {
			rows[i-len(bodies)] = newRow(objects[i-len(bodies)])
		}
	})
	width := len(candidates) + 1
	t := &exchange.Table{
		Features: nn.NewTensor(len(rows), width, exchange.CostChannels), HandSet: nn.NewTensor(len(rows), width, 1),
		Open: make([]bool, len(rows)*width), Things: things(bodies),
	}
	parallel.Each(len(rows), threads, func(i int) {
		r, absent := rows[i], t.Cell(i, width-1)
		for k, other := range rows {
			if k != i {
				r.others = append(r.others, other.expected)
			}
		}
		r.describeObject(absent, picture.Box())
		for j, b := range bodies {
			if own := candidates[j].Source == r.ID; b.Area > 0 && (own || r.reaches(b)) {
				f := t.Cell(i, j)
				copy(f, absent)
				r.describePairing(f, b, candidates[j])
				t.Open[i*width+j], t.HandSet.Data[i*width+j] = true, handSet(f)
			}
		}
		absent[exchange.CostIsAbsent] = 1
		t.Open[(i+1)*width-1], t.HandSet.Data[(i+1)*width-1] = true, absentCost
	})
	return t
}

func things(bodies []identity.Body) []int {
	var firsts []identity.Body
	numbers := make([]int, len(bodies))
	for j, b := range bodies {
		numbers[j] = slices.IndexFunc(firsts, func(first identity.Body) bool { return b.IoU(first) > twinIoU })
		if numbers[j] < 0 {
			numbers[j], firsts = len(firsts), append(firsts, b)
		}
	}
	return numbers
}

// row is an object's evidence, ready to be compared. Others are where the other objects are expected.
type row struct {
	exchange.Evidence
	expected, carried, recalled identity.Body
	others                      []identity.Body
}

func newRow(e exchange.Evidence) row {
	return row{Evidence: e, expected: identity.NewBody(e.Expected), carried: identity.NewBody(e.Carried), recalled: identity.NewBody(e.Recalled)}
}

func (r row) reaches(b identity.Body) bool {
	return b.Box.Overlaps(r.recalled.Box) || b.Box.Overlaps(r.carried.Box) || !r.AfterCut && b.Box.Overlaps(r.Course.Gate())
}

func (r row) othersIoU(b identity.Body) (best float32) {
	for _, other := range r.others {
		best = max(best, b.IoU(other))
	}
	return best
}

func flag(set bool) float32 {
	if set {
		return 1
	}
	return 0
}

func (r row) describeObject(f []float32, frame plane.Box) {
	// presenceScale is a logit of SAM's that leaves little doubt.
	const presenceScale = 4
	if r.Looked {
		f[exchange.CostLooked], f[exchange.CostSAMScore] = 1, r.Score
		f[exchange.CostPresence] = float32(math.Tanh(float64(r.Presence) / presenceScale))
		f[exchange.CostAgreement], f[exchange.CostMistaken] = r.recalled.IoU(r.carried), r.othersIoU(r.recalled)
	}
	f[exchange.CostCarriedSize] = float32(min(math.Sqrt(r.carried.Area/r.SlowArea), 2))
	f[exchange.CostSteadiness] = r.carried.IoU(r.expected)
	f[exchange.CostLostFor] = float32(math.Log1p(float64(min(r.Lost, 30)))) / 2
	f[exchange.CostJustFound], f[exchange.CostAfterCut] = r.JustFound(), flag(r.AfterCut)
	if !r.AfterCut {
		f[exchange.CostOutOfView], f[exchange.CostUnrest] = float32(r.Course.OutOfView(frame)), r.Course.ScaledUnrest()
		for _, other := range r.others {
			f[exchange.CostCrowded] = min(f[exchange.CostCrowded]+float32(other.Within(r.Course.Gate())/r.SlowArea), 2)
		}
	}
}

func (r row) describePairing(f []float32, b identity.Body, c exchange.Candidate) {
	f[exchange.CostScore], f[exchange.CostOwn] = c.Score, flag(c.Source == r.ID)
	overlap := func(other identity.Body) (iou, share float32) {
		shared := b.Shared(other)
		return float32(shared / (b.Area + other.Area - shared)), float32(shared / b.Area)
	}
	f[exchange.CostExpectedIoU], f[exchange.CostOnExpected] = overlap(r.expected)
	f[exchange.CostCarriedIoU], f[exchange.CostOnCarried] = overlap(r.carried)
	f[exchange.CostRecalledIoU], f[exchange.CostOnRecalled] = overlap(r.recalled)
	for _, other := range r.others {
		f[exchange.CostOnOthers] = min(f[exchange.CostOnOthers]+float32(b.Shared(other)/b.Area), 1)
	}
	f[exchange.CostOthersIoU] = r.othersIoU(b)
	// One that rushes at the camera outgrows its usual area many times over.
	usual := max(r.SlowArea, r.expected.Area/2)
	f[exchange.CostAreaChange] = plane.Clamp(float32(math.Log(b.Area/usual))/2, -2, 2)
	f[exchange.CostPromptColours] = colourScale(b.Looks.Likeness(r.Looks.Prompt))
	f[exchange.CostRecentColours] = colourScale(b.Looks.Likeness(r.Looks.Recent))
	f[exchange.CostRidge], f[exchange.CostPromptRidge] = b.Mean(r.Ridge), b.Mean(r.PromptRidge)
	if r.AfterCut {
		return
	}
	// An object may be slack of its size off its course. While it is lost that grows by pace a frame, and more if it was fast.
	const slack, pace, ofSpeed = 0.5, 0.04, 0.5
	course := r.Course.Box()
	miss := math.Hypot(r.Course.Miss(b.Box)) / course.Size()
	f[exchange.CostCourseIoU] = float32(b.Box.IoU(course))
	f[exchange.CostOffCourse] = float32(1 - b.Within(r.Course.Gate())/b.Area)
	f[exchange.CostCourseMiss] = float32(min(miss, 2))
	speed := math.Hypot(r.Course.SpeedX, r.Course.SpeedY) / course.Size()
	reach := slack + 4*r.Course.Unrest + (pace+ofSpeed*speed)*float64(r.Lost)
	f[exchange.CostTooFar] = float32(min(math.Log(max(miss/reach, 1)), 2))
}

// colourScale is 0 for the likeness that a body usually has with itself some frames on, and about −1 for another body.
func colourScale(likeness float32) float32 {
	const gain = 5
	return max(gain*(likeness-identity.UsualLikeness), -3)
}
