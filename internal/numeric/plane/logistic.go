package plane

import (
	"math"

	"github.com/physeg/physeg/internal/numeric/linalg"
)

// MaxLogit bounds logits, so that odds stay finite and probabilities never become denormal.
const MaxLogit = 16

// Odds returns exp of each logit.
func (p *Plane) Odds() *Plane {
	out := p.Ramp(1, 0, -MaxLogit, MaxLogit)
	linalg.Exp(out.Pix)
	return out
}

// Sigmoid turns logits into probabilities.
func (p *Plane) Sigmoid() *Plane { return p.Odds().Saturate(1, 1) }

// logitFloor keeps the logit of a certain pixel near ±6, within what a network can still correct.
const logitFloor = 0.002

// Logit is the inverse of the sigmoid, softened so that 0 and 1 stay finite.
func Logit(p float32) float32 {
	if p < negligible {
		return minLogit
	}
	return float32(math.Log(float64((p + logitFloor) / (1 - p + logitFloor))))
}

// LogitSlope is the derivative of Logit.
func LogitSlope(p float32) float32 { return 1/(p+logitFloor) + 1/(1-p+logitFloor) }

// negligible is a probability that hardly moves Logit; most of a window is below it, and skips the logarithm.
const negligible = 1e-4

var minLogit = float32(math.Log(logitFloor / (1 + logitFloor)))

// Confidence is the mean probability over the samples that a soft mask claims, or 0 if it claims none.
func (p *Plane) Confidence() float32 {
	sum, count := sumAbove(p.Pix, 0.5)
	return sum / max(count, 1)
}
