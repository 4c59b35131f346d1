//go:build !(amd64 || arm64) || purego

package linalg

var accelerated = false

func widestCols() int { return panelCols }

func (p *Product) runTiles() { p.runPlain() }

func dotHead(_, _ []float32) (float32, int)         { return 0, 0 }
func scaleHead(float32, []float32) int              { return 0 }
func mixHead(_, _, _ []float32, _, _ float32) int   { return 0 }
func mixRowsHead(_, _, _ *Matrix, _, _ float32) int { return 0 }
func gateHead(_, _, _ []float32) int                { return 0 }
func maxHead([]float32) (float32, int)              { return negativeInfinity, 0 }
func expHead([]float32) int                         { return 0 }

func mulVecSIMD([]float32, Matrix, []float32) bool { return false }
