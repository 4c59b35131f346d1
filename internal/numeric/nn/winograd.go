package nn

import (
	"maps"

	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/parallel"
)

// Winograd's F(4×4, 3×3) (Lavin and Gray, 2016) convolves with a quarter of the multiplications. Each tile of 6 × 6 inputs is
// transformed to 36 points, each point is multiplied by a matrix of its own, and the products are transformed to 4 × 4 outputs.
const (
	tileSide, pointsSide = 4, 6
	points               = pointsSide * pointsSide
	// leastTiles pay for transforming the weights.
	leastTiles = 20
	// batchFloats is how much of each point a batch of tiles may hold, for all of them to stay in the second-level cache.
	batchFloats = 2400
)

// suitsWinograd reports whether the layer convolves tensors of this size faster that way. Written is the number of channels
// that the convolution writes, which for a gradient are the layer's inputs.
func (l *Layer) suitsWinograd(size Tensor, written int) bool {
	return sweepsAccelerated && l.kernel == 3 && l.stride == 1 && l.in >= lanes && l.channels%lanes == 0 && written%lanes == 0 &&
		tilesIn(size.H)*tilesIn(size.W) >= leastTiles
}

func tilesIn(side int) int { return (side + tileSide - 1) / tileSide }

func wholeLanes(n int) int { return (n + lanes - 1) / lanes * lanes }

// tapsToPoints takes a filter's nine taps to its 36 points.
var tapsToPoints = func() linalg.Matrix {
	g := [pointsSide][3]float32{
		{1. / 4, 0, 0}, {-1. / 6, -1. / 6, -1. / 6}, {-1. / 6, 1. / 6, -1. / 6},
		{1. / 24, 1. / 12, 1. / 6}, {1. / 24, -1. / 12, 1. / 6}, {0, 0, 1},
	}
	m := linalg.New(points, 9)
	for point := range m.Rows {
		for tap := range m.Cols {
			m.Row(point)[tap] = g[point/pointsSide][tap/3] * g[point%pointsSide][tap%3]
		}
	}
	return m
}()

// transformFilter sets dst, laid out as [point][in][out], from weights laid out as [tap][in][out].
func transformFilter(dst, weights []float32) {
	size := len(weights) / tapsToPoints.Cols
	p := linalg.Product{
		Lines: 1, Width: points, Cols: size, Segments: 1, Depth: tapsToPoints.Cols, Alpha: 1,
		A: tapsToPoints.Data, ARow: tapsToPoints.Stride, AStep: 1, B: weights, BStep: size, C: dst, CRow: size,
	}
	p.Run()
}

// batch is some rows of tiles.
type batch struct{ first, rows, columns int }

func (b batch) tiles() int { return b.rows * b.columns }

// batches divides a tensor's tiles, for a convolution that reads and writes so many channels together.
func batches(t Tensor, channels int) (all []batch) {
	const fewestTiles = 24 // use each point's matrix for long enough
	rows, columns := tilesIn(t.H), tilesIn(t.W)
	each := max(batchFloats/(channels*columns), (fewestTiles+columns-1)/columns)
	n := (rows + each - 1) / each
	for i := range n {
		all = append(all, batch{i * rows / n, (i+1)*rows/n - i*rows/n, columns})
	}
	return all
}

// rowsFrom returns n rows of t from y on. Where some lie beyond it, they are copied into scratch among rows of zeros.
func rowsFrom(t Tensor, y, n int, scratch []float32) []float32 {
	width := t.W * t.C
	if y >= 0 && y+n <= t.H {
		return t.Data[y*width:][:n*width]
	}
	clear(scratch[:n*width])
	copy(scratch[max(-y, 0)*width:], t.Data[max(y, 0)*width:min(y+n, t.H)*width])
	return scratch[:n*width]
}

// toPoints transforms a batch of t into dst, laid out as [point][tile][channel], with the channels made up to whole lanes.
func (b batch) toPoints(dst []float32, t Tensor, how transform) {
	reads, pad := how.reads(), (how.reads()-tileSide)/2
	width, depth := t.W*t.C, wholeLanes(t.C)
	line, point := (b.columns*tileSide+2*pad)*t.C+lanes, b.tiles()*depth
	scratch := borrow(pointsSide*line + reads*width)
	defer scratch.release()
	lines, edge := scratch.data[:pointsSide*line], scratch.data[pointsSide*line:]
	for i := range pointsSide {
		clear(lines[i*line:][:pad*t.C])
		clear(lines[i*line+pad*t.C+width : (i+1)*line])
	}
	for row := range b.rows {
		rows := rowsFrom(t, (b.first+row)*tileSide-pad, reads, edge)
		sweep{dst: lines[pad*t.C:], src: rows, dstStep: line, srcStep: width, n: width, count: 1}.run(how)
		for i := range pointsSide {
			sweep{
				dst: dst[i*pointsSide*point+row*b.columns*depth:], src: lines[i*line:], dstStep: point, srcStep: t.C,
				n: depth, count: b.columns, dstNext: depth, srcNext: tileSide * t.C,
			}.run(how)
		}
	}
}

// fromPoints transforms a batch's products into the filter's output.
func (b batch) fromPoints(f *filter, products []float32) {
	out := f.out
	width, line, point := out.W*out.C, b.columns*tileSide*out.C, b.tiles()*out.C
	scratch := borrow(pointsSide*line + tileSide*width)
	defer scratch.release()
	lines, edge := scratch.data[:pointsSide*line], scratch.data[pointsSide*line:]
	for row := range b.rows {
		for i := range pointsSide {
			sweep{
				dst: lines[i*line:], src: products[i*pointsSide*point+row*b.columns*out.C:], dstStep: out.C, srcStep: point,
				n: out.C, count: b.columns, dstNext: tileSide * out.C, srcNext: out.C,
			}.run(pointsToOutputs)
		}
		y := (b.first + row) * tileSide
		down := sweep{dst: out.Data[y*width:], src: lines, dstStep: width, srcStep: line, n: width, count: 1, relu: f.relu}
		if f.plus != nil {
			down.plus = rowsFrom(Tensor{out.H, out.W, out.C, f.plus}, y, tileSide, edge)
		}
		if y+tileSide > out.H {
			down.dst = edge
		}
		if down.run(pointsToOutputs); y+tileSide > out.H {
			copy(out.Data[y*width:out.size()], edge)
		}
	}
}

// biasPoint counts once in each of a tile's outputs.
const biasPoint = pointsSide + 1

// winograd runs the filter. Transformed, if not nil, saves it the work of transformFilter.
func (f *filter) winograd(transformed []float32, threads int) {
	in, out, depth := f.in.C, f.out.C, wholeLanes(f.in.C)
	if transformed == nil {
		scratch := borrow(points * in * out)
		defer scratch.release()
		transformed = scratch.data
		transformFilter(transformed, f.weights)
	}
	all := batches(f.in, depth+out)
	parallel.Each(len(all), threads, func(i int) {
		b := all[i]
		n := b.tiles()
		scratch := borrow(points * n * (depth + out))
		defer scratch.release()
		inputs, products := scratch.data[:points*n*depth], scratch.data[points*n*depth:]
		b.toPoints(inputs, f.in, inputsToPoints)
		p := linalg.Product{Lines: 1, Width: n, Cols: out, Segments: 1, Depth: in, ARow: depth, AStep: 1, BStep: out, CRow: out, Alpha: 1}
		for point := range points {
			p.A, p.B, p.C, p.Bias = inputs[point*n*depth:], transformed[point*in*out:], products[point*n*out:], nil
			if point == biasPoint {
				p.Bias = f.bias
			}
			p.Run()
		}
		b.fromPoints(f, products)
	})
}

// winogradGradient sets the gradient of the weights: the same steps, with those after the products transposed.
func winogradGradient(grad []float32, x, outGrad Tensor) {
	in, out, depth := x.C, outGrad.C, wholeLanes(x.C)
	sums := borrow(points * in * out)
	defer sums.release()
	for i, b := range batches(x, depth+out) {
		n := b.tiles()
		scratch := borrow(points * n * (depth + out))
		inputs, grads := scratch.data[:points*n*depth], scratch.data[points*n*depth:]
		b.toPoints(inputs, x, inputsToPoints)
		b.toPoints(grads, outGrad, outputsToPoints)
		p := linalg.Product{Lines: 1, Width: in, Cols: out, Segments: 1, Depth: n, ARow: 1, AStep: depth, BStep: out, CRow: out, Alpha: 1}
		for point := range points {
			p.A, p.B, p.C = inputs[point*n*depth:], grads[point*n*out:], sums.data[point*in*out:]
			if i > 0 {
				p.Add = p.C
			}
			p.Run()
		}
		scratch.release()
	}
	p := linalg.Product{
		Lines: 1, Width: tapsToPoints.Cols, Cols: in * out, Segments: 1, Depth: points, Alpha: 1,
		A: tapsToPoints.Data, ARow: 1, AStep: tapsToPoints.Stride, B: sums.data, BStep: in * out, C: grad, CRow: in * out,
	}
	p.Run()
}

// Prepared returns w together with what Run would otherwise work out from it on every call. The result shares w's values, which
// must not change afterwards, and is not for storing.
func Prepared(w Weights, networks []*Network) Weights {
	prepared := maps.Clone(w)
	for _, n := range networks {
		for _, l := range n.layers {
			if l.suitsWinograd(Tensor{H: tileSide, W: leastTiles * tileSide}, l.channels) {
				prepared[l.transformedName] = make([]float32, points*l.in*l.channels)
				transformFilter(prepared[l.transformedName], w[l.weightName])
			}
		}
	}
	return prepared
}
