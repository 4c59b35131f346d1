package physarum_test

import (
	"cmp"
	"fmt"
	"log"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/physeg/physeg/physarum"
)

// algorithm1 is γ-AuxPD as Meng, Ravi and Singh print it, for costs of zero or more.
func algorithm1(p physarum.Problem, o physarum.Options) []float64 {
	x := slices.Clone(p.Start)
	for range o.Iterations {
		w := mat.NewDiagDense(len(x), nil) // W = diag(x/c), with γ for a zero cost
		for j, c := range p.C {
			w.SetDiag(j, x[j]/cmp.Or(c, o.Gamma))
		}
		var l, potentials, q mat.Dense
		l.Product(p.A, w, p.A.T()) // L = AWAᵀ
		if err := potentials.Solve(&l, mat.NewVecDense(len(p.B), p.B)); err != nil {
			log.Fatal(err)
		}
		q.Product(w, p.A.T(), &potentials) // q = WAᵀL⁻¹b
		for j := range x {
			x[j] = max((1-o.Step)*x[j]+o.Step*q.At(j, 0), o.Floor) // x = max((1 − h)x + hq, ε)
		}
	}
	return x
}

// The paper's Algorithm 1 is what Solve does when it is given a Step.
func Example_algorithm1() {
	problem := physarum.Problem{
		A:     mat.NewDense(2, 4, []float64{1, 1, 1, 0, 1, 2, 0, 1}),
		B:     []float64{1, 2.5},
		C:     []float64{2, 1, 4, 0},
		Start: []float64{1, 1, 1, 1},
	}
	opts := physarum.Options{Iterations: 10, Step: 0.5, Gamma: 0.1, Floor: 1e-8}
	solution, err := physarum.Solve(problem, opts)
	if err != nil {
		log.Fatal(err)
	}
	x := algorithm1(problem, opts)
	fmt.Printf("x = %.3f, as Solve gives: %v\n", x, floats.EqualApprox(x, solution.X, 1e-12))
	// Output: x = [0.041 0.955 0.006 0.551], as Solve gives: true
}
