//go:build cgo

package ort

import (
	"errors"
	"fmt"

	onnxruntime "github.com/yalue/onnxruntime_go"
)

// Tensor is an array in row-major order.
type Tensor struct {
	Shape []int64
	Data  []float32
}

type number interface {
	float32 | float64 | uint8 | int32 | int64
}

// toValue shares t's memory if typ is float32, and copies it otherwise.
func (t Tensor) toValue(typ onnxruntime.TensorElementDataType) (onnxruntime.Value, error) {
	if onnxruntime.Shape(t.Shape).FlattenedSize() != int64(len(t.Data)) {
		return nil, fmt.Errorf("%d values do not fit the shape %v", len(t.Data), t.Shape)
	}
	switch typ {
	case onnxruntime.TensorElementDataTypeFloat:
		return newValue(t.Shape, t.Data)
	case onnxruntime.TensorElementDataTypeDouble:
		return newValue(t.Shape, convert[float64](t.Data))
	case onnxruntime.TensorElementDataTypeUint8:
		return newValue(t.Shape, convert[uint8](t.Data))
	case onnxruntime.TensorElementDataTypeInt32:
		return newValue(t.Shape, convert[int32](t.Data))
	case onnxruntime.TensorElementDataTypeInt64:
		return newValue(t.Shape, convert[int64](t.Data))
	}
	return nil, fmt.Errorf("its type %v is not supported; export the model in float32", typ)
}

func newValue[T number](shape []int64, data []T) (onnxruntime.Value, error) {
	tensor, err := onnxruntime.NewTensor(shape, data)
	if err != nil {
		return nil, err
	}
	return tensor, nil
}

// fromValue's result outlives the value, whose elements are in Go's memory.
func fromValue(value onnxruntime.Value) (Tensor, error) {
	t := Tensor{Shape: value.GetShape()}
	switch v := value.(type) {
	case *onnxruntime.Tensor[float32]:
		t.Data = v.GetData()
	case *onnxruntime.Tensor[float64]:
		t.Data = convert[float32](v.GetData())
	case *onnxruntime.Tensor[uint8]:
		t.Data = convert[float32](v.GetData())
	case *onnxruntime.Tensor[int32]:
		t.Data = convert[float32](v.GetData())
	case *onnxruntime.Tensor[int64]:
		t.Data = convert[float32](v.GetData())
	case *onnxruntime.Tensor[bool]:
		t.Data = make([]float32, len(v.GetData()))
		for i, set := range v.GetData() {
			if set {
				t.Data[i] = 1
			}
		}
	default:
		return Tensor{}, errors.New("its type is not supported; export the model in float32")
	}
	return t, nil
}

func convert[To, From number](from []From) []To {
	to := make([]To, len(from))
	for i, v := range from {
		to[i] = To(v)
	}
	return to
}

func destroy(values []onnxruntime.Value) {
	for _, value := range values {
		if value != nil {
			_ = value.Destroy() // releasing a tensor cannot fail
		}
	}
}
