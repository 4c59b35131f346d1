package export

import (
	"image"

	"github.com/physeg/physeg/internal/numeric/matting"
)

// Alpha is the transparency that a cut-out has on the frame: all its objects' mattes together.
func (f *Frame) Alpha() *image.Alpha {
	alpha := image.NewAlpha(f.Image.Rect)
	for _, object := range f.withMattes().Objects {
		matting.Add(alpha, object.Matte)
	}
	return alpha
}
