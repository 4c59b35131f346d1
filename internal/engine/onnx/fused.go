package onnx

// The operators here are ONNX Runtime's own, which each do the work of several standard ones.

const runtimeDomain, runtimeOpset = "com.microsoft", 1

func (v Value) fused(operator string, others []Value, attributes ...Attribute) Value {
	result := v.graph.newName()
	v.graph.node(runtimeDomain, operator, v.names(others), result, attributes)
	return Value{v.graph, result}
}

// GELU is the exact form, with the error function.
func (v Value) GELU() Value { return v.fused("Gelu", nil) }

// Attend is scaled dot-product attention, with v as the queries. All are batch × tokens × channels.
func (v Value) Attend(keys, values Value, heads int64) Value {
	return v.fused("MultiHeadAttention", []Value{keys, values}, Int("num_heads", heads))
}

// Rotate turns each pair of neighbouring channels by an angle. Cos and sin are tokens × pairs, and v is 1 × tokens × channels.
func (v Value) Rotate(cos, sin Value) Value {
	return v.fused("RotaryEmbedding", []Value{v.ints(0), cos, sin}, Int("interleaved", 1))
}

// IntegerMatMul is v·weights + bias, with v rounded to 8 bits as it comes. The weights have a row for each of v's channels,
// and a scale for each column. It runs on the CPU alone.
func (v Value) IntegerMatMul(weights []int8, scales, bias []float32) Value {
	raw, columns := make([]byte, len(weights)), int64(len(scales))
	for i, w := range weights {
		raw[i] = byte(w)
	}
	matrix := Value{v.graph, v.graph.constant(int8Type, raw, []int64{int64(len(raw)) / columns, columns})}
	noZeroPoint := Value{}
	return v.fused("DynamicQuantizeMatMul", []Value{matrix, v.Constant(scales, columns), noZeroPoint, v.Constant(bias, columns)})
}
