// Package lookalike learns from one marked object what sets it apart from the rest of its frame, and finds that in others.
//
// The backbone's features are whitened by their covariance over the frame, so that what is common counts for little, as in
// exemplar LDA (Hariharan et al., 2012). That needs no examples of the background, which may hold the very things to be found.
package lookalike

import (
	"errors"
	"image"
	"math"

	"golang.org/x/image/draw"
	"golang.org/x/image/math/f64"

	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/appearance"
	"github.com/physeg/physeg/internal/tracker/backbone"
	"github.com/physeg/physeg/internal/tracker/scene"
	"github.com/physeg/physeg/mask"
)

const (
	// The frame is scaled so that the object has span samples across, unless that would give it more than mostSamples.
	span, mostSamples = 32, 1 << 20
	// block is the backbone's coarsest stride.
	block = 32
	// The object is learned in this many directions, since a fly or a cell may face any way.
	turns = 8
	// shrinkage, in each feature's variances, leaves whitening only the strongest directions. With less, an object's quirks count
	// for more than its kind.
	shrinkage = 12
)

// Model is what one object looks like.
type Model struct {
	// Area and Axes are the object's, in pixels.
	Area float64
	Axes Axes

	encoders scene.Encoders
	step     float64
	// mean and factor, the covariance's Cholesky factor, whiten a descriptor.
	mean   []float32
	factor linalg.Matrix
	// poses are the object's whitened descriptors in each direction.
	poses [][]float32
	// weights give a descriptor, less the mean, its score.
	weights []float32
}

// Learn takes the object's pixels as those of the labels that equal id.
func Learn(net *backbone.Backbone, frame *image.RGBA, labels *mask.Labels, id uint8) (*Model, error) {
	box, area := plane.Measure(labels, id)
	if area == 0 {
		return nil, errors.New("it has no pixels")
	}
	const leastStep = 1.0 / 3
	pixels := float64(labels.Width * labels.Height)
	m := &Model{Area: area, encoders: scene.Encoders{Backbone: net}, step: max(math.Sqrt(area)/span, math.Sqrt(pixels/mostSamples), leastStep)}
	whole, err := m.describe(frame, m.step)
	if err != nil {
		return nil, err
	}
	if err := m.fit(whole.cells); err != nil {
		return nil, err
	}
	own := image.NewAlpha(frame.Rect)
	for i, label := range labels.Pix {
		if label == id {
			own.Pix[i] = math.MaxUint8
		}
	}
	m.Axes = AxesOf(plane.FromLabels(labels, id, mask.Window{X: box.X0 - 0.5, Y: box.Y0 - 0.5, Step: 1, Width: int(box.Width()) + 2, Height: int(box.Height()) + 2}))
	m.weights = make([]float32, len(m.mean))
	for turn := range turns {
		pose, err := m.pose(frame, own, box, 2*math.Pi*float64(turn)/turns)
		if err != nil {
			return nil, err
		}
		m.poses = append(m.poses, pose)
		linalg.Axpy(1.0/turns, pose, m.weights)
	}
	linalg.Scale(1/max(linalg.Dot(m.weights, m.weights), math.SmallestNonzeroFloat32), m.weights)
	linalg.SolveLowerTVec(m.factor, m.weights)
	return m, nil
}

// fit finds the mean and covariance of the cells, which it uses up.
func (m *Model) fit(cells linalg.Matrix) error {
	const tiny = 1e-4
	m.mean, m.factor = cells.Centre(), linalg.New(cells.Cols, cells.Cols)
	linalg.MulAddTA(m.factor, cells, cells, 1/float32(cells.Rows))
	for i := range cells.Cols {
		m.factor.Row(i)[i] += shrinkage*m.factor.Row(i)[i] + tiny
	}
	if !linalg.Cholesky(m.factor) {
		return errors.New("its frame's features are not finite")
	}
	return nil
}

// pose describes the object as it would be if the frame were turned about it.
func (m *Model) pose(frame *image.RGBA, own *image.Alpha, box plane.Box, angle float64) ([]float32, error) {
	const context, mostSide = 2 * block, 16 * block
	side := min(int(math.Hypot(box.Width(), box.Height())/m.step+2*context)/block*block, mostSide) + 1
	x, y := box.Centre()
	sin, cos := math.Sincos(angle)
	sin, cos, centre := sin/m.step, cos/m.step, float64(side)/2
	turn := f64.Aff3{cos, -sin, centre - cos*(x+0.5) + sin*(y+0.5), sin, cos, centre - sin*(x+0.5) - cos*(y+0.5)}
	picture, shape := image.NewRGBA(image.Rect(0, 0, side, side)), image.NewAlpha(image.Rect(0, 0, side, side))
	near := box.Grow(box.Size()).Pixels().Intersect(frame.Rect)
	draw.Draw(picture, picture.Rect, image.NewUniform(frame.At(near.Min.X, near.Min.Y)), image.Point{}, draw.Src) // for what lies beyond the frame
	draw.BiLinear.Transform(picture, turn, frame, frame.Rect, draw.Src, nil)
	draw.BiLinear.Transform(shape, turn, own, own.Rect, draw.Src, nil)
	view, err := m.describe(picture, 1)
	if err != nil {
		return nil, err
	}
	soft := plane.New(mask.Window{Step: 1, Width: side, Height: side})
	for i, alpha := range shape.Pix {
		soft.Pix[i] = float32(alpha) / math.MaxUint8
	}
	return view.under(soft), nil
}

// View is a frame as a model sees it.
type View struct {
	// Scores are 0 on the frame's average and 1 on the object's.
	Scores *plane.Plane

	model *Model
	cells linalg.Matrix
}

// Look scores a frame.
func (m *Model) Look(frame *image.RGBA) (*View, error) {
	v, err := m.describe(frame, m.step)
	if err != nil {
		return nil, err
	}
	linalg.MulVec(v.Scores.Pix, v.cells, m.weights)
	v.Scores = v.Scores.Linear(1, -linalg.Dot(m.mean, m.weights))
	return v, nil
}

// describe gives each cell its colour, and the backbone's features down to stride 16.
func (m *Model) describe(frame *image.RGBA, step float64) (*View, error) {
	samples := func(pixels int) int { return max(1, int(math.Ceil(float64(pixels-1)/step/block)))*block + 1 }
	w := mask.Window{Step: step, Width: samples(frame.Rect.Dx()), Height: samples(frame.Rect.Dy())}
	f, err := scene.New(plane.NewPicture(frame), nil, m.encoders).Features(w)
	if err != nil {
		return nil, err
	}
	fine := []*nn.Tensor{appearance.Halve(f.QuarterRGB()), appearance.Halve(f.Levels[0]), f.Levels[1]}
	coarse, grid := f.Levels[2:4], f.Cells()
	var data []float32
	for y := range grid.Height {
		for x := range grid.Width {
			for _, t := range fine {
				data = append(data, t.Data[(y*t.W+x)*t.C:][:t.C]...)
			}
			for _, t := range coarse {
				data = append(data, make([]float32, t.C)...)
				for corner := range 4 {
					linalg.Axpy(0.25, t.Data[((y+corner/2)/2*t.W+(x+corner%2)/2)*t.C:][:t.C], data[len(data)-t.C:])
				}
			}
		}
	}
	cells := grid.Width * grid.Height
	return &View{Scores: plane.New(grid), model: m, cells: linalg.Dense(cells, len(data)/cells, data)}, nil
}

// under gives the whitened mean of the cells under a mask.
func (v *View) under(m *plane.Plane) []float32 {
	shares, descriptor := m.On(v.Scores.Window), make([]float32, v.cells.Cols)
	total := shares.Sum()
	for i, share := range shares.Pix {
		if share > 0 {
			linalg.Axpy(share/total, v.cells.Row(i), descriptor)
		}
	}
	if total > 0 {
		linalg.Axpy(-1, v.model.mean, descriptor)
	}
	linalg.SolveLowerVec(v.model.factor, descriptor)
	return descriptor
}

// Likeness compares what lies under a mask with the object in its nearest direction. It is 1 for the same, and about 0 for
// anything else.
func (v *View) Likeness(m *plane.Plane) (likeness float32) {
	seen := v.under(m)
	for _, pose := range v.model.poses {
		if sizes := linalg.Dot(seen, seen) + linalg.Dot(pose, pose); sizes > 0 {
			likeness = max(likeness, 2*linalg.Dot(seen, pose)/sizes)
		}
	}
	return likeness
}

// Axes are the lengths of those of an ellipse with a mask's moments.
type Axes struct{ Long, Short float64 }

// AxesOf gives at least a pixel each way.
func AxesOf(m *plane.Plane) Axes {
	var n, x, y, xx, xy, yy float64
	for i, p := range m.Pix {
		u, v, w := float64(i%m.Width)*m.Step, float64(i/m.Width)*m.Step, float64(p)
		n, x, y, xx, xy, yy = n+w, x+w*u, y+w*v, xx+w*u*u, xy+w*u*v, yy+w*v*v
	}
	n = max(n, math.SmallestNonzeroFloat32)
	xx, xy, yy = xx/n-x*x/n/n, xy/n-x*y/n/n, yy/n-y*y/n/n
	mean, spread := (xx+yy)/2, math.Hypot((xx-yy)/2, xy)
	return Axes{Long: 1 + 4*math.Sqrt(max(mean+spread, 0)), Short: 1 + 4*math.Sqrt(max(mean-spread, 0))}
}

// Distance is 1 if one axis is twice or half the other's.
func (a Axes) Distance(b Axes) float64 {
	return math.Hypot(math.Log2(a.Long/b.Long), math.Log2(a.Short/b.Short))
}
