package appearance

import (
	"math"
	"math/rand/v2"

	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/numeric/parallel"
)

// Dimensions is the length of a descriptor.
const Dimensions = 128

const (
	// whitening is the power of its eigenvalue that scales each axis. Full whitening, −1/2, drowns the object in noise.
	whitening = -1.0 / 8
	// powerRounds of orthogonal iteration place the axes well enough: only their span and rough order matter.
	powerRounds = 5
)

// Basis projects backbone features on the principal axes of an object's prompt frame.
type Basis struct {
	// Means and Scales bring each group to zero mean and unit variance.
	Means  [][]float32
	Scales []float32
	// Projections hold one matrix a group, and Offset their product with the means.
	Projections []linalg.Matrix
	Offset      []float32
}

// Metric is the learned change of scaled raw descriptors, x to x + x·Mix + Shift, that best keeps an object apart from its
// surroundings as its pose and the light change.
type Metric struct{ Mix, Shift []float32 }

// FitBasis finds the axes for a set of views of one frame. The metric is folded into them, and so costs nothing later.
func FitBasis(views []*Features, metric Metric) *Basis {
	const n = RawChannels
	scaling, raw := fitScaling(views)
	change, before, halfway, moments := linalg.New(n, n), linalg.New(n, n), linalg.New(n, n), linalg.New(n, n)
	copy(change.Data, metric.Mix)
	addRidge(change, 1)
	shift := linalg.Dense(1, n, metric.Shift)
	linalg.MulAddTA(before, raw, raw, 1/float32(raw.Rows))
	linalg.Mul(halfway, before, change)
	linalg.MulAddTA(moments, change, halfway, 1)
	linalg.MulAddTA(moments, shift, shift, 1)
	addRidge(moments, varianceFloor)

	axes, projection := principalAxes(moments).T(), linalg.New(n, Dimensions)
	linalg.Mul(projection, change, axes)
	b := &Basis{Scales: scaling.scales, Offset: make([]float32, Dimensions)}
	for i, weight := range scaling.weights {
		linalg.Scale(weight, projection.Row(i))
		linalg.Axpy(scaling.mean[i], projection.Row(i), b.Offset)
		linalg.Axpy(-metric.Shift[i], axes.Row(i), b.Offset)
	}
	first := 0
	for _, width := range scaling.widths {
		part := linalg.New(width, Dimensions)
		copy(part.Data, projection.Data[first*Dimensions:])
		b.Means, b.Projections = append(b.Means, scaling.mean[first:first+width]), append(b.Projections, part)
		first += width
	}
	return b
}

// principalAxes returns the leading eigenvectors as rows, each scaled by the whitening power of its eigenvalue.
func principalAxes(covariance linalg.Matrix) linalg.Matrix {
	axes, next := linalg.New(Dimensions, covariance.Cols), linalg.New(Dimensions, covariance.Cols)
	rng := rand.New(rand.NewPCG(1, 1))
	for i := range axes.Data {
		axes.Data[i] = float32(rng.NormFloat64())
	}
	eigenvalues := make([]float64, Dimensions)
	for range powerRounds {
		linalg.Mul(next, axes, covariance)
		axes, next = next, axes
		for i := range Dimensions {
			row := axes.Row(i)
			for j := range i {
				linalg.Axpy(-linalg.Dot(row, axes.Row(j)), axes.Row(j), row)
			}
			eigenvalues[i] = normalise(row)
		}
	}
	for i, value := range eigenvalues {
		linalg.Scale(float32(math.Pow(value, whitening)), axes.Row(i))
	}
	return axes
}

// normalise scales a vector to unit length and returns the length it had.
func normalise(v []float32) float64 {
	length := math.Sqrt(float64(linalg.Dot(v, v))) + 1e-9
	linalg.Scale(float32(1/length), v)
	return length
}

// Describe returns a unit-length descriptor for each cell, one a row.
func (b *Basis) Describe(f *Features, threads int) linalg.Matrix {
	// Projecting and interpolating commute, so each group is projected at its own size.
	var coarse, fine *nn.Tensor
	project := func(sum *nn.Tensor, group int) {
		linalg.MulAdd(asMatrix(sum), asMatrix(f.group(group)), b.Projections[group], 1)
	}
	parallel.Each(2, threads, func(job int) {
		if job == 0 {
			coarse = nn.NewTensor(f.Levels[4].H, f.Levels[4].W, Dimensions)
			project(coarse, 4)
			coarse = double(coarse)
			project(coarse, 3)
			project(coarse, 2)
			coarse = double(coarse)
			return
		}
		fine = nn.NewTensor(f.Levels[1].H, f.Levels[1].W, Dimensions)
		for _, group := range []int{1, 0, colourGroup} {
			project(fine, group)
		}
		out := asMatrix(fine)
		linalg.MixRows(out, out, linalg.Matrix{Rows: out.Rows, Cols: Dimensions, Data: b.Offset}, 1, -1)
	})
	linalg.Axpy(1, coarse.Data, fine.Data)
	return UnitRows(fine)
}

// UnitRows scales each cell of a tensor to unit length, and views them as rows.
func UnitRows(t *nn.Tensor) linalg.Matrix {
	out := asMatrix(t)
	for i := range out.Rows {
		normalise(out.Row(i))
	}
	return out
}

// Standardise writes level 0 or 1 of the features, at zero mean and unit variance, to the first channels of dst.
func (b *Basis) Standardise(dst *nn.Tensor, f *Features, level int) {
	src, scale := asMatrix(f.Levels[level]), b.Scales[level]
	means := linalg.Matrix{Rows: src.Rows, Cols: src.Cols, Data: b.Means[level]}
	linalg.MixRows(asMatrix(dst).Slice(0, src.Rows, 0, src.Cols), src, means, scale, -scale)
}
