package native

import (
	"github.com/physeg/physeg/internal/engine/onnx"
	"github.com/physeg/physeg/internal/numeric/linalg"
)

// integerLayer is a dense layer in 8 bits, as the kernel reads it.
type integerLayer struct {
	inputs, outputs int
	packed, affine  []float32
}

func newIntegerLayer(memory *arena, weights, scales, bias onnx.Constant) integerLayer {
	l := integerLayer{inputs: weights.Shape[0], outputs: weights.Shape[1]}
	mustFit(l.inputs%runInputs == 0 && l.outputs%panelColumns == 0, value{shape: weights.Shape})
	l.packed, l.affine = memory.take(l.inputs/runInputs*l.outputs/panelColumns*runBytes/4), memory.take(3*l.outputs)
	packWeights(weights.Raw, l.inputs, l.outputs, l.packed, l.affine[l.outputs:])
	copy(l.affine, scales.Floats())
	copy(l.affine[2*l.outputs:], bias.Floats())
	return l
}

func (l integerLayer) plan(p *plan, in []value) value {
	mustFit(in[0].columns() == l.inputs, in[0])
	return p.byRow(in[0], l.outputs, func(b block) { integerProduct(b.worker, b.out, b.in[0], l.packed, l.affine) })
}

// panels is a matrix of floats cut into strips, each of which a product reads in order.
type panels struct {
	inputs, outputs int
	data            []float32
}

// stripColumns suits the kernels for both AVX2 and AVX-512.
const stripColumns = 32

func newPanels(memory *arena, m linalg.Matrix) panels {
	w := panels{m.Rows, m.Cols, memory.take(m.Rows * m.Cols)}
	for first := 0; first < m.Cols; first += stripColumns {
		end := min(first+stripColumns, m.Cols)
		copyRows(linalg.Dense(m.Rows, end-first, w.data[first*m.Rows:]), m.Slice(0, m.Rows, first, end))
	}
	return w
}

// multiply completes and runs a product whose first factor is set.
func (w panels) multiply(product linalg.Product, out linalg.Matrix, bias []float32) {
	product.Depth, product.AStep, product.Alpha = w.inputs/product.Segments, 1, 1
	product.CRow, product.CLine = out.Stride, product.Width*out.Stride
	for first := 0; first < w.outputs; first += stripColumns {
		product.Cols = min(stripColumns, w.outputs-first)
		product.B, product.BStep, product.BSegment = w.data[first*w.inputs:], product.Cols, product.Depth*product.Cols
		if product.C = out.Data[first:]; bias != nil {
			product.Bias = bias[first:]
		}
		product.Run()
	}
}

func (w panels) plan(p *plan, in []value) value {
	mustFit(in[0].columns() == w.inputs, in[0])
	return p.byRow(in[0], w.outputs, func(b block) {
		w.multiply(linalg.Product{Lines: 1, Width: b.out.Rows, Segments: 1, A: b.in[0].Data, ARow: b.in[0].Stride}, b.out, nil)
	})
}

// product multiplies one matrix by each of some others, or some by one.
func (p *plan) product(a, b value) value {
	depth := a.columns()
	mustFit(b.shape[len(b.shape)-2] == depth, a, b)
	if batch := b.rows() / depth; batch > 1 {
		mustFit(len(a.shape) == 2, a, b)
		return p.add([]int{batch, a.rows(), b.columns()}, step{divided: []value{b}, whole: []value{a}, parts: batch, run: func(k block) {
			for i := range k.in[0].Rows / depth {
				linalg.Mul(rowsOf(k.out, i, a.rows()), k.in[1], rowsOf(k.in[0], i, depth))
			}
		}})
	}
	return p.add(a.withColumns(b.columns()), step{divided: []value{a}, whole: []value{b}, parts: a.rows(), run: func(k block) {
		linalg.Mul(k.out, k.in[0], k.in[1])
	}})
}

// rowsOf is the i-th run of n rows.
func rowsOf(m linalg.Matrix, i, n int) linalg.Matrix { return m.Slice(i*n, (i+1)*n, 0, m.Cols) }

// convolution takes and gives one image with its channels last. It is either full, or filters each channel by itself.
type convolution struct {
	side, stride, padding int
	full                  panels
	taps, bias            []float32
}

func newConvolution(memory *arena, node onnx.Node, weight, bias onnx.Constant) convolution {
	outputs, inputs, side := weight.Shape[0], weight.Shape[1], weight.Shape[2]
	c := convolution{side: side, stride: node.Ints["strides"][0], padding: node.Ints["pads"][0], bias: memory.copy(bias.Floats())}
	byTap := linalg.New(side*side*inputs, outputs)
	for i, w := range weight.Floats() {
		byTap.Row(i%(side*side)*inputs + i/(side*side)%inputs)[i/(side*side*inputs)] = w
	}
	if groups := node.Ints["group"][0]; groups == 1 {
		c.full = newPanels(memory, byTap)
	} else {
		mustFit(groups == outputs && inputs == 1 && outputs%depthwiseUnit == 0 && c.stride == 1, value{shape: weight.Shape})
		c.taps = memory.copy(byTap.Data)
	}
	return c
}

func (c convolution) plan(p *plan, in []value) value {
	x, channels := in[0], in[0].columns()
	mustFit(len(x.shape) == 4 && x.shape[0] == 1 && c.side*c.side*channels == c.full.inputs+len(c.taps), x)
	size := func(length int) int { return (length+2*c.padding-c.side)/c.stride + 1 }
	height, width := size(x.shape[1]), size(x.shape[2])
	return p.add([]int{1, height, width, len(c.bias)}, step{whole: []value{p.pad(x, c.padding)}, parts: height, run: func(b block) {
		line := b.in[0].Stride
		from := b.in[0].Data[b.first/width*c.stride*line:]
		if c.taps == nil {
			c.full.multiply(linalg.Product{
				Lines: b.out.Rows / width, Width: width, Segments: c.side, A: from, ALine: c.stride * line, ARow: c.stride * channels, ASegment: line,
			}, b.out, c.bias)
			return
		}
		for y := range b.out.Rows / width {
			depthwise(rowsOf(b.out, y, width), from[y*line:], line, c.side, c.taps, c.bias)
		}
	}})
}

// attend takes windows × tokens × channels. Many windows are divided among blocks. Of a few, the queries are.
func (p *plan) attend(queries, keys, values value, heads int) value {
	const mostKeyColumns = 512 // see KEY_LEVELS
	windows, asking, tokens := queries.shape[0], queries.shape[1], keys.shape[1]
	keyColumns, valueColumns := keys.columns()/heads, values.columns()/heads
	mustFit(keys.rows() == windows*tokens && values.rows() == keys.rows() && queries.columns() == keys.columns() &&
		keyColumns%panelColumns == 0 && valueColumns%panelColumns == 0 && keyColumns <= mostKeyColumns, queries, keys, values)
	head := func(m linalg.Matrix, h int) linalg.Matrix {
		return m.Slice(0, m.Rows, h*m.Cols/heads, (h+1)*m.Cols/heads)
	}
	many := windows >= leastParts

	packing := step{whole: []value{keys, values}, parts: windows * heads, tokens: keys.rows(), run: func(b block) {
		for r := range b.out.Rows {
			at := r
			if !many {
				at += b.first
			}
			packMemory(b.out.Row(r), head(rowsOf(b.in[0], at/heads, tokens), at%heads), head(rowsOf(b.in[1], at/heads, tokens), at%heads))
		}
	}}
	if many {
		packing.divided, packing.whole, packing.parts = packing.whole, nil, windows
	}
	memory := p.add([]int{windows * heads, memorySize(tokens, keyColumns, valueColumns)}, packing)

	attending := step{divided: []value{queries}, whole: []value{memory}, parts: queries.rows(), run: func(b block) {
		first := b.first
		if many {
			first = 0
		}
		for from, end := 0, 0; from < b.out.Rows; from = end {
			window := (first + from) / asking
			end = min((window+1)*asking-first, b.out.Rows)
			out, asked := b.out.Slice(from, end, 0, b.out.Cols), b.in[0].Slice(from, end, 0, b.in[0].Cols)
			for h := range heads {
				attend(b.worker, head(out, h), head(asked, h), b.in[1].Row(window*heads+h), tokens)
			}
		}
	}}
	if many {
		attending.divided, attending.whole, attending.parts = []value{queries, memory}, nil, windows
	}
	return p.add(queries.withColumns(values.columns()), attending)
}
