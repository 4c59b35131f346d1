package linalg

// The kernels compute tileRows × panelCols outputs at a time, or with AVX-512 up to twice the columns.
const (
	tileRows  = 6
	panelCols = 16
)

// Product is a matrix product whose rows and inner index each run over a
// two-level grid. That is general enough to convolve an image, and to take both
// gradients of the convolution, without unfolding it. With y < Lines, x < Width,
// j < Cols, s < Segments and k < Depth, Run sets
//
//	C[y·CLine + x·CRow + j] = Add[same index] + Bias[j] +
//		Alpha · Σ A[y·ALine + x·ARow + s·ASegment + k·AStep] · B[s·BSegment + k·BStep + j]
//
// An output's bits do not depend on which other rows are computed with it.
type Product struct {
	Lines, Width, Cols, Segments, Depth int

	A                            []float32
	ALine, ARow, ASegment, AStep int
	B                            []float32
	BSegment, BStep              int
	C                            []float32
	CLine, CRow                  int

	Add   []float32 // optional; may be C itself
	Bias  []float32 // optional
	Alpha float32
	ReLU  bool // replace negative outputs by zero
}

// Run computes the product. Segments and Depth must be positive, and no stride negative.
func (p *Product) Run() {
	if p.Lines <= 0 || p.Width <= 0 || p.Cols <= 0 {
		return
	}
	p.checkBounds()
	if accelerated {
		p.runTiles()
		return
	}
	p.runPlain()
}

// checkBounds stands in for the checks that the assembly does not make.
func (p *Product) checkBounds() {
	y, x, s, k := p.Lines-1, p.Width-1, p.Segments-1, p.Depth-1
	lastC := y*p.CLine + x*p.CRow + p.Cols - 1
	mustMatch(s|k|p.ALine|p.ARow|p.ASegment|p.AStep|p.BSegment|p.BStep|p.CLine|p.CRow >= 0 &&
		y*p.ALine+x*p.ARow+s*p.ASegment+k*p.AStep < len(p.A) &&
		s*p.BSegment+k*p.BStep+p.Cols <= len(p.B) &&
		lastC < len(p.C) &&
		(p.Add == nil || lastC < len(p.Add)) &&
		(p.Bias == nil || p.Cols <= len(p.Bias)))
}

// runPlain is the portable twin of the assembly.
func (p *Product) runPlain() {
	for j := 0; j < p.Cols; j += panelCols {
		cols := min(panelCols, p.Cols-j)
		for y := range p.Lines {
			for x := range p.Width {
				var sums [panelCols]float32
				p.accumulate(sums[:cols], y*p.ALine+x*p.ARow, j)
				p.store(sums[:cols], y*p.CLine+x*p.CRow, j)
			}
		}
	}
}

func (p *Product) accumulate(sums []float32, row, col int) {
	for s := range p.Segments {
		a, b := row+s*p.ASegment, col+s*p.BSegment
		for range p.Depth {
			v := p.A[a]
			for j, w := range p.B[b:][:len(sums)] {
				sums[j] += v * w
			}
			a, b = a+p.AStep, b+p.BStep
		}
	}
}

func (p *Product) store(sums []float32, row, col int) {
	for j, v := range sums {
		v *= p.Alpha
		if p.Bias != nil {
			v += p.Bias[col+j]
		}
		if p.Add != nil {
			v += p.Add[row+col+j]
		}
		if p.ReLU && v < 0 {
			v = 0
		}
		p.C[row+col+j] = v
	}
}
