package outline

import (
	"math"
	"slices"

	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/appearance"
	"github.com/physeg/physeg/mask"
)

// Levels are the backbone's features at strides 4, 8, 16 and 32, each scaled to a mean square of 1.
type Levels [4]*nn.Tensor

// LevelsOf joins the backbone's two maps at stride 16, and scales them all.
func LevelsOf(f *appearance.Features) Levels {
	var scaled [len(f.Levels)]*nn.Tensor
	for i, level := range f.Levels {
		scaled[i] = &nn.Tensor{H: level.H, W: level.W, C: level.C, Data: slices.Clone(level.Data)}
		normalise(scaled[i].Data, math.Sqrt(float64(len(level.Data))))
	}
	return Levels{scaled[0], scaled[1], concatenate(scaled[2], scaled[3]), scaled[4]}
}

// normalise scales a vector to a length.
func normalise(v []float32, length float64) {
	const tiny = 1e-6
	linalg.Scale(float32(length/(math.Sqrt(float64(linalg.Dot(v, v)))+tiny)), v)
}

// concatenate joins the channels of two tensors of one size.
func concatenate(a, b *nn.Tensor) *nn.Tensor {
	out := nn.NewTensor(a.H, a.W, a.C+b.C)
	for i := range a.H * a.W {
		copy(out.Data[i*out.C:], a.Data[i*a.C:][:a.C])
		copy(out.Data[i*out.C+a.C:], b.Data[i*b.C:][:b.C])
	}
	return out
}

// View is one window of a picture, with all that does not depend on the prompt.
type View struct {
	mask.Window

	levels Levels
	// rgb holds the colours at strides 1, 2 and 4.
	rgb [3]*nn.Tensor
	// outside, at stride 4, is 1 beyond the picture.
	outside *plane.Plane
	// fine and deep describe the cells at strides 8 and 16.
	fine, deep descriptors
	// cosines compares each deep cell with every other.
	cosines linalg.Matrix
}

// NewView takes a window's colours and features, and a plane that is 1 where it lies on the picture.
func NewView(w mask.Window, rgb *nn.Tensor, levels Levels, inside *plane.Plane) *View {
	v := &View{Window: w, levels: levels}
	half := appearance.Halve(rgb)
	v.rgb = [...]*nn.Tensor{rgb, half, appearance.Halve(half)}
	v.outside = inside.On(v.Quarter()).Complement()
	v.fine = describe(levels[1], plane.Coarser(w, 8))
	v.deep = describe(levels[2], plane.Coarser(w, 16))
	v.cosines = linalg.New(v.deep.Rows, v.deep.Rows)
	linalg.Mul(v.cosines, v.deep.Matrix, v.deep.T())
	return v
}

// Half is the grid at stride 2.
func (v *View) Half() mask.Window { return plane.Coarser(v.Window, 2) }

// Quarter is the grid at stride 4, on which the region network answers.
func (v *View) Quarter() mask.Window { return plane.Coarser(v.Window, 4) }
