package linalg

import "sync"

const (
	// blockDepth rows of a panel of B fill half of a 32 KiB first-level cache, or all of it with AVX-512.
	blockDepth = 256
	// blockRows rows of A, blockDepth deep, stay in the second-level cache.
	blockRows = 40 * tileRows
	// Below packRows rows, copying a panel of B costs more than it saves.
	packRows = 8 * tileRows
)

type packedPanel [blockDepth * 2 * panelCols]float32

var packedPanels = sync.Pool{New: func() any { return new(packedPanel) }}

// Mul sets c = a·b. Here and below, c must not overlap a or b.
func Mul(c, a, b Matrix) {
	multiply(c, plain(a), plain(b), 1, false)
}

// MulAdd sets c += alpha·a·b.
func MulAdd(c, a, b Matrix, alpha float32) {
	multiply(c, plain(a), plain(b), alpha, true)
}

// MulAddTA sets c += alpha·aᵀ·b.
func MulAddTA(c, a, b Matrix, alpha float32) {
	multiply(c, transposed(a), plain(b), alpha, true)
}

// MulAddTB sets c += alpha·a·bᵀ.
func MulAddTB(c, a, b Matrix, alpha float32) {
	multiply(c, plain(a), transposed(b), alpha, true)
}

// factor is a matrix with a stride on both axes, one of which is 1.
type factor struct {
	rows, cols, rowStep, colStep int
	data                         []float32
}

func plain(m Matrix) factor      { return factor{m.Rows, m.Cols, m.Stride, 1, m.Data} }
func transposed(m Matrix) factor { return factor{m.Cols, m.Rows, 1, m.Stride, m.Data} }

func (f factor) from(i, j int) []float32 { return f.data[i*f.rowStep+j*f.colStep:] }

// pack copies the block of f at (i, j) into dst.
func (f factor) pack(dst Matrix, i, j int) {
	if f.colStep != 1 {
		Transpose(dst, Matrix{Rows: dst.Cols, Cols: dst.Rows, Stride: f.colStep, Data: f.from(i, j)})
		return
	}
	src := Matrix{Rows: dst.Rows, Cols: dst.Cols, Stride: f.rowStep, Data: f.from(i, j)}
	MixRows(dst, src, src, 0.5, 0.5) // a strided copy, without a call for each row
}

func multiply(c Matrix, a, b factor, alpha float32, add bool) {
	mustMatch(c.Rows == a.rows && a.cols == b.rows && b.cols == c.Cols)
	if c.Rows == 0 || c.Cols == 0 {
		return
	}
	if a.cols == 0 && !add {
		for i := range c.Rows {
			clear(c.Row(i))
		}
	}
	var packed *packedPanel
	cols := widestCols()
	if b.colStep != 1 || (c.Rows >= packRows && b.rowStep > cols) {
		packed = packedPanels.Get().(*packedPanel)
		defer packedPanels.Put(packed)
	}
	p := Product{Lines: 1, Segments: 1, ARow: a.rowStep, AStep: a.colStep, CRow: c.Stride, Alpha: alpha}
	depth := evenBlock(a.cols, blockDepth, 1)
	// A shallow product has room for more rows, and so packs less often.
	rows := evenBlock(c.Rows, blockRows*(blockDepth/max(depth, 1)), tileRows)
	if b.colStep != 1 {
		rows = c.Rows // transposing a panel again costs more than the cache misses
	}
	for k := 0; k < a.cols; k += depth {
		p.Depth = min(depth, a.cols-k)
		for i := 0; i < c.Rows; i += rows {
			p.Width, p.A = min(rows, c.Rows-i), a.from(i, k)
			for j := 0; j < c.Cols; j += cols {
				p.Cols = min(cols, c.Cols-j)
				p.B, p.BStep = b.from(k, j), b.rowStep
				if packed != nil {
					p.B, p.BStep = packed[:], cols
					b.pack(Matrix{Rows: p.Depth, Cols: p.Cols, Stride: cols, Data: p.B}, k, j)
				}
				p.C = c.Data[i*c.Stride+j:]
				if add || k > 0 {
					p.Add = p.C
				}
				p.Run()
			}
		}
	}
}

// evenBlock returns the multiple of unit that cuts n into the fewest and most
// equal blocks of at most limit.
func evenBlock(n, limit, unit int) int {
	blocks := max(1, (n+limit-1)/limit)
	return (n + blocks*unit - 1) / (blocks * unit) * unit
}
