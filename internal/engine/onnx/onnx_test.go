package onnx

import (
	"reflect"
	"testing"
)

// The tests of package ort check that ONNX Runtime accepts what Marshal writes.
func TestConstantsReturnsWhatWasAdded(t *testing.T) {
	want := [][]float32{{1, -2.5, 3e-9, 4}, {6}}
	var g Graph
	x := g.Node("Mul", []string{g.Input("x", Float32, Dynamic, 2), g.Floats(want[0], 2, 2)})
	g.Output("y", g.Node("Add", []string{x, g.Floats(want[1])}), Float32)
	model := g.Marshal()
	if got, err := Constants(model); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, %v", got, err)
	}
	if _, err := Constants(model[:len(model)/2]); err == nil {
		t.Error("half a model was accepted")
	}
}
