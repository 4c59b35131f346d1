// Package optim updates networks from their gradients: Muon (Jordan et al., 2024)
// for weight matrices and AdamW for the rest, with a moving average of the result.
package optim

import (
	"errors"
	"math"
	"slices"

	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/numeric/parallel"
)

const (
	// maxNorm clips each network's gradient, so that one bad batch cannot own the momentum.
	maxNorm     = 2.0
	weightDecay = 0.07
	// A restrained network is updated by AdamW alone, at this share of the rate and with this decay.
	restrainedRate, restrainedDecay = 1.0 / 16, 3

	// muonSide is the shortest side of a matrix that Muon takes. Heads and squeezes
	// have too few directions to gain from it.
	muonSide     = 16
	muonMomentum = 0.95
	// muonRMS is the size of an update at a rate of 1. With weightDecay, it holds the weights near their starting size. The
	// networks have no normalisation, and larger updates switch whole layers off for good.
	muonRMS = 0.06
	// centredRows is the least number of inputs at which a unit's update is made to sum to zero. Inputs from a ReLU are all
	// positive, so the sum would move the unit's threshold far faster than the rest (Yong et al., 2020).
	centredRows = 128

	adamMomentum = 0.9
	adamMemory   = 0.99
	adamEpsilon  = 1e-8

	// The average spans about the last 1/averageShare of the updates, up to maxAverageSpan.
	averageShare   = 10
	maxAverageSpan = 500

	warmUpShare = 20
	maxWarmUp   = 300
)

// ErrNotFinite is returned for a gradient that holds NaN or an infinity.
var ErrNotFinite = errors.New("the gradient is not a finite number")

// Rate returns the share of the peak rate for a step in [0, steps): a short
// warm-up, then a straight line down to zero.
func Rate(step, steps int) float64 {
	warmUp := min(maxWarmUp, steps/warmUpShare)
	return min(float64(step+1)/float64(warmUp+1), float64(steps-step)/float64(steps-warmUp))
}

// State is all that an Optimizer remembers from one step to the next.
type State struct {
	Average, Momentum, Variance nn.Weights
	Updates                     map[string]int // by network
}

// NewState returns the state in which to start from w.
func NewState(w nn.Weights) State {
	return State{Average: w.Clone(), Momentum: w.Zeros(), Variance: w.Zeros(), Updates: map[string]int{}}
}

// Optimizer updates weights and a State in place.
type Optimizer struct {
	state  State
	params []*parameter // the largest first, which balances the workers
}

type parameter struct {
	nn.Param
	network                             string
	restrained                          bool
	weights, average, momentum, squares []float32
	muon                                *orthogonalizer // nil for AdamW
	grad                                []float32
	squaredNorm                         float64
}

// New returns an optimizer for the networks' parameters in w.
func New(networks []*nn.Network, w nn.Weights, state State) *Optimizer {
	o := &Optimizer{state: state}
	for _, net := range networks {
		for _, param := range net.Params() {
			p := &parameter{
				Param: param, network: net.Name(), restrained: net.Restrained(), weights: w[param.Name], grad: make([]float32, param.Rows*param.Cols),
				average: state.Average[param.Name], momentum: state.Momentum[param.Name], squares: state.Variance[param.Name],
			}
			if min(p.Rows, p.Cols) >= muonSide && !p.restrained {
				p.muon = newOrthogonalizer(p.Rows, p.Cols)
			}
			o.params = append(o.params, p)
		}
	}
	slices.SortStableFunc(o.params, func(a, b *parameter) int { return len(b.weights) - len(a.weights) })
	return o
}

// Step makes one update from the mean of the gradients, which it sums in order.
// A network whose gradient is zero or absent is left alone. After ErrNotFinite,
// the weights and the state are unchanged.
func (o *Optimizer) Step(gradients []nn.Weights, rate float64, threads int) error {
	parallel.Each(len(o.params), threads, func(i int) {
		p := o.params[i]
		clear(p.grad)
		for _, g := range gradients {
			if part := g[p.Name]; len(part) > 0 {
				linalg.Axpy(1/float32(len(gradients)), part, p.grad)
			}
		}
		p.squaredNorm = float64(linalg.Dot(p.grad, p.grad))
	})
	squaredNorms := map[string]float64{}
	for _, p := range o.params {
		if math.IsNaN(p.squaredNorm) || math.IsInf(p.squaredNorm, 0) {
			return ErrNotFinite
		}
		squaredNorms[p.network] += p.squaredNorm
	}
	for network, squared := range squaredNorms {
		if squared > 0 {
			o.state.Updates[network]++
		}
	}
	parallel.Each(len(o.params), threads, func(i int) {
		p := o.params[i]
		if squared := squaredNorms[p.network]; squared > 0 {
			linalg.Scale(float32(min(1, maxNorm/math.Sqrt(squared))), p.grad)
			p.update(float32(rate), o.state.Updates[p.network])
		}
	})
	return nil
}

// update makes the parameter's t-th update, counting from 1. It spoils p.grad.
func (p *parameter) update(rate float32, t int) {
	keep := float32(1)
	if p.restrained {
		rate *= restrainedRate
		keep -= min(rate*restrainedDecay, 1)
	} else if p.Rows > 1 {
		keep -= rate * weightDecay
	}
	var direction []float32
	if p.muon != nil {
		direction = p.muonDirection(p.grad)
	} else {
		direction = p.adamDirection(p.grad, t)
	}
	linalg.Mix(p.weights, p.weights, direction, keep, -rate)
	span := min(1+float32(t-1)/averageShare, maxAverageSpan)
	linalg.Mix(p.average, p.average, p.weights, 1-1/span, 1/span)
}

func (p *parameter) muonDirection(grad []float32) []float32 {
	linalg.Mix(p.momentum, p.momentum, grad, muonMomentum, 1)
	linalg.Axpy(muonMomentum, p.momentum, grad) // Nesterov's look-ahead
	if p.Rows >= centredRows {
		linalg.Dense(p.Rows, p.Cols, grad).Centre()
	}
	direction := p.muon.apply(linalg.Dense(p.Rows, p.Cols, grad))
	linalg.Scale(float32(muonRMS*math.Sqrt(float64(max(p.Rows, p.Cols)))), direction)
	return direction
}

func (p *parameter) adamDirection(grad []float32, t int) []float32 {
	meanBias, squareBias := 1-math.Pow(adamMomentum, float64(t)), 1-math.Pow(adamMemory, float64(t))
	linalg.Mix(p.momentum, p.momentum, grad, adamMomentum, 1-adamMomentum)
	for i, g := range grad {
		p.squares[i] = adamMemory*p.squares[i] + (1-adamMemory)*g*g
		grad[i] = float32(float64(p.momentum[i]) / meanBias / (math.Sqrt(float64(p.squares[i])/squareBias) + adamEpsilon))
	}
	return grad
}
