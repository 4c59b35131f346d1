// Package onnx writes ONNX models, and reads them back. The field numbers are
// those of onnx.proto in the ONNX specification.
package onnx

import (
	"encoding/binary"
	"math"
	"strconv"

	"google.golang.org/protobuf/encoding/protowire"
)

const (
	irVersion    = 8
	opsetVersion = 17
)

// The fields that are read as well as written.
const (
	modelGraph = 7

	graphNode, graphInitializer = 1, 5

	nodeInput, nodeOutput, nodeOperator, nodeAttribute = 1, 2, 4, 5

	tensorDims, tensorDataType, tensorName, tensorRawData = 1, 2, 8, 9

	attributeName, attributeFloat, attributeInt, attributeInts, attributeType = 1, 2, 3, 8, 20
)

// Type is the type of a tensor's elements.
type Type int64

// The element types, numbered as in TensorProto.DataType.
const (
	Float32 Type = 1
	Uint8   Type = 2
	Int64   Type = 7
	Bool    Type = 9

	int8Type Type = 3
)

// Dynamic stands for a dimension that is known only when the model runs.
const Dynamic = -1

// Graph is a model under construction. The zero value is empty and ready.
// Values are known by their names, and nodes must be added in running order.
type Graph struct {
	fields message
	values int
}

// Input declares an input and returns its name.
func (g *Graph) Input(name string, typ Type, shape ...int64) string {
	const input = 11
	g.fields = g.fields.bytes(input, valueInfo(name, typ, shape))
	return name
}

// Output publishes a value under the given name. With no shape, any will do.
func (g *Graph) Output(name, value string, typ Type, shape ...int64) {
	const output = 12
	g.node("", "Identity", []string{value}, name, nil)
	g.fields = g.fields.bytes(output, valueInfo(name, typ, shape))
}

// Floats adds a constant and returns its name. With no shape it is a scalar.
func (g *Graph) Floats(data []float32, shape ...int64) string {
	raw := make([]byte, 0, 4*len(data))
	for _, v := range data {
		raw = binary.LittleEndian.AppendUint32(raw, math.Float32bits(v))
	}
	return g.constant(Float32, raw, shape)
}

// Int64s is Floats for integers.
func (g *Graph) Int64s(data []int64, shape ...int64) string {
	raw := make([]byte, 0, 8*len(data))
	for _, v := range data {
		raw = binary.LittleEndian.AppendUint64(raw, uint64(v))
	}
	return g.constant(Int64, raw, shape)
}

// Node adds an operator of opset 17 and returns the name of its result.
func (g *Graph) Node(operator string, inputs []string, attributes ...Attribute) string {
	result := g.newName()
	g.node("", operator, inputs, result, attributes)
	return result
}

// Marshal returns the contents of the .onnx file.
func (g *Graph) Marshal() []byte {
	const (
		modelIRVersion = 1
		modelOpset     = 8
		graphName      = 2
		opsetDomain    = 1
		opsetNumber    = 2
	)
	return message{}.number(modelIRVersion, irVersion).
		bytes(modelGraph, append(message{}.text(graphName, "graph"), g.fields...)).
		bytes(modelOpset, message{}.number(opsetNumber, opsetVersion)).
		bytes(modelOpset, message{}.text(opsetDomain, runtimeDomain).number(opsetNumber, runtimeOpset))
}

func (g *Graph) newName() string {
	g.values++
	return "_" + strconv.Itoa(g.values)
}

func (g *Graph) node(domain, operator string, inputs []string, result string, attributes []Attribute) {
	const name, opDomain = 3, 7
	node := message{}.text(nodeOutput, result).text(name, operator+result).text(nodeOperator, operator).text(opDomain, domain)
	for _, in := range inputs {
		node = node.text(nodeInput, in)
	}
	for _, a := range attributes {
		node = node.bytes(nodeAttribute, a.fields)
	}
	g.fields = g.fields.bytes(graphNode, node)
}

func (g *Graph) constant(typ Type, raw []byte, shape []int64) string {
	result := g.newName()
	tensor := message{}.number(tensorDims, shape...).number(tensorDataType, int64(typ)).text(tensorName, result).bytes(tensorRawData, raw)
	g.fields = g.fields.bytes(graphInitializer, tensor)
	return result
}

func valueInfo(name string, typ Type, shape []int64) message {
	const (
		valueName   = 1
		valueType   = 2
		tensorType  = 1
		elementType = 1
		tensorShape = 2
		shapeDim    = 1
		dimValue    = 1
		dimParam    = 2
	)
	var dims message
	for axis, size := range shape {
		if size == Dynamic {
			dims = dims.bytes(shapeDim, message{}.text(dimParam, name+"_"+strconv.Itoa(axis)))
		} else {
			dims = dims.bytes(shapeDim, message{}.number(dimValue, size))
		}
	}
	tensor := message{}.number(elementType, int64(typ))
	if len(shape) > 0 {
		tensor = tensor.bytes(tensorShape, dims)
	}
	return message{}.text(valueName, name).bytes(valueType, message{}.bytes(tensorType, tensor))
}

// Attribute is a setting of a node.
type Attribute struct{ fields message }

// Int returns an attribute that holds one integer.
func Int(name string, value int64) Attribute {
	const typ = 2
	return Attribute{message{}.text(attributeName, name).number(attributeInt, value).number(attributeType, typ)}
}

// Ints returns an attribute that holds a list of integers.
func Ints(name string, values ...int64) Attribute {
	const typ = 7
	return Attribute{message{}.text(attributeName, name).number(attributeInts, values...).number(attributeType, typ)}
}

func float(name string, value float32) Attribute {
	const typ = 1
	fields := message{}.text(attributeName, name).number(attributeType, typ)
	return Attribute{protowire.AppendFixed32(protowire.AppendTag(fields, attributeFloat, protowire.Fixed32Type), math.Float32bits(value))}
}

// message is an encoded protocol buffer. Its methods append a field.
type message []byte

func (m message) number(field protowire.Number, values ...int64) message {
	for _, v := range values {
		m = protowire.AppendVarint(protowire.AppendTag(m, field, protowire.VarintType), uint64(v))
	}
	return m
}

func (m message) bytes(field protowire.Number, value []byte) message {
	return protowire.AppendBytes(protowire.AppendTag(m, field, protowire.BytesType), value)
}

func (m message) text(field protowire.Number, value string) message {
	return m.bytes(field, []byte(value))
}
