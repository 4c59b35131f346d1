package onnx

import (
	"encoding/binary"
	"math"

	"google.golang.org/protobuf/encoding/protowire"
)

// Constants returns the values given to Graph.Floats, in order, from the
// result of Marshal. The graph must have no constants of other types.
func Constants(model []byte) ([][]float32, error) {
	var constants [][]float32
	err := message(model).walk([]protowire.Number{modelGraph, graphInitializer, tensorRawData}, func(raw []byte) {
		values := make([]float32, len(raw)/4)
		for i := range values {
			values[i] = math.Float32frombits(binary.LittleEndian.Uint32(raw[4*i:]))
		}
		constants = append(constants, values)
	})
	return constants, err
}

// walk visits every value that lies at the given path of nested fields.
func (m message) walk(path []protowire.Number, visit func([]byte)) error {
	if len(path) == 0 {
		visit(m)
		return nil
	}
	for len(m) > 0 {
		field, typ, size := protowire.ConsumeField(m)
		if size < 0 {
			return protowire.ParseError(size)
		}
		if field == path[0] && typ == protowire.BytesType {
			value, _ := protowire.ConsumeBytes(m[protowire.SizeTag(field):])
			if err := message(value).walk(path[1:], visit); err != nil {
				return err
			}
		}
		m = m[size:]
	}
	return nil
}
