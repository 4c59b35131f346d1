package optim

import (
	"math"

	"github.com/physeg/physeg/internal/numeric/linalg"
)

// Muon's Newton–Schulz iteration maps each singular value s to
// linear·s + cubic·s³ + quintic·s⁵, which soon brings all but the tiniest near 1.
const (
	newtonSchulzSteps = 5
	linear            = 3.4445
	cubic             = -4.7750
	quintic           = 2.0315
	// minNorm keeps a vanishing gradient from being blown up into an update.
	minNorm = 1e-12
)

// orthogonalizer holds the scratch space for matrices of one shape.
type orthogonalizer struct {
	gram, factor, product, spare, out linalg.Matrix
}

func newOrthogonalizer(rows, cols int) *orthogonalizer {
	n := min(rows, cols)
	return &orthogonalizer{linalg.New(n, n), linalg.New(n, n), linalg.New(n, n), linalg.New(n, n), linalg.New(rows, cols)}
}

// apply returns x, which it rescales, with its singular values moved to about 1.
//
// Each step multiplies x by a polynomial in its Gram matrix. Iterating on the
// small Gram matrix alone leaves just two products with the long x.
func (o *orthogonalizer) apply(x linalg.Matrix) []float32 {
	linalg.Scale(float32(1/(math.Sqrt(float64(linalg.Dot(x.Data, x.Data)))+minNorm)), x.Data)
	tall := x.Rows >= x.Cols
	clear(o.gram.Data)
	if tall {
		linalg.MulAddTA(o.gram, x, x, 1)
	} else {
		linalg.MulAddTB(o.gram, x, x, 1)
	}
	for step := range newtonSchulzSteps {
		linalg.Mul(o.factor, o.gram, o.gram)
		linalg.Mix(o.factor.Data, o.gram.Data, o.factor.Data, cubic, quintic)
		for i := range o.factor.Rows {
			o.factor.Row(i)[i] += linear
		}
		if step == 0 {
			copy(o.product.Data, o.factor.Data)
		} else {
			linalg.Mul(o.spare, o.product, o.factor)
			o.product, o.spare = o.spare, o.product
		}
		if step < newtonSchulzSteps-1 {
			linalg.Mul(o.spare, o.factor, o.gram)
			linalg.Mul(o.gram, o.spare, o.factor)
		}
	}
	if tall {
		linalg.Mul(o.out, x, o.product)
	} else {
		clear(o.out.Data)
		linalg.MulAddTA(o.out, o.product, x, 1)
	}
	return o.out.Data
}
