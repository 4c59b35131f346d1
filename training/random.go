package training

import (
	"math"
	"math/rand/v2"
)

func pick[T any](rng *rand.Rand, from []T) T { return from[rng.IntN(len(from))] }

func chance(rng *rand.Rand, p float64) bool { return rng.Float64() < p }

func between(rng *rand.Rand, low, high float64) float64 { return low + (high-low)*rng.Float64() }

// ratio is uniform in the logarithm, as suits sizes.
func ratio(rng *rand.Rand, low, high float64) float64 { return low * math.Pow(high/low, rng.Float64()) }

// weighted picks an index in proportion to its weight.
func weighted(rng *rand.Rand, weights []float64) int {
	// The earliest of exponential clocks wins, and each runs at its weight.
	best, earliest := 0, math.Inf(1)
	for i, weight := range weights {
		if at := rng.ExpFloat64() / weight; at < earliest {
			best, earliest = i, at
		}
	}
	return best
}
