//go:build !purego

package linalg

// accelerated says whether the assembly is used. Tests turn it off.
var accelerated = true

// narrowCols returns how many of the remaining columns narrowPanel can take.
func narrowCols(remaining int) int {
	if remaining >= 4 {
		return 4
	}
	return 1
}

func mulVecSIMD([]float32, Matrix, []float32) bool { return false }
