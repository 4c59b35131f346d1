//go:build !purego

package linalg

import "github.com/physeg/physeg/internal/numeric/simd"

// accelerated says whether the assembly is used. Tests turn it off.
var accelerated = simd.AVX2

// narrowCols returns how many of the remaining columns narrowPanel can take.
func narrowCols(remaining int) int { return min(remaining, 8) }
