package nn

import "github.com/physeg/physeg/internal/numeric/linalg"

// A convolution is cut into rectangles (the interior, four edges and four
// corners) within which every pixel uses the same taps. Each is then one strided
// product on the tensors as they lie, with no padding and no unfolding.

// span is a run of outputs along one axis that use the same taps. For i < count
// and t < taps, output out+i·outStep takes input in+i·inStep+t through tap tap+t.
type span struct {
	count        int
	out, outStep int
	in, inStep   int
	tap, taps    int
}

// axis covers all outputs along one side. Unused spans have no count.
type axis [3]span

// slice returns the span's positions [from, to), as far as it has them.
func (s span) slice(from, to int) span {
	from = max(from, 0)
	s.count = min(to, s.count) - from
	s.out += from * s.outStep
	s.in += from * s.inStep
	return s
}

// forwardAxis plans a convolution along a side of n inputs.
func forwardAxis(n, kernel, stride int) axis {
	outputs := (n + stride - 1) / stride
	if kernel == 1 {
		return axis{{count: outputs, outStep: 1, inStep: stride, taps: 1}}
	}
	interior := max(0, n-2) / stride
	return axis{
		{count: 1, outStep: 1, tap: 1, taps: min(2, n)},
		{count: interior, out: 1, outStep: 1, in: stride - 1, inStep: stride, taps: 3},
		{count: outputs - interior - 1, out: outputs - 1, outStep: 1, in: n - 2, taps: 2},
	}
}

// backwardAxis plans the transposed convolution onto a side of n inputs. It also
// returns the order in which to store the taps so that each span's are adjacent.
func backwardAxis(n, kernel, stride int) (axis, [3]int) {
	switch {
	case kernel == 1:
		return axis{{count: (n + stride - 1) / stride, outStep: stride, inStep: 1, taps: 1}}, [3]int{}
	case stride == 1:
		return forwardAxis(n, kernel, 1), [3]int{2, 1, 0}
	}
	// An even input lay under one output's centre, an odd one between two outputs.
	return axis{
		{count: halve(n), outStep: 2, inStep: 1, taps: 1},
		{count: halve(n) - 1, out: 1, outStep: 2, inStep: 1, tap: 1, taps: 2},
		{count: 1 - n%2, out: n - 1, in: halve(n) - 1, tap: 1, taps: 1},
	}, [3]int{1, 2, 0}
}

const (
	// bandFloats is how much input a band of rows may read, so that it is still
	// in the second-level cache for the next group of channels.
	bandFloats = 24 << 10
	// bandUnit is the kernels' tile height; a multiple of it leaves no part tile.
	bandUnit = 6
)

// filter is a convolution, forward or transposed, with all but its geometry bound.
type filter struct {
	out, in             Tensor
	weights, bias, plus []float32
	kernel              int
	relu                bool
}

func (f *filter) run(rows span, columns axis) {
	band := bandUnit * max(1, bandFloats/(bandUnit*max(1, rows.inStep)*f.in.W*f.in.C))
	for y := 0; y < rows.count; y += band {
		for _, x := range columns {
			if x.count > 0 {
				f.rectangle(rows.slice(y, y+band), x)
			}
		}
	}
}

func (f *filter) rectangle(y, x span) {
	in, out := &f.in, &f.out
	first := (y.out*out.W + x.out) * out.C
	p := linalg.Product{
		Lines: y.count, Width: x.count, Cols: out.C, Segments: y.taps, Depth: x.taps * in.C,
		A: in.Data[(y.in*in.W+x.in)*in.C:], ALine: y.inStep * in.W * in.C, ARow: x.inStep * in.C, ASegment: in.W * in.C, AStep: 1,
		B: f.weights[(y.tap*f.kernel+x.tap)*in.C*out.C:], BSegment: f.kernel * in.C * out.C, BStep: out.C,
		C: out.Data[first:], CLine: y.outStep * out.W * out.C, CRow: x.outStep * out.C,
		Bias: f.bias, Alpha: 1, ReLU: f.relu,
	}
	if f.plus != nil {
		p.Add = f.plus[first:]
	}
	p.Run()
}

func (l *Layer) filter(out Tensor, in Operands) *filter {
	return &filter{out: out, in: in.X, weights: in.Weights, bias: in.Bias, plus: in.Plus.Data, kernel: l.kernel, relu: l.relu}
}

// convolve computes the output rows [from, to).
func (l *Layer) convolve(out Tensor, in Operands, from, to int) {
	f := l.filter(out, in)
	columns := forwardAxis(in.X.W, l.kernel, l.stride)
	for _, rows := range forwardAxis(in.X.H, l.kernel, l.stride) {
		f.run(rows.slice(from-rows.out, to-rows.out), columns)
	}
}

func (l *Layer) inputGradient(grad Tensor, weights []float32, outGrad Tensor) {
	columns, order := backwardAxis(grad.W, l.kernel, l.stride)
	scratch := borrow(len(weights))
	defer scratch.release()
	tapSize := l.in * l.channels
	for ky := range l.kernel {
		for kx := range l.kernel {
			linalg.Transpose(
				linalg.Dense(l.channels, l.in, scratch.data[(ky*l.kernel+kx)*tapSize:]),
				linalg.Dense(l.in, l.channels, weights[(order[ky]*l.kernel+order[kx])*tapSize:]))
		}
	}
	if l.stride > l.kernel {
		clear(grad.Data) // no output saw the pixels that were stepped over
	}
	f := filter{out: grad, in: outGrad, weights: scratch.data, kernel: l.kernel}
	if l.suitsWinograd(grad, grad.C) {
		f.winograd(nil, 1)
		return
	}
	allRows, _ := backwardAxis(grad.H, l.kernel, l.stride)
	for _, rows := range allRows {
		f.run(rows, columns)
	}
}

// gradientPixels is how many pixels the weight gradient sums at a time: few
// enough that every tile of weights finds them in the first-level cache.
const gradientPixels = 192

func (l *Layer) weightGradient(grad []float32, in, outGrad Tensor) {
	if l.suitsWinograd(in, outGrad.C) {
		winogradGradient(grad, in, outGrad)
		return
	}
	clear(grad)
	columns := forwardAxis(in.W, l.kernel, l.stride)
	for _, rows := range forwardAxis(in.H, l.kernel, l.stride) {
		for _, x := range columns {
			if x.count == 0 {
				continue
			}
			band := max(1, gradientPixels/x.count)
			for first := 0; first < rows.count; first += band {
				l.addWeightGradient(grad, in, outGrad, rows.slice(first, first+band), x)
			}
		}
	}
}

// addWeightGradient is filter.rectangle with the roles of pixels and taps exchanged.
func (l *Layer) addWeightGradient(grad []float32, in, out Tensor, y, x span) {
	grad = grad[(y.tap*l.kernel+x.tap)*in.C*out.C:]
	p := linalg.Product{
		Lines: y.taps, Width: x.taps * in.C, Cols: out.C, Segments: y.count, Depth: x.count,
		A: in.Data[(y.in*in.W+x.in)*in.C:], ALine: in.W * in.C, ARow: 1, ASegment: y.inStep * in.W * in.C, AStep: x.inStep * in.C,
		B: out.Data[(y.out*out.W+x.out)*out.C:], BSegment: out.W * out.C, BStep: out.C,
		C: grad, CLine: l.kernel * in.C * out.C, CRow: out.C,
		Add: grad, Alpha: 1,
	}
	p.Run()
}
