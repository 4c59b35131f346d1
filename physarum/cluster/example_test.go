package cluster_test

import (
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/physeg/physeg/physarum/cluster"
)

// Items 0 and 2 are alike, and so are 1 and 3. The merges make clusters 4, 5 and 6.
func ExampleFit() {
	c, err := cluster.Fit(mat.NewSymDense(4, []float64{
		0, 1, 9, 1,
		1, 0, 2, 8,
		9, 2, 0, 1,
		1, 8, 1, 0,
	}))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v costs %.0f, and none less than %.0f\n", c.Tree, c.Cost, c.Bound)
	// Output: [[0 2] [1 3] [4 5]] costs 54, and none less than 54
}

// Learn which features make items similar, from the dendrogram that they should give. The first feature explains it, and
// the second is a distraction that starts with the larger weight.
func Example_learning() {
	const epochs, steps, rate = 20, 10, 0.02
	features := [][2]float64{{0, 0}, {0.3, 2}, {1, 1}, {2.5, 0.1}, {2.8, 2.1}, {3.5, 1.1}}
	want := cluster.Dendrogram{{0, 1}, {6, 2}, {3, 4}, {8, 5}, {7, 9}}.Sizes()
	logWeights := [2]float64{-3, 0}
	distance := func(i, j, f int) float64 { return math.Exp(logWeights[f]) * math.Abs(features[i][f]-features[j][f]) }

	n := len(features)
	for epoch := range epochs + 1 {
		similarity := mat.NewSymDense(n, nil)
		for i := range n {
			for j := range i {
				similarity.SetSym(i, j, math.Exp(-distance(i, j, 0)-distance(i, j, 1)))
			}
		}
		if epoch%epochs == 0 {
			c, err := cluster.Fit(similarity)
			if err != nil {
				log.Fatal(err)
			}
			fmt.Printf("epoch %d: the dendrogram is right: %v\n", epoch, mat.Equal(c.Tree.Sizes(), want))
		}

		// The loss is half the squared error of the soft sizes.
		soft, err := cluster.Soften(similarity, steps)
		if err != nil {
			log.Fatal(err)
		}
		var dSizes mat.SymDense
		dSizes.ScaleSym(-1, want)
		dSizes.AddSym(&dSizes, soft.Sizes)
		dSimilarity, err := soft.Backward(&dSizes)
		if err != nil {
			log.Fatal(err)
		}
		for f := range logWeights {
			slope := 0.0
			for i := range n {
				for j := range i {
					slope -= dSimilarity.At(i, j) * similarity.At(i, j) * distance(i, j, f)
				}
			}
			logWeights[f] -= rate * slope
		}
	}
	// Output:
	// epoch 0: the dendrogram is right: false
	// epoch 20: the dendrogram is right: true
}
