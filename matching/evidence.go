package matching

import (
	"math"

	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/exchange"
)

// evidence holds one object's cues and all candidates within its reach on one grid, a quarter of its window's size.
type evidence struct {
	*exchange.Cues
	expected, others, ridge, promptRidge, promptMargin, liked, history, followed, trail *plane.Plane
	shape, nearShape, moving, novelty                                                   *plane.Plane
	// gate is 1 on the object's course, and distractors is the strongest of their trails.
	gate, distractors *plane.Plane
	// decoys and stayed are nil where the cues are.
	decoys, stayed *plane.Plane
	// detection is all that the object's own search found, which is its first proposal.
	detection *plane.Plane
	// masks is nil for a candidate out of reach. sizes are the candidates' whole areas, in samples of this grid.
	masks  []*plane.Plane
	sizes  []float32
	bodies map[*plane.Plane]body
}

const (
	// minInWindow is the share of a candidate that must lie in an object's window for it to be a choice.
	minInWindow = 0.3
	// faint is the probability under which a sample does not count as left out.
	faint = 0.15
	// tiny, in samples, keeps the ratios of empty masks finite.
	tiny = 0.05
	// far is the distance, in units of an object's size, beyond which all are alike.
	far = 2
)

func newEvidence(cues *exchange.Cues, candidates []exchange.Candidate, areas []float64) *evidence {
	grid := plane.Coarser(cues.Window, 4)
	e := &evidence{
		Cues: cues, expected: cues.Expected.On(grid), others: cues.Others.On(grid), ridge: cues.Ridge.On(grid),
		promptRidge: cues.PromptRidge.On(grid), promptMargin: cues.PromptMargin.On(grid), detection: plane.New(grid),
		history: cues.History.On(grid), followed: cues.Followed.On(grid), trail: cues.Trail.On(grid),
		shape: cues.Shape.On(grid), moving: cues.Moving.On(grid), novelty: cues.Novelty.On(grid),
		masks: make([]*plane.Plane, len(candidates)), sizes: make([]float32, len(candidates)),
	}
	e.gate, e.distractors, e.bodies = plane.FromBox(cues.Course.Gate(), grid), plane.New(grid), map[*plane.Plane]body{}
	for _, d := range cues.Distractors {
		e.distractors.Raise(d.Trail)
	}
	if cues.Decoys != nil {
		e.decoys, e.stayed = cues.Decoys.On(grid), cues.Stayed.On(grid)
	}
	e.liked = e.ridge.Threshold(0)
	// A line is seldom just where it was, and is faint in the shape.
	const slack, faintShape = 2, 0.02
	e.nearShape = e.shape.Blur(slack).Saturate(faintShape, 1)
	detected := false
	for j, c := range candidates {
		if !plane.Extent(c.Mask.Window).Overlaps(plane.Extent(grid)) {
			continue
		}
		on := c.Mask.On(grid)
		e.sizes[j] = float32(areas[j] / (grid.Step * grid.Step))
		if on.Sum() > minInWindow*e.sizes[j] {
			e.masks[j] = on
		}
		if c.Source == cues.ID && !detected {
			e.detection, detected = on, true
		}
	}
	return e
}

// distanceTo is how far a mask lies from where the object should be, in units of its size, up to far.
func (e *evidence) distanceTo(m *plane.Plane) float64 {
	if e.AfterCut {
		return far
	}
	x, y := m.Bounds(0.25).Centre()
	seenX, seenY := e.Seen.Centre()
	return min(math.Hypot(x-seenX, y-seenY)/math.Sqrt(e.Area), far)
}

// choose picks the member of a column that the object would get: its own, if it has one there.
func (e *evidence) choose(twins []int, candidates []exchange.Candidate) int {
	choice := -1
	for _, j := range twins {
		if e.masks[j] != nil && (choice < 0 || candidates[j].Source == e.ID) {
			choice = j
		}
	}
	return choice
}

func dot(a, b *plane.Plane) float32 { return linalg.Dot(a.Pix, b.Pix) }

func iou(shared, a, b float32) float32 { return shared / (a + b - shared + tiny) }

func (e *evidence) describe(f []float32, j int, c exchange.Candidate) {
	m, whole := e.masks[j], e.sizes[j]
	size, expected, shared := m.Sum()+tiny, e.expected.Sum(), dot(m, e.expected)
	f[exchange.CostExpectedIoU] = iou(shared, whole, expected)
	f[exchange.CostOnExpected] = shared / size
	f[exchange.CostOfExpected] = shared / (expected + tiny)
	f[exchange.CostPromptScore] = dot(m, e.promptRidge) / size
	f[exchange.CostRidgeScore] = dot(m, e.ridge) / size
	f[exchange.CostPromptMargin] = dot(m, e.promptMargin) / size
	f[exchange.CostRidgeIoU] = iou(dot(m, e.liked), whole, e.liked.Sum())
	f[exchange.CostOnOthers] = dot(m, e.others) / size
	f[exchange.CostOnHistory] = dot(m, e.history) / size
	f[exchange.CostFollowed] = dot(m, e.followed) / size
	f[exchange.CostOnShape] = dot(m, e.shape) / size
	f[exchange.CostMoving] = dot(m, e.moving) / size
	f[exchange.CostNovelty] = dot(m, e.novelty) / size
	f[exchange.CostConfidence] = c.Score
	f[exchange.CostInWindow] = min(size/(whole+tiny), 1)
	if c.Source == e.ID {
		f[exchange.CostOwnSource] = 1
	}
	f[exchange.CostAreaChange] = plane.Clamp(float32(math.Log(float64(whole+tiny)*m.Step*m.Step/e.Area))/2, -2, 2)
	f[exchange.CostAreaGap] = plane.Abs(f[exchange.CostAreaChange])
	f[exchange.CostSlowAreaChange] = plane.Clamp(f[exchange.CostAreaChange]+float32(math.Log(e.Area/e.SlowArea))/2, -2, 2)
	f[exchange.CostSlowAreaGap] = plane.Abs(f[exchange.CostSlowAreaChange])
	f[exchange.CostTrailIoU] = iou(dot(m, e.trail), whole, e.trail.Sum())
	f[exchange.CostBeyondDetection] = 1 - dot(m, e.detection)/size
	f[exchange.CostLikenessChange] = f[exchange.CostPromptScore] - e.Likeness
	f[exchange.CostDistance] = float32(e.distanceTo(m))
	rest := plane.New(m.Window)
	for i, v := range e.detection.Pix {
		if v -= m.Pix[i]; v > faint {
			rest.Pix[i] = v
		}
	}
	if left, kept := rest.Bounds(faint), m.Bounds(faint); !left.Empty() {
		between := left.Intersect(kept)
		f[exchange.CostRestGap] = float32(min(3*math.Hypot(min(between.Width(), 0), min(between.Height(), 0))/math.Sqrt(e.Area), 2))
		if c.Source == e.ID {
			e.describeRestPieces(f, m, rest)
		}
	}
	e.describeRest(f, rest)
	e.describeIdentity(f, m)
	e.describeRestIdentity(f, rest)
}

// describeAbsence treats "absent" as an empty proposal, which leaves all of the detection unexplained.
func (e *evidence) describeAbsence(f []float32) {
	f[exchange.CostIsAbsent] = 1
	f[exchange.CostAreaChange] = plane.Clamp(float32(math.Log((e.detection.Area()+1)/e.Area))/2, -2, 2)
	f[exchange.CostConfidence] = e.detection.Confidence()
	f[exchange.CostLikenessChange] = -e.Likeness
	e.describeRest(f, e.detection)
	e.describeIdentity(f, e.detection)
}
