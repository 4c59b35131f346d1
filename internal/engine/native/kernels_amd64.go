package native

// #cgo CFLAGS: -O2
// #include "kernels.h"
import "C"

import (
	"unsafe"

	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/simd"
)

const (
	tileRows      = C.TILE
	panelColumns  = C.PANEL
	runInputs     = C.RUN
	runBytes      = C.RUN_BYTES
	depthwiseUnit = C.DEPTHWISE_UNIT
)

type operator = C.native_operator

const add, multiply, divide, larger operator = C.ADD, C.MULTIPLY, C.DIVIDE, C.LARGER

func floats(s []float32) *C.float { return (*C.float)(&s[0]) }

func int8s[T any](s []T) *C.int8_t { return (*C.int8_t)(unsafe.Pointer(&s[0])) }

func extent(m linalg.Matrix) C.extent {
	return C.extent{rows: C.int(m.Rows), columns: C.int(m.Cols), stride: C.ptrdiff_t(m.Stride)}
}

func roundUp(n, unit int) int { return (n + unit - 1) / unit * unit }

func packWeights(weights []byte, inputs, outputs int, packed, totals []float32) {
	C.native_pack_weights(int8s(weights), C.int(inputs), C.int(outputs), int8s(packed), floats(totals))
}

func integerProduct(w *worker, out, in linalg.Matrix, packed, affine []float32) {
	work := w.work(roundUp(in.Rows, tileRows) * (in.Cols/4 + 2))
	C.native_integer_product(floats(in.Data), extent(in), int8s(packed), floats(affine), C.int(out.Cols), C.bool(simd.AVX512),
		floats(work), floats(out.Data))
}

// memorySize is the number of floats that packMemory fills.
func memorySize(tokens, keyColumns, valueColumns int) int {
	return panelColumns + roundUp(tokens, panelColumns)*(keyColumns+valueColumns)/2
}

func packMemory(packed []float32, keys, values linalg.Matrix) {
	C.native_pack_memory(floats(keys.Data), extent(keys), floats(values.Data), extent(values), floats(packed))
}

func attend(w *worker, out, queries linalg.Matrix, packed []float32, tokens int) {
	work := w.work(roundUp(queries.Rows, tileRows) * (1 + queries.Cols/2 + out.Cols + 3*roundUp(tokens, panelColumns)/2))
	C.native_attend(floats(queries.Data), extent(queries), floats(packed), C.int(tokens), floats(work), floats(out.Data), extent(out))
}

func combine(op operator, out, a, b linalg.Matrix, repeat int) {
	C.native_combine(op, floats(a.Data), extent(a), floats(b.Data), extent(b), C.int(repeat), floats(out.Data))
}

func gelu(out, in linalg.Matrix) { C.native_gelu(floats(in.Data), extent(in), floats(out.Data)) }

func sine(out, in linalg.Matrix, quarterTurns float32) {
	C.native_sine(floats(in.Data), extent(in), C.float(quarterTurns), floats(out.Data))
}

func normalise(out, in linalg.Matrix, scale, shift []float32, epsilon float32) {
	C.native_normalise(floats(in.Data), extent(in), floats(scale), floats(shift), C.float(epsilon), floats(out.Data))
}

func rotate(out, in linalg.Matrix, cos, sin []float32) {
	C.native_rotate(floats(in.Data), extent(in), floats(cos), floats(sin), floats(out.Data))
}

func depthwise(out linalg.Matrix, in []float32, line, side int, taps, bias []float32) {
	C.native_depthwise(floats(in), extent(out), C.ptrdiff_t(line), C.int(side), floats(taps), floats(bias), floats(out.Data))
}
