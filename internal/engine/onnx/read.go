package onnx

import (
	"encoding/binary"
	"math"
	"unsafe"

	"google.golang.org/protobuf/encoding/protowire"
)

// Model is a graph read back. It shares the file's memory.
type Model struct {
	Nodes     []Node
	Constants map[string]Constant
}

// Node is one operator. An attribute that is one integer is a list of one.
type Node struct {
	Operator, Output string
	Inputs           []string
	Ints             map[string][]int
	Floats           map[string]float32
}

// Constant is a tensor that the model holds.
type Constant struct {
	Type  Type
	Shape []int
	Raw   []byte
}

// Floats views a float32 constant in place. Every processor that physeg runs on is little-endian, and reads unaligned floats.
func (c Constant) Floats() []float32 {
	return unsafe.Slice((*float32)(unsafe.Pointer(unsafe.SliceData(c.Raw))), len(c.Raw)/4)
}

// Integers decodes an int64 constant.
func (c Constant) Integers() []int {
	integers := make([]int, len(c.Raw)/8)
	for i := range integers {
		integers[i] = int(binary.LittleEndian.Uint64(c.Raw[8*i:]))
	}
	return integers
}

// Read parses what Marshal wrote. It is no reader for other programs' files.
func Read(file []byte) (Model, error) {
	var r reader
	m := Model{Constants: map[string]Constant{}}
	for _, graph := range r.fields(file)[modelGraph] {
		fields := r.fields(graph.bytes)
		for _, node := range fields[graphNode] {
			m.Nodes = append(m.Nodes, r.node(node.bytes))
		}
		for _, tensor := range fields[graphInitializer] {
			t := r.fields(tensor.bytes)
			m.Constants[t.text(tensorName)] = Constant{Type(t.last(tensorDataType).number), t.integers(tensorDims), t.last(tensorRawData).bytes}
		}
	}
	return m, r.err
}

type reader struct{ err error }

func (r *reader) node(encoded []byte) Node {
	f := r.fields(encoded)
	n := Node{Operator: f.text(nodeOperator), Output: f.text(nodeOutput), Ints: map[string][]int{}, Floats: map[string]float32{}}
	for _, input := range f[nodeInput] {
		n.Inputs = append(n.Inputs, string(input.bytes))
	}
	for _, attribute := range f[nodeAttribute] {
		a := r.fields(attribute.bytes)
		n.Ints[a.text(attributeName)] = append(a.integers(attributeInt), a.integers(attributeInts)...)
		n.Floats[a.text(attributeName)] = math.Float32frombits(uint32(a.last(attributeFloat).number))
	}
	return n
}

type field struct {
	number uint64
	bytes  []byte
}

type fields map[protowire.Number][]field

func (r *reader) fields(m message) fields {
	found := fields{}
	for len(m) > 0 {
		number, typ, size := protowire.ConsumeField(m)
		if size < 0 {
			r.err = protowire.ParseError(size)
			break
		}
		var f field
		switch value := m[protowire.SizeTag(number):]; typ {
		case protowire.BytesType:
			f.bytes, _ = protowire.ConsumeBytes(value)
		case protowire.VarintType:
			f.number, _ = protowire.ConsumeVarint(value)
		case protowire.Fixed32Type:
			f.number = uint64(binary.LittleEndian.Uint32(value))
		}
		found[number], m = append(found[number], f), m[size:]
	}
	return found
}

func (f fields) last(number protowire.Number) field {
	if all := f[number]; len(all) > 0 {
		return all[len(all)-1]
	}
	return field{}
}

func (f fields) text(number protowire.Number) string { return string(f.last(number).bytes) }

func (f fields) integers(number protowire.Number) (integers []int) {
	for _, v := range f[number] {
		integers = append(integers, int(v.number))
	}
	return integers
}
