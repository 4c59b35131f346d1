package cluster_test

import (
	"errors"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/physeg/physeg/physarum"
	"github.com/physeg/physeg/physarum/cluster"
)

func fit(t testing.TB, similarity mat.Symmetric) *cluster.Clustering {
	t.Helper()
	c, err := cluster.Fit(similarity)
	if err != nil {
		t.Fatal(err)
	}
	if !c.Converged {
		t.Errorf("no convergence on %v", similarity)
	}
	return c
}

// checkTree checks that each cluster is merged once, after it was made.
func checkTree(t *testing.T, tree cluster.Dendrogram, n int) {
	t.Helper()
	merged := map[int]bool{}
	for k, merge := range tree {
		if slices.Min(merge[:]) >= 0 && slices.Max(merge[:]) < n+k {
			merged[merge[0]], merged[merge[1]] = true, true
		}
	}
	if len(tree) != n-1 || len(merged) != 2*(n-1) {
		t.Fatalf("%v is no dendrogram of %d items", tree, n)
	}
}

func TestCostAgainstBruteForceAndAverageLinkage(t *testing.T) {
	const trials, roundOff = 45, 1e-7
	for name, draw := range kinds {
		random := rand.New(rand.NewPCG(1, 2))
		var ours, linkage, best float64
		for trial := range trials {
			n := 2 + trial%9
			similarity := draw(random, n)
			c, least := fit(t, similarity), bruteForce(similarity)
			checkTree(t, c.Tree, n)
			if c.Bound > least+roundOff || c.Bound < 0.8*least || c.Cost < least-roundOff || c.Cost > 1.05*least {
				t.Errorf("%s %d: bound %v and cost %v, but the least cost is %v", name, trial, c.Bound, c.Cost, least)
			}
			ours, linkage, best = ours+c.Cost, linkage+averageLinkage(similarity), best+least
		}
		if ours > linkage || ours > 1.002*best {
			t.Errorf("%s: total cost %v, against %v for average linkage and %v at best", name, ours, linkage, best)
		}
	}
}

func TestSizesMeetEveryTriangleConstraint(t *testing.T) {
	const n = 9
	for name, draw := range kinds {
		sizes := fit(t, draw(rand.New(rand.NewPCG(3, 4)), n)).Sizes
		for cell := range n * n * n {
			i, j, k := cell%n, cell/n%n, cell/n/n
			if i != j && j != k && k != i && sizes.At(i, j) > min(sizes.At(i, k)+sizes.At(k, j)-2, n)+1e-5 {
				t.Errorf("%s: the sizes among %d, %d and %d are no triangle", name, i, j, k)
			}
		}
	}
}

func TestAPlantedHierarchyIsFoundAtAnyScale(t *testing.T) {
	want := cluster.Dendrogram{{0, 5}, {2, 7}, {8, 9}, {1, 4}, {11, 6}, {12, 3}, {10, 13}}.Sizes()
	for _, scale := range []float64{1e-200, 1, 1e200} {
		got := fit(t, symmetric(8, func(i, j int) float64 { return scale / want.At(i, j) })).Tree.Sizes()
		if !mat.Equal(got, want) {
			t.Errorf("scale %v gives the sizes\n%v", scale, mat.Formatted(got))
		}
	}
}

func TestEqualSimilaritiesCostTheSameForEveryTree(t *testing.T) {
	const n = 7
	for _, similarity := range []float64{0, 1} {
		c := fit(t, symmetric(n, func(int, int) float64 { return similarity }))
		checkTree(t, c.Tree, n)
		if want := similarity * (n*n*n - n) / 3; c.Cost != want || math.Abs(c.Bound-want) > 1e-6 {
			t.Errorf("cost %v and bound %v, want %v", c.Cost, c.Bound, want)
		}
	}
}

func TestGradientsMatchFiniteDifferences(t *testing.T) {
	const step, steps = 1e-5, 10
	random := rand.New(rand.NewPCG(5, 6))
	for trial := range 60 {
		n := 3 + trial%6
		similarity, direction, dSizes := kinds["uniform"](random, n), kinds["points"](random, n), kinds["uniform"](random, n)
		similarity.ScaleSym(3, similarity)
		at := func(distance float64) (*cluster.Clustering, cluster.Soft) {
			moved := symmetric(n, func(i, j int) float64 { return similarity.At(i, j) + distance*direction.At(i, j) })
			soft, err := cluster.Soften(moved, steps)
			if err != nil {
				t.Fatal(err)
			}
			return fit(t, moved), soft
		}
		check := func(name string, gradient mat.Matrix, rise float64) {
			if got, want := overPairs(gradient, direction), rise/(2*step); math.Abs(got-want) > 1e-3*math.Abs(want) {
				t.Errorf("trial %d: the slope of %s is %v, want %v", trial, name, got, want)
			}
		}
		here, soft := at(0)
		above, softAbove := at(step)
		below, softBelow := at(-step)
		dSimilarity, err := soft.Backward(dSizes)
		if err != nil {
			t.Fatal(err)
		}
		check("the bound", here.Sizes, above.Bound-below.Bound)
		check("the cost", here.Tree.Sizes(), above.Cost-below.Cost)
		check("the soft sizes", dSimilarity, overPairs(dSizes, softAbove.Sizes)-overPairs(dSizes, softBelow.Sizes))
	}
}

func TestMoreStepsComeCloserToTheBound(t *testing.T) {
	similarity := kinds["points"](rand.New(rand.NewPCG(7, 8)), 8)
	c, last := fit(t, similarity), math.Inf(1)
	for _, steps := range []int{3, 10, 100} {
		soft, err := cluster.Soften(similarity, steps)
		if err != nil {
			t.Fatal(err)
		}
		excess := math.Abs(overPairs(similarity, soft.Sizes)/c.Bound - 1)
		if excess >= last {
			t.Errorf("%d steps end %v from the bound, and fewer ended %v from it", steps, excess, last)
		}
		last = excess
	}
	if last > 0.01 {
		t.Errorf("the longest run ends %v from the bound", last)
	}
}

func TestBadInputIsRefused(t *testing.T) {
	errorOf := func(_ any, err error) error { return err }
	all := func(n int, v float64) *mat.SymDense { return symmetric(n, func(int, int) float64 { return v }) }
	soft, err := cluster.Soften(all(3, 1), 1)
	if err != nil {
		t.Fatal(err)
	}
	for name, c := range map[string]struct{ got, want error }{
		"nil":                {errorOf(cluster.Fit(nil)), physarum.ErrShape},
		"a nil matrix":       {errorOf(cluster.Fit((*mat.SymDense)(nil))), physarum.ErrShape},
		"one item":           {errorOf(cluster.Fit(all(1, 1))), physarum.ErrShape},
		"too many items":     {errorOf(cluster.Fit(all(21, 1))), physarum.ErrShape},
		"negative":           {errorOf(cluster.Fit(all(3, -1))), physarum.ErrValue},
		"NaN":                {errorOf(cluster.Fit(all(3, math.NaN()))), physarum.ErrValue},
		"infinite":           {errorOf(cluster.Fit(all(3, math.Inf(1)))), physarum.ErrValue},
		"overflow":           {errorOf(cluster.Fit(all(3, math.MaxFloat64))), physarum.ErrNumerical},
		"no steps":           {errorOf(cluster.Soften(all(3, 1), 0)), physarum.ErrValue},
		"too many to soften": {errorOf(cluster.Soften(all(21, 1), 1)), physarum.ErrShape},
		"no dSizes":          {errorOf(soft.Backward(nil)), physarum.ErrShape},
		"a large dSizes":     {errorOf(soft.Backward(all(4, 1))), physarum.ErrShape},
		"NaN in dSizes":      {errorOf(soft.Backward(all(3, math.NaN()))), physarum.ErrValue},
	} {
		if !errors.Is(c.got, c.want) {
			t.Errorf("%s: got %v, want %v", name, c.got, c.want)
		}
	}
}

// BenchmarkFit also reports how far the mean costs lie above the least.
func BenchmarkFit(b *testing.B) {
	for _, n := range []int{8, 12, 16} {
		b.Run(strconv.Itoa(n), func(b *testing.B) {
			random := rand.New(rand.NewPCG(9, 10))
			names := slices.Sorted(maps.Keys(kinds))
			var ours, linkage, bound float64
			for trial := 0; b.Loop(); trial++ {
				similarity := kinds[names[trial%len(names)]](random, n)
				c := fit(b, similarity)
				b.StopTimer()
				least := bruteForce(similarity)
				ours, linkage, bound = ours+c.Cost/least, linkage+averageLinkage(similarity)/least, bound+c.Bound/least
				b.StartTimer()
			}
			for unit, sum := range map[string]float64{"%-cost": ours, "%-linkage": linkage, "%-bound": bound} {
				b.ReportMetric(100*(sum/float64(b.N)-1), unit)
			}
		})
	}
}
