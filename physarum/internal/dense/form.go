// Package dense runs γ-AuxPD on one general linear program, forwards and backwards.
package dense

import (
	"cmp"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/physeg/physeg/physarum/internal/check"
	"github.com/physeg/physeg/physarum/internal/defaults"
	"github.com/physeg/physeg/physarum/internal/scratch"
)

const (
	// startShare lifts the zeros of a warm start, relative to the variables'
	// scale: a variable grows in proportion to itself, so from zero it never would.
	startShare = 1e-8
	// smallestRowShare bounds how much more finely one row is judged than another.
	smallestRowShare = 1e-6
	// zeroObjectiveShare is the share of one small purchase at the least cost
	// below which an objective counts as zero.
	zeroObjectiveShare = 1e-3
)

// Problem has the fields of physarum.Problem, which converts to it.
type Problem struct {
	A                  mat.Matrix
	B, C, Upper, Start []float64
}

// Options has the fields of physarum.Options, which converts to it.
type Options struct {
	Iterations                    int
	Step, Gamma, Floor, Tolerance float64
	Threads                       int
}

// Validate returns ErrValue if an option is out of range.
func (o Options) Validate() error {
	if o.Step > 1 {
		return fmt.Errorf("%w: option Step is %v, want at most 1", check.ErrValue, o.Step)
	}
	return cmp.Or(
		check.Option("Iterations", float64(o.Iterations)), check.Option("Step", o.Step),
		check.Option("Gamma", o.Gamma), check.Option("Floor", o.Floor),
		check.Option("Tolerance", o.Tolerance), check.Option("Threads", float64(o.Threads)))
}

// controlled reports whether the options ask for controlled steps, not the paper's.
func (o Options) controlled() bool {
	return o.Step == 0 && (o.Iterations == 0 || o.Iterations > defaults.PaperIterations)
}

// Form is a validated problem, ready to iterate on. Each finite upper bound has
// become a further row and slack, and each zero cost has become γ. Controlled
// steps do not divide by the costs, so for them γ is zero unless it is given.
type Form struct {
	Rows, Cols int       // with the rows and slacks of the upper bounds
	Stride     int       // the padded length of a row of A
	A          []float64 // row-major
	B, C       []float64
	Start      []float64
	Floor      float64

	userRows, userCols int
	userCost           []float64
	warm               bool      // Start is the user's
	bounded            []int     // the variable that each further row bounds
	rowSize            []float64 // what each row's residual is relative to
	unit               []float64 // how much of each variable it takes to weigh in a row as its largest entry does
	smallest           float64   // the size of x that the finest row calls for
	leastObjective     float64   // what the gap is relative to when the optimum is zero
	cone               cone
}

// Load validates p and makes f its standard form.
func (f *Form) Load(p Problem, o Options) error {
	if err := f.loadShape(p); err != nil {
		return err
	}
	if err := f.loadRows(p); err != nil {
		return err
	}
	f.userCost = append(f.userCost[:0], p.C...)
	f.C = scratch.Zeros(f.C, f.Cols)
	copy(f.C, p.C)
	gamma := o.Gamma
	if gamma == 0 && !o.controlled() {
		gamma = defaults.Gamma(p.C)
	}
	for j, c := range f.C {
		f.C[j] = cmp.Or(c, gamma)
	}
	scale := f.measureRows()
	f.Floor = cmp.Or(o.Floor, defaults.Floor(f.smallest))
	f.leastObjective = zeroObjectiveShare * defaults.LeastCost(p.C) * f.smallest
	f.loadStart(p.Start, scale)
	return nil
}

func (f *Form) loadShape(p Problem) error {
	if d, isDense := p.A.(*mat.Dense); p.A == nil || isDense && d == nil {
		return fmt.Errorf("%w: A is nil", check.ErrShape)
	}
	m, n := p.A.Dims()
	if m == 0 || n == 0 {
		return fmt.Errorf("%w: A is empty", check.ErrShape)
	}
	if err := cmp.Or(check.Vector("B", p.B, m), check.Vector("C", p.C, n)); err != nil {
		return err
	}
	if len(p.Start) > 0 {
		if err := check.Vector("Start", p.Start, n); err != nil {
			return err
		}
	}
	if len(p.Upper) > 0 {
		if err := check.Length("Upper", len(p.Upper), n); err != nil {
			return err
		}
	}
	f.bounded = f.bounded[:0]
	for j, u := range p.Upper {
		switch {
		case math.IsNaN(u):
			return fmt.Errorf("%w: Upper[%d] is NaN", check.ErrValue, j)
		case u < 0:
			return fmt.Errorf("%w: Upper[%d] is %v, below the lower bound 0", check.ErrInfeasible, j, u)
		case !math.IsInf(u, 1):
			f.bounded = append(f.bounded, j)
		}
	}
	f.userRows, f.userCols = m, n
	f.Rows, f.Cols = m+len(f.bounded), n+len(f.bounded)
	f.Stride = scratch.Pad(f.Cols)
	return nil
}

func (f *Form) loadRows(p Problem) error {
	f.A = scratch.Zeros(f.A, f.Rows*f.Stride)
	f.B = append(f.B[:0], p.B...)
	for i := range f.userRows {
		row := f.row(i)[:f.userCols]
		mat.Row(row, i, p.A)
		if j := check.FirstNonFinite(row); j >= 0 {
			return fmt.Errorf("%w: A[%d, %d] is %v", check.ErrValue, i, j, row[j])
		}
	}
	for k, j := range f.bounded {
		row := f.row(f.userRows + k)
		row[j], row[f.userCols+k] = 1, 1
		f.B = append(f.B, p.Upper[j])
	}
	return nil
}

func (f *Form) row(i int) []float64 { return f.A[i*f.Stride:][:f.Cols] }

// measureRows sets rowSize and smallest, and returns the typical size of a variable. Upper
// bounds count only when nothing else gives a size, as they are often vast.
func (f *Form) measureRows() float64 {
	f.rowSize = scratch.Resize(f.rowSize, f.Rows)
	least, most := math.Inf(1), 0.0
	for i, b := range f.B {
		f.rowSize[i] = maxAbs(f.row(i))
		if b == 0 || f.rowSize[i] == 0 {
			continue
		}
		size := math.Abs(b) / f.rowSize[i]
		least = min(least, size)
		if i < f.userRows {
			most = max(most, size)
		}
	}
	f.measureColumns()
	if math.IsInf(least, 1) {
		least = 1
	}
	most = max(most, least)
	least = max(least, smallestRowShare*most)
	for i, b := range f.B {
		f.rowSize[i] = cmp.Or(math.Abs(b)+f.rowSize[i]*least, 1)
	}
	f.smallest = defaults.PowerOfTwo(least)
	return defaults.PowerOfTwo(most)
}

// measureColumns sets unit, while rowSize holds each row's largest entry.
func (f *Form) measureColumns() {
	f.unit = scratch.Zeros(f.unit, f.Cols)
	for i, size := range f.rowSize[:f.userRows] {
		inverse := 1 / size
		for j, a := range f.row(i) {
			if share := math.Abs(a) * inverse; share > f.unit[j] {
				f.unit[j] = share
			}
		}
	}
	for j, share := range f.unit {
		f.unit[j] = 1 / cmp.Or(share, 1)
	}
	for k, j := range f.bounded {
		f.unit[f.userCols+k] = f.unit[j]
	}
}

func (f *Form) loadStart(start []float64, scale float64) {
	f.Start, f.warm = scratch.Resize(f.Start, f.Cols), len(start) > 0
	least := max(f.Floor, startShare*f.smallest)
	for j := range f.userCols {
		f.Start[j] = max(scale, least)
		if f.warm {
			f.Start[j] = max(start[j], least)
		}
	}
	for k, j := range f.bounded {
		u := f.B[f.userRows+k]
		if !f.warm {
			f.Start[j] = max(min(scale, u/2), least)
		}
		f.Start[f.userCols+k] = max(u-f.Start[j], least)
	}
}

func maxAbs(v []float64) float64 {
	most := 0.0
	for _, x := range v {
		if a := math.Abs(x); a > most {
			most = a
		}
	}
	return most
}
