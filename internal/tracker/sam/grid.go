package sam

import (
	"math"

	"github.com/physeg/physeg/internal/engine/ort"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/mask"
)

const (
	// A window is a whole number of tiles, each of which is one token of the encoder's last stage. A cell is one token of the
	// memory attention and the decoder, and a patch one value of a mask.
	tile, cell, patch = 32, 16, 4
	// The deep stages attend within groups of tiles. A side of more than groupTiles is split in two.
	groupTiles = 10
	// A side has at least leastTiles, for some context, and at most mostTiles.
	leastTiles, mostTiles = 4, 24
)

// Window covers a box with at most about side² samples, and with fewer if they would lie closer than the step. It keeps within
// the frame where it can.
func Window(frame, box plane.Box, side int, step float64) mask.Window {
	if box = box.Intersect(frame); box.Empty() {
		box = frame
	}
	tiles := func(length float64) int {
		n := max(int(math.Ceil(length/step/tile-1e-6)), leastTiles)
		if n > groupTiles {
			n += n % 2
		}
		return n
	}
	const coarser = 1.02
	for tiles(box.Width())*tiles(box.Height())*tile*tile > side*side || tiles(max(box.Width(), box.Height())) > mostTiles {
		step *= coarser
	}
	x, y := box.Centre()
	w := mask.Window{Step: step, Width: tile * tiles(box.Width()), Height: tile * tiles(box.Height())}
	w.X = plane.Place(x, float64(w.Width)*step, frame.X0, frame.X1) + step/2
	w.Y = plane.Place(y, float64(w.Height)*step, frame.Y0, frame.Y1) + step/2
	return w
}

// grid says where a window's tokens lie. They run group by group, tile by tile, and in Z-order within a tile. So each attention
// window is a run of tokens, and so is each four that are pooled, and one graph serves windows of every size.
//
// The window is taken for the middle of a canvas of the size that SAM learned on. Stretching the position codes over it
// instead costs 2 points of J&F.
type grid struct {
	mask.Window
	canvas int
}

func zOrder(index int) (x, y int) {
	for bit := 0; index>>(2*bit) > 0; bit++ {
		x, y = x|index>>(2*bit)&1<<bit, y|index>>(2*bit+1)&1<<bit
	}
	return x, y
}

func (g grid) groups() (across, down int) {
	return min(1+(g.Width/tile-1)/groupTiles, 2), min(1+(g.Height/tile-1)/groupTiles, 2)
}

// order gives each token of a stride its index when counted row by row.
func (g grid) order(stride int) []int {
	across, down := g.groups()
	columns, rows, side := g.Width/tile/across, g.Height/tile/down, tile/stride
	order := make([]int, 0, g.Width*g.Height/(stride*stride))
	for group := range across * down {
		for t := range columns * rows {
			left, top := (group%across*columns+t%columns)*side, (group/across*rows+t/columns)*side
			for token := range side * side {
				x, y := zOrder(token)
				order = append(order, (top+y)*(g.Width/stride)+left+x)
			}
		}
	}
	return order
}

// patchOrder is the order of the patches, with a row for each group.
func (g grid) patchOrder() ort.Tensor {
	var order []float32
	for _, index := range g.order(patch) {
		order = append(order, float32(index))
	}
	across, down := g.groups()
	return matrix(order, len(order)/(across*down))
}

// patches is the grid that masks lie on.
func (g grid) patches() mask.Window {
	const middle = (patch - 1) / 2.0
	return mask.Window{X: g.X + middle*g.Step, Y: g.Y + middle*g.Step, Step: patch * g.Step, Width: g.Width / patch, Height: g.Height / patch}
}

// place gives a position, counted in the window's samples, in cells of the canvas.
func (g grid) place(x, y float64) []float32 {
	along := func(at float64, length int) float32 { return float32((at+0.5+float64(g.canvas-length)/2)/cell - 0.5) }
	return []float32{along(x, g.Width), along(y, g.Height)}
}

// cellPlace is the place of a cell, by its index when counted row by row.
func (g grid) cellPlace(index int) []float32 {
	const middle = (cell - 1) / 2.0
	columns := g.Width / cell
	return g.place(float64(index%columns*cell)+middle, float64(index/columns*cell)+middle)
}

// knotWeights spreads the knots of the encoder's position code over the patches of one side, as PyTorch's bicubic resizing does.
func (g grid) knotWeights(length int) ort.Tensor {
	const a = -0.75
	weights := make([]float32, length/patch*positionKnots)
	for i := range length / patch {
		at := (float64(i)+float64(g.canvas-length)/2/patch+0.5)*positionKnots*patch/float64(g.canvas) - 0.5
		for knot := math.Floor(at) - 1; knot < math.Floor(at)+3; knot++ {
			d := math.Abs(at - knot)
			weight := ((a+2)*d-(a+3))*d*d + 1
			if d > 1 {
				weight = a * (((d-5)*d+8)*d - 4)
			}
			weights[i*positionKnots+min(max(int(knot), 0), positionKnots-1)] += float32(weight)
		}
	}
	return matrix(weights, positionKnots)
}

func matrix(data []float32, columns int) ort.Tensor {
	return ort.Tensor{Shape: []int64{int64(len(data) / columns), int64(columns)}, Data: data}
}

func vector(data ...float32) ort.Tensor {
	return ort.Tensor{Shape: []int64{int64(len(data))}, Data: data}
}
