package dense

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/physeg/physeg/physarum/internal/check"
	"github.com/physeg/physeg/physarum/internal/defaults"
	"github.com/physeg/physeg/physarum/internal/scratch"
)

const (
	// rayTolerance is the distance within which a direction counts as a ray of
	// falling cost. A bounded problem keeps the inverse norm of its duals away.
	rayTolerance = 1e-10
	// cancelledShare is how much costs that cancel count towards the size of the
	// objective. The two halves of a free variable can make them far larger than it.
	cancelledShare = 1e-4
)

// Solution has the fields of physarum.Solution, which it converts to.
type Solution struct {
	X                   []float64
	Objective, Residual float64
	Iterations          int
	Converged           bool
}

// Finish judges the last iterate x, whose step had the prices Aᵀp, and fills
// all of out but Iterations, reusing out.X. It zeroes what rests on the floor in x.
func (f *Form) Finish(out *Solution, x, prices []float64, tolerance float64) error {
	x = x[:f.Cols]
	finite := check.FirstNonFinite(x) < 0
	for j, v := range x {
		if v <= f.Floor {
			x[j] = 0
		}
	}
	absolute, relative := f.residual(x)
	if !(finite && relative <= defaults.Tolerance) && !f.feasible() {
		return check.ErrInfeasible
	}
	if f.hasFallingRay() {
		return check.ErrUnbounded
	}
	out.X = append(out.X[:0], x[:f.userCols]...)
	out.Objective = floats.Dot(f.userCost, out.X)
	out.Residual = absolute
	out.Converged = relative <= tolerance && f.gap(x, prices) <= tolerance
	if !finite || !(math.Abs(out.Objective)+out.Residual <= math.MaxFloat64) {
		return check.ErrNumerical
	}
	return nil
}

// errorOf returns the larger of the relative residual and duality gap.
func (f *Form) errorOf(x, prices []float64) float64 {
	_, relative := f.residual(x)
	return max(relative, f.gap(x, prices))
}

// residual returns the largest entry of |Ax − b|, as it is and relative to its row.
func (f *Form) residual(x []float64) (absolute, relative float64) {
	for i, b := range f.B {
		r := math.Abs(floats.Dot(f.row(i), x[:f.Cols]) - b)
		absolute, relative = max(absolute, r), max(relative, r/f.rowSize[i])
	}
	return absolute, relative
}

// gap returns the duality gap as a share of the objective. A variable that costs
// less than its price is charged as if it could grow as large as the largest one
// that has a cost, however small it is now.
func (f *Form) gap(x, prices []float64) float64 {
	largest := f.smallest
	size := f.leastObjective + math.Abs(floats.Dot(f.userCost, x[:f.userCols]))
	for j, c := range f.userCost {
		if c != 0 {
			largest = max(largest, x[j]/f.unit[j])
			size += cancelledShare * math.Abs(c) * x[j]
		}
	}
	gap := 0.0
	for j, c := range f.C {
		if reduced := c - prices[j]; reduced < 0 {
			gap -= reduced * largest * f.unit[j]
		} else if x[j] > f.Floor {
			gap += reduced * min(x[j], largest*f.unit[j])
		}
	}
	return gap / size
}

// feasible reports whether some x ≥ 0 has Ax = b within the default tolerance.
// A few steps cannot tell a hard problem from an impossible one; this can.
func (f *Form) feasible() bool {
	if f.slacksSuffice() {
		return true
	}
	f.cone.reset(f.Rows, f.Cols)
	for i, b := range f.B {
		f.cone.setRow(i, f.row(i), b, f.rowSize[i])
	}
	return f.cone.distance() <= defaults.Tolerance*math.Sqrt(float64(f.Rows))
}

// slacksSuffice reports whether each row is met by x = 0, or by a variable that no
// other row holds. That is common, and far cheaper to see than the search of the cone.
func (f *Form) slacksSuffice() bool {
	for i, b := range f.B {
		met := b == 0
		for j := 0; j < f.Cols && !met; j++ {
			met = f.row(i)[j]*b > 0 && f.onlyIn(i, j)
		}
		if !met {
			return false
		}
	}
	return true
}

// onlyIn reports whether column j is zero outside row i.
func (f *Form) onlyIn(i, j int) bool {
	for k := range f.Rows {
		if k != i && f.A[k*f.Stride+j] != 0 {
			return false
		}
	}
	return true
}

// hasFallingRay reports whether some d ≥ 0 has Ad = 0 and cᵀd < 0.
func (f *Form) hasFallingRay() bool {
	cheapest := slices.Min(f.userCost)
	if cheapest >= 0 || len(f.bounded) == f.userCols {
		return false
	}
	f.cone.reset(f.Rows+1, f.Cols)
	for i := range f.Rows {
		if size := maxAbs(f.row(i)); size > 0 {
			f.cone.setRow(i, f.row(i), 0, size)
		}
	}
	f.cone.setRow(f.Rows, f.userCost, cheapest, -cheapest)
	return f.cone.distance() <= rayTolerance
}

// Gradient is the gradient of a loss with respect to a Form: A is row-major
// with the Form's stride.
type Gradient struct{ A, B, C []float64 }

func (g *Gradient) reset(f *Form) {
	g.A = scratch.Zeros(g.A, len(f.A))
	g.B = scratch.Zeros(g.B, f.Rows)
	g.C = scratch.Zeros(g.C, f.Cols)
}
