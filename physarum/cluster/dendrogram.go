package cluster

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// A Dendrogram of n items is n − 1 merges, the last of which holds them all. As in scipy's linkage matrix, the clusters
// below n are the items, and merge k makes cluster n + k out of two earlier ones.
type Dendrogram [][2]int

// Sizes returns, for each pair of items, the number of items in the smallest cluster that holds both. It is the gradient
// of the dendrogram's cost for the similarities. The dendrogram must be well formed.
func (d Dendrogram) Sizes() *mat.SymDense {
	n := len(d) + 1
	sizes, members := mat.NewSymDense(n, nil), make([][]int, n)
	for i := range members {
		members[i] = []int{i}
	}
	for _, merge := range d {
		left, right := members[merge[0]], members[merge[1]]
		for _, i := range left {
			for _, j := range right {
				sizes.SetSym(i, j, float64(len(left)+len(right)))
			}
		}
		members = append(members, slices.Concat(left, right))
	}
	return sizes
}

// A set has a bit for each item.
type set uint32

// A split is the cheapest way found to divide a set, and the cost of all the pairs within it.
type split struct {
	inside set
	cost   float64
}

// rounding grows balls in the relaxed metric. Charikar and Chatziafratis cut off one ball of a sparse boundary at a time;
// this tries the few sparsest at each level, and keeps the cheapest dendrogram.
type rounding struct {
	similarity, sizes mat.Symmetric
	splits            map[set]split
	tree              Dendrogram
}

// ballsTried is how many balls are tried for each set.
const ballsTried = 8

func round(similarity, sizes mat.Symmetric) Dendrogram {
	r := rounding{similarity: similarity, sizes: sizes, splits: map[set]split{}}
	r.build(1<<sizes.SymmetricDim() - 1)
	return r.tree
}

// build appends the merges within s, and returns the number of its cluster.
func (r *rounding) build(s set) int {
	if items := s.items(); len(items) == 1 {
		return items[0]
	}
	inside := r.split(s).inside
	merge := [2]int{r.build(inside), r.build(s &^ inside)}
	r.tree = append(r.tree, merge)
	return r.sizes.SymmetricDim() + len(r.tree) - 1
}

func (r *rounding) split(s set) split {
	best, known := r.splits[s]
	if known || s.count() == 1 {
		return best
	}
	best.cost = math.Inf(1)
	for _, b := range r.sparsestBalls(s) {
		cost := s.count()*b.boundary + r.split(b.inside).cost + r.split(s&^b.inside).cost
		if cost < best.cost || best.inside == 0 {
			best = split{b.inside, cost}
		}
	}
	r.splits[s] = best
	return best
}

// A ball divides a set in two. Its boundary is the similarity between the parts, and its density the mean of that.
type ball struct {
	inside            set
	boundary, density float64
}

func (r *rounding) sparsestBalls(s set) []ball {
	var balls []ball
	for _, centre := range s.items() {
		balls = append(balls, r.ballsAround(centre, s)...)
	}
	slices.SortFunc(balls, func(a, b ball) int {
		return cmp.Or(cmp.Compare(a.density, b.density), cmp.Compare(a.inside, b.inside))
	})
	balls = slices.Compact(balls)
	return balls[:min(len(balls), ballsTried)]
}

func (r *rounding) ballsAround(centre int, s set) (balls []ball) {
	nearest, inside := s.items(), set(0)
	slices.SortStableFunc(nearest, func(i, j int) int { return cmp.Compare(r.sizes.At(centre, i), r.sizes.At(centre, j)) })
	for _, i := range nearest[:len(nearest)-1] {
		inside |= 1 << i
		// The lesser part stands for both, so that a division is listed once.
		b := ball{inside: min(inside, s&^inside)}
		b.boundary = r.between(b.inside, s&^b.inside)
		b.density = b.boundary / (inside.count() * (s &^ inside).count())
		balls = append(balls, b)
	}
	return balls
}

func (r *rounding) between(a, b set) (sum float64) {
	others := b.items()
	for _, i := range a.items() {
		for _, j := range others {
			sum += r.similarity.At(i, j)
		}
	}
	return sum
}

func (s set) count() float64 { return float64(bits.OnesCount32(uint32(s))) }

func (s set) items() (items []int) {
	for ; s != 0; s &= s - 1 {
		items = append(items, bits.TrailingZeros32(uint32(s)))
	}
	return items
}
