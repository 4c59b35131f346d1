package native

import (
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/physeg/physeg/internal/engine/layers"
	"github.com/physeg/physeg/internal/engine/onnx"
	"github.com/physeg/physeg/internal/engine/ort"
	"github.com/physeg/physeg/internal/numeric/simd"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

var options = ort.Options{Inputs: []string{"x"}, Outputs: []string{"y"}}

func write(t testing.TB, forward func(x onnx.Value) onnx.Value) string {
	if !simd.AVX2 {
		t.Skip("this processor has no AVX2")
	}
	var g onnx.Graph
	forward(g.In("x")).Out("y")
	path := filepath.Join(t.TempDir(), "model.onnx")
	if err := os.WriteFile(path, g.Marshal(), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// run also checks that neither the threads nor AVX-512 change a bit.
func run(t *testing.T, path string, x ort.Tensor) ort.Tensor {
	on := func(threads int) ort.Tensor {
		s := must(Open(path, ort.Options{Inputs: options.Inputs, Outputs: options.Outputs, Threads: threads}))
		defer func() { _ = s.Close() }()
		return must(s.Run(x))[0]
	}
	y := on(1)
	defer func(had bool) { simd.AVX512 = had }(simd.AVX512)
	if simd.AVX512 = false; !reflect.DeepEqual(y, on(5)) {
		t.Error("five threads with AVX2 give another result")
	}
	return y
}

func noise(r *rand.Rand, deviation float64, shape ...int64) layers.Tensor {
	t := layers.Tensor{Shape: shape, Data: make([]float32, count(convert[int](shape)))}
	for i := range t.Data {
		t.Data[i] = float32(deviation * r.NormFloat64())
	}
	return t
}

func relativeError(got, want []float32) float64 {
	var miss, size float64
	for i, w := range want {
		miss, size = math.Hypot(miss, float64(got[i]-w)), math.Hypot(size, float64(w))
	}
	return miss / size
}

func TestOperatorsAgreeWithONNXRuntime(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	dense := func(x onnx.Value, in, out int64) onnx.Value {
		return layers.Linear{Weight: noise(r, 1/math.Sqrt(float64(in)), out, in), Bias: noise(r, 1, out)}.Forward(x)
	}
	conv := func(x onnx.Value, c onnx.Conv, weight ...int64) onnx.Value {
		return x.Transpose(0, 3, 1, 2).Conv(noise(r, 1, weight...).In(x), noise(r, 1, weight[0]).In(x), c).Transpose(0, 2, 3, 1)
	}
	const exact, rounded, sixteenBits = 1e-5, 2e-4, 4e-3
	for name, c := range map[string]struct {
		shape     []int64
		tolerance float64
		forward   func(x onnx.Value) onnx.Value
	}{
		"broadcasts": {[]int64{500, 4, 19}, exact, func(x onnx.Value) onnx.Value {
			column := x.Slice(2, 3, 4).Sigmoid()
			return x.Add(noise(r, 1, 4, 19).In(x)).Add(x.Max(1).Reshape(onnx.Rest, 1, 19)).Div(column).ReLU().Mul(x).Times(3)
		}},
		"arrangements": {[]int64{1, 700, 12}, exact, func(x onnx.Value) onnx.Value {
			picked := x.Slice(2, 2, 8).Reshape(onnx.Rest, 3).Rows(x.Constant([]float32{7, 1399, 0, 7}, 1, 4))
			return picked.Concat(2, x.Slice(1, 5, 9)).Transpose(0, 2, 1).Concat(1, x.Slice(2, 0, 4))
		}},
		"products": {[]int64{300, 7, 45}, exact, func(x onnx.Value) onnx.Value {
			return dense(noise(r, 1, 5, 7).In(x).MatMul(x), 45, 70).MatMul(noise(r, 1, 70, 3).In(x).Plus(1))
		}},
		"convolutions": {[]int64{1, 37, 50, 3}, exact, func(x onnx.Value) onnx.Value {
			return conv(conv(x, onnx.Conv{Stride: 2, Padding: 1}, 64, 3, 3, 3), onnx.Conv{Stride: 1, Padding: 3, Groups: 64}, 64, 1, 7, 7)
		}},
		"rotation": {[]int64{1, 601, 32}, exact, func(x onnx.Value) onnx.Value {
			angles := x.Slice(2, 0, 16).Reshape(onnx.Rest, 16).Times(30)
			return x.Rotate(angles.Cos(), angles.Sin())
		}},
		"norm and GELU": {[]int64{999, 21}, rounded, func(x onnx.Value) onnx.Value {
			return x.Plus(5).LayerNorm(noise(r, 3, 21).In(x), noise(r, 1, 21).In(x), 0.01).GELU()
		}},
		"attention in windows": {[]int64{50, 12, 96}, sixteenBits, func(x onnx.Value) onnx.Value {
			queries := x.Slice(2, 0, 32).Reshape(onnx.Keep, onnx.Rest, 4, 32).Max(2)
			return dense(queries.Attend(x.Slice(2, 32, 64), x.Slice(2, 64, 96), 2), 32, 32).Add(queries)
		}},
		"attention to many": {[]int64{3, 333, 80}, sixteenBits, func(x onnx.Value) onnx.Value {
			return x.Slice(2, 0, 32).Times(2).Attend(x.Slice(2, 32, 64), x.Slice(2, 64, 80), 1)
		}},
		"attention to all alike": {[]int64{1, 900, 16}, sixteenBits, func(x onnx.Value) onnx.Value {
			return x.Times(0).Attend(x, x.Times(0).Plus(1), 1)
		}},
	} {
		t.Run(name, func(t *testing.T) {
			path, x := write(t, c.forward), ort.Tensor{Shape: c.shape, Data: noise(rand.New(rand.NewPCG(3, 4)), 1, c.shape...).Data}
			reference := must(ort.Open(t.Context(), path, options))
			defer func() { _ = reference.Close() }()
			got, want := run(t, path, x), must(reference.Run(x))[0]
			if !reflect.DeepEqual(got.Shape, want.Shape) {
				t.Fatalf("the shape is %v, want %v", got.Shape, want.Shape)
			}
			if miss := relativeError(got.Data, want.Data); !(miss < c.tolerance) {
				t.Errorf("off by %.2g of its size", miss)
			}
		})
	}
}

func TestIntegerProductsAreCloseAndCannotOverflow(t *testing.T) {
	const rows, in, out = 200, 96, 112
	r := rand.New(rand.NewPCG(5, 6))
	layer, x := layers.Linear{Weight: noise(r, 1, out, in), Bias: noise(r, 1, out)}, noise(r, 1, rows, in)
	// The worst case has weights of one size, and inputs at the ends of their range with the weights' signs.
	for i, w := range layer.Weight.Data[:in] {
		sign := float32(math.Copysign(1, float64(w)))
		layer.Weight.Data[i], x.Data[i], x.Data[in+i] = sign, sign, -sign
	}
	clear(x.Data[2*in : 3*in])
	want := run(t, write(t, layer.Forward), ort.Tensor{Shape: x.Shape, Data: x.Data})
	layer.Weight.Integer = true
	got := run(t, write(t, layer.Forward), ort.Tensor{Shape: x.Shape, Data: x.Data})
	for row := range rows {
		if miss := relativeError(got.Data[row*out:][:out], want.Data[row*out:][:out]); !(miss < 0.04) {
			t.Errorf("row %d is off by %.2g of its size", row, miss)
		}
	}
}

func TestFailuresAreErrors(t *testing.T) {
	if _, err := Open(write(t, func(x onnx.Value) onnx.Value { return x.Conv(x, x, onnx.Conv{}) }), options); err == nil ||
		!strings.Contains(err.Error(), "Conv is not known") {
		t.Errorf("an unknown operator gave %v", err)
	}
	s := must(Open(write(t, onnx.Value.ReLU), options))
	if _, err := s.Run(ort.Tensor{Shape: []int64{2}, Data: []float32{1}}); err == nil {
		t.Error("too few values were accepted")
	}
	if err := errors.Join(s.Close(), s.Close()); err != nil {
		t.Fatal(err)
	}
	if _, err := s.Run(ort.Tensor{Shape: []int64{1}, Data: []float32{1}}); !errors.Is(err, ort.ErrClosed) {
		t.Errorf("after Close: %v", err)
	}
}

// BenchmarkIntegerProduct takes the sizes of the encoder's third stage, on one core. The time includes rounding the input.
func BenchmarkIntegerProduct(b *testing.B) {
	const rows, in, out = 576, 384, 1536
	r := rand.New(rand.NewPCG(1, 1))
	layer, x := layers.Linear{Weight: noise(r, 1, out, in), Bias: noise(r, 1, out)}, noise(r, 1, rows, in)
	layer.Weight.Integer = true
	path := write(b, func(x onnx.Value) onnx.Value { return layer.Forward(x).Slice(1, 0, 1) })
	for name, run := range map[string]func(...ort.Tensor) ([]ort.Tensor, error){
		"native": must(Open(path, options)).Run, "onnxruntime": must(ort.Open(b.Context(), path, options)).Run,
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				must(run(ort.Tensor{Shape: x.Shape, Data: x.Data}))
			}
			b.ReportMetric(rows*in*out*float64(b.N)/float64(b.Elapsed().Nanoseconds()), "GMAC/s")
		})
	}
}
