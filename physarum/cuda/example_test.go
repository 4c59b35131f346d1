//go:build cuda || physarum_cuda

package cuda_test

import (
	"fmt"
	"log"

	"github.com/physeg/physeg/physarum"
	"github.com/physeg/physeg/physarum/cuda"
)

func Example() {
	device, err := cuda.Open()
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = device.Close() }()

	batch := []physarum.Matching{{Rows: 2, Cols: 3, Cost: []float64{1, 2, 4, 1, 4, 5}}}
	solutions, err := device.NewMatchSolver(physarum.MatchOptions{Iterations: 10}).Solve(batch)
	if err != nil {
		log.Fatal(err)
	}
	columns, err := batch[0].Round(solutions[0].X)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(columns)
	// Output: [1 0]
}
