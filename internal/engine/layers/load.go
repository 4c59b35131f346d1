package layers

import (
	"encoding/binary"
	"fmt"
	"io"
	"io/fs"
	"reflect"
	"strconv"
	"strings"

	"github.com/nlpodyssey/safetensors"

	"github.com/physeg/physeg/internal/engine/onnx"
	"github.com/physeg/physeg/internal/sys/atomicfile"
)

// Load fills the struct that network points to from a safetensors file. A field's tag is its part of a weight's name. What is
// tagged "integer" runs in 8 bits, if integer allows that.
func Load(source fs.FS, name string, network any, integer bool) error {
	data, err := fs.ReadFile(source, name)
	if err != nil {
		return err
	}
	file, err := safetensors.Deserialize(data)
	if err == nil {
		err = loader{file, integer}.fill(reflect.ValueOf(network).Elem(), "", false)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	return nil
}

// Write stores the graph that forward builds from float32 inputs.
func Write(path string, inputs, outputs []string, forward func([]onnx.Value) []onnx.Value) error {
	var g onnx.Graph
	var values []onnx.Value
	for _, name := range inputs {
		values = append(values, g.In(name))
	}
	for k, output := range forward(values) {
		output.Out(outputs[k])
	}
	return atomicfile.Write(path, func(w io.Writer) error {
		_, err := w.Write(g.Marshal())
		return err
	})
}

type loader struct {
	file    safetensors.SafeTensors
	integer bool
}

// fill reads the weights under a name into a tensor, or into a list or struct of such. A nil pointer stands for a layer that
// the file lacks.
func (l loader) fill(v reflect.Value, name string, integer bool) error {
	under := func(part string) string { return strings.Trim(name+"."+part, ".") }
	switch {
	case v.Type() == reflect.TypeFor[Tensor]():
		t, err := l.read(name)
		t.Integer = integer && l.integer
		v.Set(reflect.ValueOf(t))
		return err
	case v.Kind() == reflect.Pointer:
		if _, held := l.file.Tensor(under("weight")); held {
			v.Set(reflect.New(v.Type().Elem()))
			return l.fill(v.Elem(), name, integer)
		}
	case v.Kind() == reflect.Array:
		for i := range v.Len() {
			if err := l.fill(v.Index(i), under(strconv.Itoa(i)), integer); err != nil {
				return err
			}
		}
	default:
		for i := range v.NumField() {
			part, option, _ := strings.Cut(v.Type().Field(i).Tag.Get("weight"), ",")
			if err := l.fill(v.Field(i), under(part), integer || option == "integer"); err != nil {
				return err
			}
		}
	}
	return nil
}

func (l loader) read(name string) (Tensor, error) {
	view, held := l.file.Tensor(name)
	if !held || view.DType() != safetensors.F32 {
		return Tensor{}, fmt.Errorf("no float32 weight %q", name)
	}
	t := Tensor{Data: make([]float32, view.DataLen()/4)}
	for _, size := range view.Shape() {
		t.Shape = append(t.Shape, int64(size))
	}
	_, err := binary.Decode(view.Data(), binary.LittleEndian, t.Data)
	return t, err
}
