package training

import (
	"math"

	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/plane"
)

// scorer scores proposals against one object's truth much as J&F does, on the truth's grid.
type scorer struct {
	truth, outline, nearOutline *plane.Plane
	// area is the truth's in the frame, which its window may cut. tolerance is in samples.
	area      float64
	tolerance int
}

func newScorer(truth *plane.Plane, area float64, frame plane.Box) scorer {
	const diagonalShare = 0.008 // as in F
	s := scorer{truth: truth, area: area, outline: outlineOf(truth)}
	s.tolerance = max(1, int(math.Round(diagonalShare*math.Hypot(frame.Width(), frame.Height())/truth.Step)))
	s.nearOutline = s.near(s.outline)
	return s
}

func outlineOf(p *plane.Plane) *plane.Plane {
	out := plane.New(p.Window)
	for _, i := range edgeOf(p) {
		out.Pix[i] = 1
	}
	return out
}

func (s scorer) near(p *plane.Plane) *plane.Plane { return p.Blur(s.tolerance).Threshold(1e-4) }

// regret runs from 0 for a perfect proposal to 1. By area alone, a line or a scatter of specks would hardly count.
func (s scorer) regret(proposal *plane.Plane) float64 {
	// A wrong pixel counts for more than a missed one: the tracker regains a lost part sooner than it sheds a wrong one.
	const strayWeight, tiny = 1.3, 1e-6
	hard := proposal.Threshold(0.5)
	on := hard.On(s.truth.Window)
	shared := float64(linalg.Dot(on.Pix, s.truth.Pix)) * on.Step * on.Step
	overlap := min(shared/(strayWeight*max(hard.Area()-shared, 0)+s.area+1), 1)

	outline := outlineOf(on)
	precision := linalg.Dot(outline.Pix, s.nearOutline.Pix) / (outline.Sum() + tiny)
	recall := linalg.Dot(s.outline.Pix, s.near(outline).Pix) / (s.outline.Sum() + tiny)
	return 1 - (overlap+float64(2*precision*recall/(precision+recall+tiny)))/2
}

// precision is the share of a proposal that lies on the truth.
func (s scorer) precision(proposal *plane.Plane) float64 {
	hard := proposal.Threshold(0.5)
	on := hard.On(s.truth.Window)
	return min(float64(linalg.Dot(on.Pix, s.truth.Pix))*on.Step*on.Step/(hard.Area()+1), 1)
}
