package graph

import (
	"gorgonia.org/gorgonia"

	"github.com/physeg/physeg/internal/numeric/linalg"
)

const (
	// iouSmoothing, in pixels, keeps the IoU of a tiny or absent object from dominating.
	iouSmoothing = 20
	// minTotalWeight guards the mean when no pixel counts.
	minTotalWeight = 1e-6
)

// MaskLoss returns the cross-entropy of logits against truth, as a mean weighted
// by weight, plus one minus their soft IoU, in which pixels count by the same
// weights. All three have the same number of elements. Only logits gets a gradient.
func MaskLoss(logits, truth, weight *gorgonia.Node) *gorgonia.Node {
	size := logits.Shape().TotalSize()
	if truth.Shape().TotalSize() != size || weight.Shape().TotalSize() != size {
		panic("graph: MaskLoss needs one truth and one weight for each logit")
	}
	loss := &maskLoss{probability: make([]float32, size)}
	return Op{Name: "maskLoss", Forward: loss.forward, Backward: loss.backward}.Apply(logits, truth, weight)
}

// maskLoss holds what the backward pass needs of the forward one.
type maskLoss struct {
	probability                      []float32
	totalWeight, intersection, union float64
}

func (m *maskLoss) forward(out []float32, in [][]float32) error {
	logits, truth, weight := in[0], in[1], in[2]
	tails := m.probability
	for i, z := range logits {
		tails[i] = min(z, -z)
	}
	linalg.Exp(tails)
	var entropy float64
	m.totalWeight, m.intersection, m.union = minTotalWeight, iouSmoothing, iouSmoothing
	for i, z := range logits {
		tail, t, w := float64(tails[i]), float64(truth[i]), float64(weight[i])
		p := 1 / (1 + tail)
		if z < 0 {
			p *= tail
		}
		m.probability[i] = float32(p)
		entropy += w * (float64(max(z, 0)) - float64(z)*t + log1p(tail))
		m.totalWeight += w
		m.intersection += w * p * t
		m.union += w * (p + t - p*t)
	}
	out[0] = float32(entropy/m.totalWeight + 1 - m.intersection/m.union)
	return nil
}

// log1p returns ln(1 + x) for x in [0, 1] to 1e-7, by the series of 2·artanh(x/(2+x)).
// math.Log would take longer than a whole layer does.
func log1p(x float64) float64 {
	u := x / (2 + x)
	v := u * u
	return u * (2 + v*(2.0/3+v*(2.0/5+v*(2.0/7+v*(2.0/9+v*(2.0/11+v*(2.0/13)))))))
}

func (m *maskLoss) backward(inGrads, in [][]float32, _, outGrad []float32) error {
	truth, weight, grad := in[1], in[2], inGrads[0]
	perEntropy := outGrad[0] / float32(m.totalWeight)
	perIntersection := -outGrad[0] / float32(m.union)
	perUnion := outGrad[0] * float32(m.intersection/(m.union*m.union))
	for i := range grad {
		p, t := m.probability[i], truth[i]
		grad[i] = weight[i] * (perEntropy*(p-t) + p*(1-p)*(perIntersection*t+perUnion*(1-t)))
	}
	return nil
}
