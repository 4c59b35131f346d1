//go:build !purego

package linalg

// accelerated says whether the assembly is used. Tests turn it off.
var accelerated = true

func widestCols() int { return panelCols }

// run computes as many of the remaining columns as one kernel can, and sets cols to their number.
func (t *panel) run(remaining int) {
	const vector = 4
	switch {
	case remaining >= panelCols:
		t.cols = panelCols
		widePanel(t)
		return
	case remaining >= vector:
		t.cols = vector
	default:
		t.cols = 1
	}
	narrowPanel(t)
}

func mulVecSIMD([]float32, Matrix, []float32) bool { return false }
