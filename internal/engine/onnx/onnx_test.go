package onnx

import (
	"reflect"
	"testing"
)

// The tests of package ort check that ONNX Runtime accepts what Marshal writes.
func TestReadReturnsWhatWasAdded(t *testing.T) {
	var g Graph
	x := g.In("x")
	scale := []float32{1, -2.5}
	x.Reshape(Rest, 2).LayerNorm(x.Constant(scale, 2), x, 0.25).Transpose(1, 0).Out("y")
	file := g.Marshal()
	model, err := Read(file)
	if err != nil || len(model.Nodes) != 4 {
		t.Fatalf("got %v, %v", model, err)
	}
	reshape, norm, transpose := model.Nodes[0], model.Nodes[1], model.Nodes[2]
	got := []any{
		reshape.Operator, reshape.Inputs[0], model.Constants[reshape.Inputs[1]].Integers(), norm.Inputs[0],
		model.Constants[norm.Inputs[1]].Floats(), model.Constants[norm.Inputs[1]].Shape, norm.Floats["epsilon"], transpose.Ints["perm"],
	}
	if want := []any{"Reshape", "x", []int{Rest, 2}, reshape.Output, scale, []int{2}, float32(0.25), []int{1, 0}}; !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	if _, err := Read(file[:len(file)/2]); err == nil {
		t.Error("half a model was accepted")
	}
}
