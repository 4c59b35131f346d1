//go:build cgo

package ort

import (
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/physeg/physeg/internal/engine/onnx"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func write(t *testing.T, model []byte) string {
	path := filepath.Join(t.TempDir(), "model.onnx")
	must(t, os.WriteFile(path, model, 0o600))
	return path
}

// sampleModel takes bytes and gives results of several types and sizes.
func sampleModel(t *testing.T) string {
	var g onnx.Graph
	x := g.Node("Cast", []string{g.Input("x", onnx.Uint8, onnx.Dynamic)}, onnx.Int("to", int64(onnx.Float32)))
	large := g.Node("Greater", []string{x, g.Floats([]float32{100})})
	g.Output("half", g.Node("Mul", []string{x, g.Floats([]float32{0.5})}), onnx.Float32, onnx.Dynamic)
	g.Output("large", large, onnx.Bool)
	g.Output("where",
		g.Node("Reshape", []string{g.Node("NonZero", []string{large}), g.Int64s([]int64{-1}, 1)}), onnx.Int64)
	return write(t, g.Marshal())
}

func TestRunConvertsTypesAndAllowsEmptyResults(t *testing.T) {
	s, err := Open(t.Context(), sampleModel(t), Options{})
	must(t, err)
	if in := s.Inputs[0]; in.Name != "x" || !slices.Equal(in.Shape, []int64{-1}) || s.Outputs[2].Name != "where" {
		t.Errorf("ports %v, %v", s.Inputs, s.Outputs)
	}
	got, err := s.Run(Tensor{[]int64{3}, []float32{3, 200, 101}})
	must(t, err)
	want := []Tensor{
		{[]int64{3}, []float32{1.5, 100, 50.5}},
		{[]int64{3}, []float32{0, 1, 1}},
		{[]int64{2}, []float32{1, 2}},
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	one := Tensor{[]int64{1}, []float32{7}}
	got, err = s.Run(one)
	must(t, err)
	if len(got[2].Data) != 0 {
		t.Errorf("got %v, want nothing", got[2])
	}

	for name, inputs := range map[string][]Tensor{
		"no input":     nil,
		"short data":   {{[]int64{2}, []float32{1}}},
		"a wrong rank": {{[]int64{1, 1}, []float32{1}}},
	} {
		if _, err := s.Run(inputs...); err == nil {
			t.Errorf("%s was accepted", name)
		}
	}
	must(t, errors.Join(s.Close(), s.Close()))
	if _, err := s.Run(one); !errors.Is(err, ErrClosed) {
		t.Errorf("after Close: %v", err)
	}
}

func TestMissingCUDAProviderIsANote(t *testing.T) {
	t.Setenv(EnvLibrary, "") // the fetched library has no CUDA
	var note string
	s, err := Open(t.Context(), sampleModel(t), Options{Device: "cuda", Log: func(line string) { note = line }})
	must(t, err)
	must(t, s.Close())
	if !strings.Contains(note, "set "+EnvLibrary) {
		t.Errorf("the note is %q, want the remedy", note)
	}
}

func TestOpenExplainsFailures(t *testing.T) {
	for _, c := range []struct{ path, device, want string }{
		{filepath.Join(t.TempDir(), "absent.onnx"), "", "absent.onnx: no such file"},
		{write(t, []byte("no model")), "", "model.onnx is not a usable ONNX model"},
		{write(t, nil), "", "model.onnx is not a usable ONNX model"},
		{t.TempDir(), "", "is not a usable ONNX model"},
		{sampleModel(t), "gpu", "use cpu or cuda"},
	} {
		_, err := Open(t.Context(), c.path, Options{Device: c.device})
		if err == nil || !strings.Contains(err.Error(), c.want) || strings.Contains(err.Error(), "\n") {
			t.Errorf("got %v, want one line with %q", err, c.want)
		}
	}
}

func TestLoadTurnsTelemetryOff(t *testing.T) {
	_, err := Load(t.Context(), nil)
	must(t, err)
	if os.Getenv("ORT_DISABLE_TELEMETRY") != "1" {
		t.Error("the variable is not set")
	}
}

func TestAMissingChosenLibraryIsNotReplaced(t *testing.T) {
	t.Setenv(EnvLibrary, filepath.Join(t.TempDir(), "absent.so"))
	if _, err := locate(t.Context(), nil); err == nil || !strings.Contains(err.Error(), EnvLibrary) {
		t.Errorf("got %v", err)
	}
}
