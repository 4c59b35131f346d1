package raster

import "math"

// Half widens an IEEE 754 half-precision float.
func Half(bits uint16) float32 {
	const (
		signBit, exponentBits = 0x8000, 0x7c00
		// A half's fraction is this many bits shorter, and its exponent's bias 112 lower.
		shift, rebias = 13, 0x1p112
	)
	magnitude := math.Float32frombits(uint32(bits&^signBit)<<shift) * rebias
	switch {
	case bits&^signBit == exponentBits:
		magnitude = float32(math.Inf(1))
	case bits&exponentBits == exponentBits:
		magnitude = float32(math.NaN())
	}
	if bits&signBit != 0 {
		return -magnitude
	}
	return magnitude
}
