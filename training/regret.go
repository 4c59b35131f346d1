package training

import (
	"math"

	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/plane"
)

// judge scores proposals against one object's truth much as J&F does, on the truth's grid.
type judge struct {
	truth, outline, nearOutline *plane.Plane
	// area is the truth's in the frame, which its window may cut. tolerance is in samples.
	area      float64
	tolerance int
}

func newJudge(truth *plane.Plane, area float64, frame plane.Box) judge {
	const diagonalShare = 0.008 // as in F
	j := judge{truth: truth, area: area, outline: outlineOf(truth)}
	j.tolerance = max(1, int(math.Round(diagonalShare*math.Hypot(frame.Width(), frame.Height())/truth.Step)))
	j.nearOutline = j.near(j.outline)
	return j
}

func outlineOf(p *plane.Plane) *plane.Plane {
	out := plane.New(p.Window)
	for _, i := range edgeOf(p) {
		out.Pix[i] = 1
	}
	return out
}

func (j judge) near(p *plane.Plane) *plane.Plane { return p.Blur(j.tolerance).Threshold(1e-4) }

// regret runs from 0 for a perfect proposal to 1. By area alone, a line or a scatter of specks would hardly count.
func (j judge) regret(proposal *plane.Plane) float64 {
	// A wrong pixel counts for more than a missed one: the tracker regains a lost part sooner than it sheds a wrong one.
	const strayWeight, tiny = 1.3, 1e-6
	hard := proposal.Threshold(0.5)
	on := hard.On(j.truth.Window)
	shared := float64(linalg.Dot(on.Pix, j.truth.Pix)) * on.Step * on.Step
	overlap := min(shared/(strayWeight*max(hard.Area()-shared, 0)+j.area+1), 1)

	outline := outlineOf(on)
	precision := linalg.Dot(outline.Pix, j.nearOutline.Pix) / (outline.Sum() + tiny)
	recall := linalg.Dot(j.outline.Pix, j.near(outline).Pix) / (j.outline.Sum() + tiny)
	return 1 - (overlap+float64(2*precision*recall/(precision+recall+tiny)))/2
}
