package identity

import (
	"math"
	"testing"

	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/mask"
)

// patterned shows a box whose descriptors run through a pattern of waves, which fades around it.
func patterned(box plane.Box) Picture {
	cells := mask.Window{Step: 4, Width: 41, Height: 41}
	p := Picture{Cells: cells, Descriptors: linalg.New(cells.Width*cells.Height, 4)}
	x, y := box.Centre()
	for i := range p.Descriptors.Rows {
		u, v := (4*float64(i%cells.Width)-x)/box.Width(), (4*float64(i/cells.Width)-y)/box.Height()
		for c, wave := range []float64{math.Sin(5 * u), math.Cos(5 * u), math.Sin(5 * v), math.Cos(5 * v)} {
			p.Descriptors.Row(i)[c] = float32(wave * math.Exp(-math.Pow(u*u+v*v, 4)/2))
		}
	}
	return p
}

func TestATemplateFindsItsBoxAgain(t *testing.T) {
	first, next := plane.Around(60, 70, 40, 50), plane.Around(66, 65, 44, 55)
	p := patterned(first)
	template, ridge := NewTemplate(p, first, plane.FromBox(first, p.Cells)), plane.New(p.Cells)
	if got := template.Follow(patterned(next), ridge, first); got.IoU(next) < 0.8 || got.Size() <= first.Size() {
		t.Errorf("followed to %.0f, want %.0f", got, next)
	}
	far := next.Shift(45, 30)
	if got := template.Search(patterned(far), ridge); got.IoU(far) < 0.85 {
		t.Errorf("found at %.0f, want %.0f", got, far)
	}
}
