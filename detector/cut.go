package detector

import (
	"cmp"
	"slices"

	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/exchange"
)

const (
	// An object's pieces are sorted into at most maxGroups groups. Those and its shared bodies give proposalsEach at most.
	maxGroups     = 5
	proposalsEach = 7
	// loneShare of an object's detection makes a piece large enough to be proposed alone.
	loneShare = 0.15
	// A proposal that is cut out by boxes differs from the whole by leastChange, and has leastShare of the object's area.
	leastChange, leastShare = 0.08, 0.1
)

// proposalsOf turns an object's detection into its proposals, the whole first. Only with byCourse are any cut out by boxes.
func proposalsOf(own, rivals *plane.Plane, cues *exchange.Cues, byCourse bool) []*plane.Plane {
	shared := sharedBodies(own, rivals, maxBodies)
	parts := slices.Concat(cut(own, rivals, cues, proposalsEach-len(shared)), shared)
	if !byCourse || cues.AfterCut || len(parts) == 0 {
		return parts
	}
	return slices.Concat(parts, onCourse(own, rivals, cues), offDistractors(own, cues))
}

// offDistractors proposes the detection without what is a distractor's: where the flow carries that, and the rest of its box
// but for the object's own. It gives nothing if that would hardly differ from the whole, or leave hardly anything.
func offDistractors(own *plane.Plane, cues *exchange.Cues) []*plane.Plane {
	if len(cues.Distractors) == 0 {
		return nil
	}
	theirs := plane.New(own.Window)
	for _, d := range cues.Distractors {
		theirs.Raise(plane.FromBox(d.Course.Gate(), own.Window))
	}
	theirs.Multiply(plane.FromBox(cues.Course.Box(), own.Window).Complement())
	for _, d := range cues.Distractors {
		theirs.Raise(d.Mask)
	}
	rest := theirs.Complement()
	rest.Multiply(own)
	if left := rest.Area(); left < leastShare*cues.SlowArea || left > (1-leastChange)*own.Area() {
		return nil
	}
	return []*plane.Plane{rest}
}

// onCourse proposes what lies on the object's course: of its own detection, which parts two bodies that touch, and of its
// rivals' too, which mends a patchwork. Each is left out where it would hardly differ from the one before.
func onCourse(own, rivals *plane.Plane, cues *exchange.Cues) (parts []*plane.Plane) {
	gate, whole := cues.Course.Gate(), plane.Overlap(own, plane.Extent(own.Window))
	inside, gained := plane.Overlap(own, gate), plane.Overlap(rivals, cues.Course.Box())
	if inside < leastShare*cues.SlowArea {
		return nil
	}
	clipped := plane.FromBox(gate, own.Window)
	clipped.Multiply(own)
	if inside < (1-leastChange)*whole {
		parts = append(parts, clipped)
	}
	if gained > leastChange*inside {
		joined := plane.FromBox(cues.Course.Box(), own.Window)
		joined.Multiply(rivals)
		joined.Raise(clipped)
		parts = append(parts, joined)
	}
	return parts
}

// distractorsOf proposes an object's distractors, one of which may be another object that is lost.
func distractorsOf(cues *exchange.Cues) (parts []*plane.Plane) {
	for _, d := range cues.Distractors {
		if d.Missed == 0 && !d.Mask.Bounds(0.5).Empty() {
			parts = append(parts, d.Mask.On(cues.HalfWindow()))
		}
	}
	return parts
}

// cut splits a soft mask into pieces, and returns at most limit proposals: the whole, then the whole less more and more of its
// least credible pieces, then large pieces alone.
func cut(own, rivals *plane.Plane, cues *exchange.Cues, limit int) []*plane.Plane {
	pieces := split(own, rivals, cues)
	if len(pieces.Sizes) == 0 {
		return nil
	}
	parts := []*plane.Plane{own}
	if len(pieces.Sizes) == 1 || limit == 1 {
		return parts
	}
	groups, shares := group(pieces, credibility(own, pieces, cues), min(limit, maxGroups))
	// Faint samples go with the nearest piece, so that refinement still sees them.
	owner := pieces.Nearest(groups)
	propose := func(first, last int) {
		part := plane.New(own.Window)
		for i, p := range own.Pix {
			if g := int(owner[i]); g >= first && g <= last {
				part.Pix[i] = p
			}
		}
		parts = append(parts, part)
	}
	for last := len(shares) - 2; last >= 0; last-- {
		propose(0, last)
	}
	for g := 1; g < len(shares) && len(parts) < limit; g++ {
		if shares[g] > loneShare {
			propose(g, g)
		}
	}
	return parts
}

// split finds the connected pieces. Ground where a rival has the better claim is a piece of its own, so that two objects that
// touch can still be matched apart.
func split(own, rivals *plane.Plane, cues *exchange.Cues) *plane.Pieces {
	const undisputed, disputed = 1, 2
	classes := make([]uint8, len(own.Pix))
	for i, p := range own.Pix {
		switch {
		case p <= 0.5:
		case rivals.Pix[i] > 0.5 && rivals.Pix[i]+cues.Others.Pix[i] > p+(cues.Expected.Pix[i]+cues.History.Pix[i])/2:
			classes[i] = disputed
		default:
			classes[i] = undisputed
		}
	}
	return plane.Connected(classes, own.Width, own.Height)
}

// credibility rates each piece by its size and probability, by how long it has been part of the object, and by how it looks and moves.
func credibility(own *plane.Plane, pieces *plane.Pieces, cues *exchange.Cues) []float32 {
	likeness := cues.PromptRidge.On(cues.History.Window)
	gate := plane.FromBox(cues.Course.Gate(), own.Window)
	if cues.AfterCut {
		clear(gate.Pix)
	}
	scores, total := make([]float32, len(pieces.Sizes)), 0
	for i, piece := range pieces.Of {
		if piece >= 0 {
			held := cues.History.Pix[i] + gate.Pix[i] + (cues.Expected.Pix[i]+cues.Followed.Pix[i])/2
			scores[piece] += 3*own.Pix[i] + held + likeness.Pix[i] - cues.Others.Pix[i]
			total++
		}
	}
	for piece, size := range pieces.Sizes {
		scores[piece] = scores[piece]/float32(size) + float32(size)/float32(total)
	}
	return scores
}

// group numbers the pieces' groups from the most credible down, breaking at the widest gaps in credibility that matter most.
// It also gives each group's share of the area.
func group(pieces *plane.Pieces, scores []float32, limit int) (groups []uint8, shares []float64) {
	order, total := make([]int, len(scores)), 0.0
	for i := range order {
		order[i], total = i, total+float64(pieces.Sizes[i])
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(scores[b], scores[a]) })
	// A break before rank r is worth the gap there, and more beside a large piece.
	worth := func(r int) float64 {
		larger := max(pieces.Sizes[order[r-1]], pieces.Sizes[order[r]])
		return float64(scores[order[r-1]]-scores[order[r]]) + 4*float64(larger)/total
	}
	breaks := make([]int, len(order)-1)
	for i := range breaks {
		breaks[i] = i + 1
	}
	slices.SortStableFunc(breaks, func(a, b int) int { return cmp.Compare(worth(b), worth(a)) })
	breaks = breaks[:min(len(breaks), limit-1)]

	groups, shares = make([]uint8, len(order)), []float64{0}
	for r, piece := range order {
		if slices.Contains(breaks, r) {
			shares = append(shares, 0)
		}
		groups[piece] = uint8(len(shares) - 1)
		shares[len(shares)-1] += float64(pieces.Sizes[piece]) / total
	}
	return groups, shares
}

// maxBodies of an object's proposals may be bodies that it shares with rivals.
const maxBodies = 2

// sharedBodies returns the connected bodies, of the object's mask and its rivals' together, that both have a real part in.
// After two look-alikes cross, each is often a patchwork of both. Proposed whole, they can be given one to each.
func sharedBodies(own, rivals *plane.Plane, limit int) (bodies []*plane.Plane) {
	if rivals.Sum() < 1 {
		return nil
	}
	both := plane.New(own.Window)
	for i, p := range own.Pix {
		both.Pix[i] = plane.Clamp(p+rivals.Pix[i], 0, 1)
	}
	pieces := both.Above(0.5)
	mine, order := make([]int, len(pieces.Sizes)), make([]int, len(pieces.Sizes))
	for i, piece := range pieces.Of {
		if piece >= 0 {
			order[piece] = int(piece)
			if own.Pix[i] > 0.5 {
				mine[piece]++
			}
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return mine[b] - mine[a] })
	const realPart = 0.08
	for _, piece := range order[:min(limit, len(order))] {
		if share := float64(mine[piece]) / float64(pieces.Sizes[piece]); share < realPart || share > 1-realPart {
			continue
		}
		groups := make([]uint8, len(order))
		groups[piece] = 1
		body := plane.New(own.Window)
		for i, inside := range pieces.Nearest(groups) {
			body.Pix[i] = float32(inside) * both.Pix[i]
		}
		bodies = append(bodies, body)
	}
	return bodies
}
