package matting

import (
	"math"

	"github.com/physeg/physeg/internal/numeric/plane"
)

const (
	// cellSide is the spacing of the colour fits, in samples. Each takes in 4 × 4 cells.
	cellSide = 3
	// noiseVariance, in levels squared, keeps flat colours from seeming certain.
	noiseVariance = 10
	// evidenceGain turns the squared Mahalanobis distance between the two sides into a weight, of up to maxEvidence.
	evidenceGain, maxEvidence = 0.05, 3
	// deadZone is how many deviations from a side's mean colour still count as pure, up to maxDeadZone of the way
	// across.
	deadZone, maxDeadZone = 0.25, 0.3
	// overshoot bounds how far past 0 and 1 a colour can pull.
	overshoot = 0.3
	// leastWeight of samples on each side is needed for a fit.
	leastWeight = 1e-3
)

// vector is a colour.
type vector [3]float32

func (v vector) dot(w vector) float32 { return v[0]*w[0] + v[1]*w[1] + v[2]*w[2] }

func (v vector) times(k float32) vector { return vector{k * v[0], k * v[1], k * v[2]} }

func (v vector) plus(w vector) vector { return vector{v[0] + w[0], v[1] + w[1], v[2] + w[2]} }

func (v vector) cross(w vector) vector {
	return vector{v[1]*w[2] - v[2]*w[1], v[2]*w[0] - v[0]*w[2], v[0]*w[1] - v[1]*w[0]}
}

// matrix is symmetric.
type matrix [3]vector

func (m *matrix) apply(v vector) vector { return vector{m[0].dot(v), m[1].dot(v), m[2].dot(v)} }

// solve uses Cramer's rule.
func (m *matrix) solve(v vector) vector {
	adjugate := matrix{m[1].cross(m[2]), m[2].cross(m[0]), m[0].cross(m[1])}
	return adjugate.apply(v).times(1 / m[0].dot(adjugate[0]))
}

// moments holds the weighted sums of 1, r, g, b, rr, rg, rb, gg, gb and bb.
type moments [10]float32

func (m *moments) addColour(c vector, weight float32) {
	if weight > 0 {
		r, g, b := c[0], c[1], c[2]
		m.add(&moments{1, r, g, b, r * r, r * g, r * b, g * g, g * b, b * b}, weight)
	}
}

func (m *moments) add(other *moments, weight float32) {
	for i := range m {
		m[i] += weight * other[i]
	}
}

func (m *moments) gaussian() (mean vector, covariance matrix) {
	mean = vector{m[1], m[2], m[3]}.times(1 / m[0])
	for i, row := range (matrix{{m[4], m[5], m[6]}, {m[5], m[7], m[8]}, {m[6], m[8], m[9]}}) {
		covariance[i] = row.times(1 / m[0]).plus(mean.times(-mean[i]))
	}
	return mean, covariance
}

// sides holds the colours of the object and of what lies behind it.
type sides struct{ front, back moments }

// discriminant says that a colour c has the alpha (slope·c + offset) / weight. The weight is 0 if it says nothing.
type discriminant struct {
	slope          vector
	offset, weight float32
}

// fit finds Fisher's discriminant, scaled to run from 0 at the background's colour to 1 at the object's. A blend of the
// two then gives its alpha.
func (s *sides) fit() discriminant {
	if s.front[0] < leastWeight || s.back[0] < leastWeight {
		return discriminant{}
	}
	front, frontSpread := s.front.gaussian()
	back, backSpread := s.back.gaussian()
	var spread matrix
	for i := range spread {
		spread[i] = frontSpread[i].plus(backSpread[i]).times(0.5)
		spread[i][i] += noiseVariance
	}
	apart := front.plus(back.times(-1))
	slope := spread.solve(apart)
	distance := slope.dot(apart)
	if !(evidenceGain*distance > leastWeight) || distance > math.MaxFloat32 { // rounding can make the spread singular
		return discriminant{}
	}
	slope = slope.times(1 / distance)
	pure := func(spread *matrix) float32 {
		deviation := math.Sqrt(float64(max(0, slope.dot(spread.apply(slope)))))
		return min(deadZone*float32(deviation), maxDeadZone)
	}
	low, high := pure(&backSpread), 1-pure(&frontSpread)
	weight := evidenceGain * distance / (1 + evidenceGain*distance/maxEvidence)
	scale := weight / (high - low)
	return discriminant{slope: slope.times(scale), offset: -(slope.dot(back) + low) * scale, weight: weight}
}

// lazyGrid works out the values of only those cells that are asked for.
type lazyGrid[T any] struct {
	width   int
	slots   []int32
	values  []T
	compute func(x, y int) T
}

func newLazyGrid[T any](width, height int, compute func(x, y int) T) *lazyGrid[T] {
	return &lazyGrid[T]{width: width, slots: make([]int32, width*height), compute: compute}
}

// at gives a pointer that is good until the next call.
func (g *lazyGrid[T]) at(x, y int) *T {
	slot := &g.slots[y*g.width+x]
	if *slot == 0 {
		g.values = append(g.values, g.compute(x, y))
		*slot = int32(len(g.values))
	}
	return &g.values[*slot-1]
}

// colourModel tells object from background by the colours nearby. It has a fit at each corner of a cell.
type colourModel struct {
	level *level
	// depth is the shape, blurred. Samples deep within a side count most for its colour.
	shape, depth  grid
	columns, rows int
	cells         *lazyGrid[sides]
	fits          *lazyGrid[discriminant]
}

func newColourModel(l *level, shape, depth grid) *colourModel {
	m := &colourModel{level: l, shape: shape, depth: depth}
	m.columns, m.rows = shape.width/cellSide+1, shape.height/cellSide+1
	m.cells = newLazyGrid(m.columns, m.rows, m.sumCell)
	m.fits = newLazyGrid(m.columns+1, m.rows+1, m.fitCorner)
	return m
}

func (m *colourModel) sumCell(column, row int) (s sides) {
	for y := row * cellSide; y < min((row+1)*cellSide, m.shape.height); y++ {
		for x := column * cellSide; x < min((column+1)*cellSide, m.shape.width); x++ {
			alpha, depth := fraction(m.shape.row(y)[x]), fraction(m.depth.row(y)[x])
			colour := m.level.colour(x, y)
			s.front.addColour(colour, alpha*fourthPower(depth))
			s.back.addColour(colour, (1-alpha)*fourthPower(1-depth))
		}
	}
	return s
}

func (m *colourModel) fitCorner(column, row int) discriminant {
	taper := [...]float32{1, 2, 2, 1}
	left, top := column-len(taper)/2, row-len(taper)/2
	var around sides
	for y := max(top, 0); y < min(top+len(taper), m.rows); y++ {
		for x := max(left, 0); x < min(left+len(taper), m.columns); x++ {
			cell, weight := m.cells.at(x, y), taper[x-left]*taper[y-top]
			around.front.add(&cell.front, weight)
			around.back.add(&cell.back, weight)
		}
	}
	return around.fit()
}

// evidence gives the weight of a sample's colour, and that weight times the alpha which the colour suggests.
func (m *colourModel) evidence(x, y int) (weight, pull float32) {
	across, down := (float32(x%cellSide)+0.5)/cellSide, (float32(y%cellSide)+0.5)/cellSide
	colour := m.level.colour(x, y)
	for j, rowShare := range [...]float32{1 - down, down} {
		for i, columnShare := range [...]float32{1 - across, across} {
			fit := m.fits.at(x/cellSide+i, y/cellSide+j)
			weight += rowShare * columnShare * fit.weight
			pull += rowShare * columnShare * (fit.slope.dot(colour) + fit.offset)
		}
	}
	return weight, plane.Clamp(pull, -overshoot*weight, (1+overshoot)*weight)
}
