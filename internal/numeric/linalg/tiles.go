//go:build (amd64 || arm64) && !purego

package linalg

const floatBytes = 4

// panel is a Product's columns [j, j+cols) as the assembly reads them. Strides
// are in bytes; a gap is what remains to be skipped at the end of a line or segment.
type panel struct {
	a, b, c, add, bias                 *float32
	rows, width, cols, segments, depth int
	aRow, aLineGap, aStep, aSegmentGap int
	bStep, bSegmentGap                 int
	cRow, cLineGap                     int
	alpha                              float32
	relu                               bool
}

func (p *Product) runTiles() {
	t := panel{
		a: &p.A[0], rows: p.Lines * p.Width, width: p.Width, segments: p.Segments, depth: p.Depth,
		aRow: floatBytes * p.ARow, aLineGap: floatBytes * (p.ALine - p.Width*p.ARow),
		aStep: floatBytes * p.AStep, aSegmentGap: floatBytes * (p.ASegment - p.Depth*p.AStep),
		bStep: floatBytes * p.BStep, bSegmentGap: floatBytes * (p.BSegment - p.Depth*p.BStep),
		cRow: floatBytes * p.CRow, cLineGap: floatBytes * (p.CLine - p.Width*p.CRow),
		alpha: p.Alpha, relu: p.ReLU,
	}
	for j := 0; j < p.Cols; j += t.cols {
		t.b, t.c = &p.B[j], &p.C[j]
		if p.Add != nil {
			t.add = &p.Add[j]
		}
		if p.Bias != nil {
			t.bias = &p.Bias[j]
		}
		t.run(p.Cols - j)
	}
}

// widePanel computes exactly panelCols columns.
//
//go:noescape
func widePanel(p *panel)

// narrowPanel computes fewer; see panel.run.
//
//go:noescape
func narrowPanel(p *panel)
