package identity

import (
	"math"

	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/plane"
)

const (
	// A template has templateSide² points, over templateReach times the sides of its box.
	templateSide, templateReach = 9, 1.5
	templatePoints              = templateSide * templateSide
)

// Template follows a box by the layout of the features in and around it. It is for a part of something, which has no outline
// where it joins the rest, and whose mask would otherwise spread over that.
type Template struct {
	Box plane.Box
	// Prompt and Recent hold a descriptor for each point, less their mean. Shape is the prompt's mask, less its mean too.
	Prompt, Recent linalg.Matrix
	Shape          []float32
}

// NewTemplate takes a part's box and mask.
func NewTemplate(p Picture, box plane.Box, m *plane.Plane) *Template {
	t := &Template{Box: box, Shape: make([]float32, templatePoints)}
	t.Prompt, t.Recent = p.sample(t.Box), p.sample(t.Box)
	cells := m.On(p.Cells)
	eachPoint(t.Box, cells, func(i int, x, y float32) { t.Shape[i] = cells.At(x, y) })
	linalg.Dense(templatePoints, 1, t.Shape).Centre()
	return t
}

// eachPoint gives the place of each of a box's points, in a plane's samples.
func eachPoint(box plane.Box, on *plane.Plane, visit func(i int, x, y float32)) {
	x, y := box.Centre()
	across, down := templateReach*box.Width()/(templateSide-1), templateReach*box.Height()/(templateSide-1)
	for i := range templatePoints {
		atX, atY := x+float64(i%templateSide-templateSide/2)*across, y+float64(i/templateSide-templateSide/2)*down
		visit(i, float32((atX-on.X)/on.Step), float32((atY-on.Y)/on.Step))
	}
}

func (p Picture) sample(box plane.Box) linalg.Matrix {
	out := linalg.New(templatePoints, p.Descriptors.Cols)
	cells := p.Cells
	eachPoint(box, &plane.Plane{Window: cells}, func(i int, x, y float32) {
		x, y = plane.Clamp(x, 0, float32(cells.Width-1)), plane.Clamp(y, 0, float32(cells.Height-1))
		column, row := min(int(x), cells.Width-2), min(int(y), cells.Height-2)
		for j, down := range [2]float32{float32(row+1) - y, y - float32(row)} {
			for k, across := range [2]float32{float32(column+1) - x, x - float32(column)} {
				linalg.Axpy(down*across, p.Descriptors.Row((row+j)*cells.Width+column+k), out.Row(i))
			}
		}
	})
	out.Centre()
	return out
}

// Learn takes in a frame on which the part was seen well, in its Box.
func (t *Template) Learn(p Picture) {
	const rate = 0.1
	linalg.Mix(t.Recent.Data, t.Recent.Data, p.sample(t.Box).Data, 1-rate, rate)
}

// fit tells how well the template suits a box, from about 0 to 1. Ridge lies on the picture's cells, and is positive on the object.
func (t *Template) fit(p Picture, ridge *plane.Plane) func(plane.Box) float64 {
	const shapeWeight, promptShare = 0.5, 0.5
	blend, responses := linalg.New(templatePoints, t.Prompt.Cols), linalg.New(templatePoints, p.Descriptors.Rows)
	linalg.Mix(blend.Data, t.Prompt.Data, t.Recent.Data, promptShare, 1-promptShare)
	linalg.MulAddTB(responses, blend, p.Descriptors, 1)
	planes := make([]plane.Plane, templatePoints)
	for i := range planes {
		planes[i] = plane.Plane{Window: p.Cells, Pix: responses.Row(i)}
		linalg.Axpy(shapeWeight*t.Shape[i], ridge.Pix, planes[i].Pix)
	}
	perfect := linalg.Dot(blend.Data, blend.Data) + 2*shapeWeight*linalg.Dot(t.Shape, t.Shape) + tiny
	return func(box plane.Box) float64 {
		var sum float32
		eachPoint(box, ridge, func(i int, x, y float32) { sum += planes[i].AtEdge(x, y) })
		return float64(sum / perfect)
	}
}

// Follow finds the box near where the flow has carried it.
func (t *Template) Follow(p Picture, ridge *plane.Plane, carried plane.Box) plane.Box {
	// A shift by the box's size costs shiftCost, and a growth by a factor e growthCost.
	const shiftCost, growthCost = 1, 4
	fit := t.fit(p, ridge)
	x, y := carried.Centre()
	return climb(carried, func(box plane.Box) float64 {
		atX, atY := box.Centre()
		shift, growth := math.Hypot(atX-x, atY-y)/carried.Size(), math.Log(box.Size()/carried.Size())
		return fit(box) - shiftCost*shift*shift - growthCost*growth*growth
	})
}

// Search finds the box anywhere in the picture, at about its last size.
func (t *Template) Search(p Picture, ridge *plane.Plane) plane.Box {
	const growthCost = 0.5
	fit := t.fit(p, ridge)
	best, most := t.Box, math.Inf(-1)
	for i := range ridge.Pix {
		x, y := ridge.X+float64(i%ridge.Width)*ridge.Step, ridge.Y+float64(i/ridge.Width)*ridge.Step
		box := plane.Around(x, y, t.Box.Width(), t.Box.Height())
		if score := fit(box); score > most {
			best, most = box, score
		}
	}
	return climb(best, func(box plane.Box) float64 {
		growth := math.Log(box.Size() / t.Box.Size())
		return fit(box) - growthCost*growth*growth
	})
}

// climb shifts and scales a box by ever smaller steps, while that raises its score.
func climb(box plane.Box, score func(plane.Box) float64) plane.Box {
	const firstStep, lastStep, mostMoves = 0.16, 0.004, 8
	best := score(box)
	for step := firstStep; step > lastStep; step /= 2 {
		for range mostMoves {
			from, by := box, step*box.Size()
			for _, next := range []plane.Box{
				from.Shift(by, 0), from.Shift(-by, 0), from.Shift(0, by), from.Shift(0, -by), from.Scale(1 + step), from.Scale(1 / (1 + step)),
			} {
				if s := score(next); s > best {
					box, best = next, s
				}
			}
			if box == from {
				break
			}
		}
	}
	return box
}
