package dense

import "math"

const (
	// settled is the error at which a controlled run has nothing left to gain.
	settled = 1e-10
	// patience is how many steps a controlled run may take without progress. One that has converged, and is only
	// adding digits, gets polishPatience.
	patience, polishPatience = 200, 4
	// progress is the share of the least error so far that counts as less.
	progress = 0.9
)

// best is the iterate with the least error so far. Close to the optimum, round-off can spoil the later ones.
type best struct {
	steps     int
	err       float64
	x, prices []float64
}

func (b *best) reset() { b.steps, b.err = 0, math.Inf(1) }

// offer keeps the iterate after the given number of steps if it is progress.
func (b *best) offer(steps int, err float64, x, prices []float64) {
	if err < progress*b.err {
		b.steps, b.err = steps, err
		b.x, b.prices = append(b.x[:0], x...), append(b.prices[:0], prices...)
	}
}

// stalled reports whether a run that has taken the given number of steps should give up.
func (b *best) stalled(steps int, tolerance float64) bool {
	if b.err <= tolerance {
		return steps-b.steps >= polishPatience
	}
	return steps-b.steps >= patience
}
