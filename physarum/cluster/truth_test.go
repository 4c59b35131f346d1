package cluster_test

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"
)

func symmetric(n int, entry func(i, j int) float64) *mat.SymDense {
	m := mat.NewSymDense(n, nil)
	for i := range n {
		for j := range i {
			m.SetSym(i, j, entry(i, j))
		}
	}
	return m
}

// overPairs returns Σ a·b with each pair counted once. One of them must have a zero diagonal.
func overPairs(a, b mat.Matrix) float64 {
	var product mat.Dense
	product.MulElem(a, b)
	return mat.Sum(&product) / 2
}

// kinds draws similarities of n items.
var kinds = map[string]func(random *rand.Rand, n int) *mat.SymDense{
	"uniform": func(random *rand.Rand, n int) *mat.SymDense {
		return symmetric(n, func(int, int) float64 { return random.Float64() })
	},
	"points": func(random *rand.Rand, n int) *mat.SymDense {
		points := make([][2]float64, n)
		for i := range points {
			points[i] = [2]float64{random.NormFloat64(), random.NormFloat64()}
		}
		return symmetric(n, func(i, j int) float64 {
			return math.Exp(-math.Pow(math.Hypot(points[i][0]-points[j][0], points[i][1]-points[j][1]), 2) / 2)
		})
	},
	"graph": func(random *rand.Rand, n int) *mat.SymDense {
		return symmetric(n, func(int, int) float64 { return float64(random.IntN(3) / 2) })
	},
}

// bruteForce returns the least cost of any dendrogram, by trying every division of every subset.
func bruteForce(similarity mat.Symmetric) float64 {
	n := similarity.SymmetricDim()
	within, least := make([]float64, 1<<n), make([]float64, 1<<n)
	for s := uint(1); s < 1<<n; s++ {
		first, rest := bits.TrailingZeros(s), s&(s-1)
		if rest == 0 {
			continue
		}
		within[s] = within[rest]
		for j := range n {
			within[s] += float64(rest>>j&1) * similarity.At(first, j)
		}
		least[s] = math.Inf(1)
		for part := rest; part > 0; part = (part - 1) & rest {
			across := within[s] - within[part] - within[s&^part]
			least[s] = min(least[s], float64(bits.OnesCount(s))*across+least[part]+least[s&^part])
		}
	}
	return least[1<<n-1]
}

// averageLinkage returns the cost of merging, again and again, the two clusters of the highest mean similarity.
func averageLinkage(similarity mat.Symmetric) (cost float64) {
	var clusters [][]int
	for i := range similarity.SymmetricDim() {
		clusters = append(clusters, []int{i})
	}
	for len(clusters) > 1 {
		left, right, highest := 0, 0, -1.0
		for a := range clusters {
			for b := range a {
				if mean := meanSimilarity(similarity, clusters[a], clusters[b]); mean > highest {
					left, right, highest = b, a, mean
				}
			}
		}
		a, b := len(clusters[left]), len(clusters[right])
		cost += highest * float64(a*b*(a+b))
		clusters[left] = append(clusters[left], clusters[right]...)
		clusters = slices.Delete(clusters, right, right+1)
	}
	return cost
}

func meanSimilarity(similarity mat.Symmetric, a, b []int) (mean float64) {
	for _, i := range a {
		for _, j := range b {
			mean += similarity.At(i, j) / float64(len(a)*len(b))
		}
	}
	return mean
}
