package main

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/physeg/physeg/benchmarks/internal/peers"
	"github.com/physeg/physeg/physarum"
)

// mostGap allows for another order of summation, and for fused multiply-adds.
const mostGap = 1e-6

// solver takes problems of type P, and gives gradients of type G.
type solver[P, G any] interface {
	Solve(problems []P) ([]physarum.Solution, error)
	Backward(problems []P, dX [][]float64) ([]G, error)
}

// result is what one device made of a batch.
type result struct {
	solutions, gradients [][]float64
	forward, both        time.Duration
}

type comparison struct{ cpu, gpu result }

// compare is given a function that copies a gradient's values.
func compare[P, G any](cpu, gpu solver[P, G], problems []P, values func(G) []float64) (c comparison, err error) {
	if c.cpu, err = measure(cpu, problems, values); err != nil {
		return c, fmt.Errorf("on the CPU: %w", err)
	}
	c.gpu, err = measure(gpu, problems, values)
	return c, err
}

func measure[P, G any](s solver[P, G], problems []P, values func(G) []float64) (r result, err error) {
	var solutions []physarum.Solution
	forward := func() (err error) {
		solutions, err = s.Solve(problems)
		return err
	}
	if r.forward, err = peers.Fastest(forward); err != nil {
		return r, err
	}
	rng, dX := rand.New(rand.NewPCG(1, 2)), make([][]float64, len(problems))
	for i, solution := range solutions {
		r.solutions = append(r.solutions, slices.Clone(solution.X))
		for range solution.X {
			dX[i] = append(dX[i], rng.NormFloat64())
		}
	}
	var gradients []G
	r.both, err = peers.Fastest(func() (err error) {
		if err = forward(); err == nil {
			gradients, err = s.Backward(problems, dX)
		}
		return err
	})
	for i := 0; err == nil && i < len(gradients); i++ {
		r.gradients = append(r.gradients, values(gradients[i]))
	}
	return r, err
}

// gap is the largest distance between a program's two results, against the CPU's norm. A NaN stays one.
func gap(cpu, gpu [][]float64) (largest float64) {
	for i := range cpu {
		largest = max(largest, floats.Distance(cpu[i], gpu[i], 2)/(1+floats.Norm(cpu[i], 2)))
	}
	return largest
}

func (c comparison) gaps() (solutions, gradients float64) {
	return gap(c.cpu.solutions, c.gpu.solutions), gap(c.cpu.gradients, c.gpu.gradients)
}

func (c comparison) check() error {
	if solutions, gradients := c.gaps(); !(max(solutions, gradients) <= mostGap) {
		return fmt.Errorf("the GPU is %.1e away from the CPU", max(solutions, gradients))
	}
	return nil
}

func (c comparison) String() string {
	ms := func(d time.Duration) float64 { return 1000 * d.Seconds() }
	solutions, gradients := c.gaps()
	return fmt.Sprintf("%.2f | %.2f | %.2f | %.2f | %.0e | %.0e",
		ms(c.cpu.forward), ms(c.gpu.forward), ms(c.cpu.both), ms(c.gpu.both), solutions, gradients)
}
