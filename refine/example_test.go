package refine_test

import (
	"fmt"
	"log"

	"github.com/physeg/physeg/mask"
	"github.com/physeg/physeg/refine"
)

// Two objects both claim the third pixel of a frame, and the surer one gets it.
func ExampleMerge() {
	row := mask.Window{Step: 1, Width: 6, Height: 1}
	labels, err := refine.Merge(6, 1, map[uint8]*mask.Soft{
		1: {Window: row, Prob: []float32{0.9, 0.9, 0.6, 0.1, 0.1, 0.1}},
		7: {Window: row, Prob: []float32{0.1, 0.2, 0.8, 0.9, 0.4, 0.1}},
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d\n", labels.Pix)
	// Output: [1 1 7 7 0 0]
}
