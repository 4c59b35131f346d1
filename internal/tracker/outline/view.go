package outline

import (
	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/appearance"
	"github.com/physeg/physeg/mask"
)

// Levels are the backbone's features at strides 4, 8, 16 and 32, each scaled to a mean square of 1.
type Levels [4]*nn.Tensor

// LevelsOf scales a view's features.
func LevelsOf(f *appearance.Features) Levels {
	return Levels{f.Scaled(0), f.Scaled(1), f.Sixteenth(), f.ThirtySecond()}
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
