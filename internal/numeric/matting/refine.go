package matting

import "github.com/physeg/physeg/internal/numeric/plane"

// pass is how one level is refined.
type pass struct {
	// radius is the band's half width, in samples.
	radius int
	// trust is the weight of the alpha so far, beside the colours' weight of up to maxEvidence.
	trust float32
}

var firstPass, laterPass = pass{radius: 3, trust: 0.5}, pass{radius: 2, trust: 0.25}

const (
	// rimTrust raises the trust towards the band's rim, so that the band joins the rest without a step.
	rimTrust = 6
	// contrast pushes the alpha so far away from one half, which makes up for the blur of enlarging it.
	contrast = 0.35
	// smoothness is the weight of each of a sample's four neighbours.
	smoothness = 0.7
	// sweeps of over-relaxed Gauss-Seidel solve for the band, which is narrow.
	sweeps, relaxation = 4, 1.3
	// faint is the alpha under which a sample is cleared, and likewise filled at the other end.
	faint = 4.0 / opaque
)

// unknown is a sample in the band. Its alpha a costs weight·a² − 2·pull·a, apart from its neighbours.
type unknown struct {
	x, y         int
	weight, pull float32
}

// refine estimates alpha again in a band along the outline of shape, from the colours, the neighbours and its own
// value.
func (l *level) refine(alpha, shape grid, p pass) {
	depth := shape.blur(p.radius)
	colours := newColourModel(l, shape, depth)
	var band []unknown
	for i, value := range depth.pix {
		if value == 0 || value == opaque {
			continue
		}
		u := unknown{x: i % depth.width, y: i / depth.width}
		u.weight, u.pull = colours.evidence(u.x, u.y)
		trust := p.trust * (1 + rimTrust*fourthPower(2*fraction(value)-1))
		guess := fraction(alpha.pix[i])
		u.weight += trust
		u.pull += trust * (guess + contrast*(2*guess-1))
		band = append(band, u)
	}
	for range sweeps / 2 {
		for _, u := range band {
			u.relax(alpha)
		}
		for i := len(band) - 1; i >= 0; i-- {
			band[i].relax(alpha)
		}
	}
}

func (u unknown) relax(alpha grid) {
	row := alpha.row(u.y)
	around := fraction(row[max(u.x-1, 0)]) + fraction(row[min(u.x+1, len(row)-1)]) +
		fraction(alpha.row(u.y - 1)[u.x]) + fraction(alpha.row(u.y + 1)[u.x])
	best := (u.pull + smoothness*around) / (u.weight + 4*smoothness)
	value := fraction(row[u.x])
	value += relaxation * (best - value)
	row[u.x] = uint8(opaque*plane.Clamp((value-faint)/(1-2*faint), 0, 1) + 0.5)
}

func fraction(value uint8) float32 { return float32(value) * (1.0 / opaque) }

func fourthPower(v float32) float32 { return v * v * v * v }
