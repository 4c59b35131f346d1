package nn

import "github.com/physeg/physeg/internal/numeric/linalg"

// Fine cell 2i is coarse cell i, and 2i+1 the mean of i and i+1. On an even side
// the last fine cell has no i+1 and takes i twice.

// everyOther views count pixels of a row, from first on in steps of two.
func everyOther(row []float32, channels, first, count int) linalg.Matrix {
	return linalg.Matrix{Rows: count, Cols: channels, Stride: 2 * channels, Data: row[first*channels:]}
}

// upAdd computes the output rows [from, to).
func upAdd(out, coarse, fine Tensor, from, to int) {
	c, n := coarse.C, coarse.W*coarse.C
	scratch := borrow(2 * n)
	defer scratch.release()
	on, between := scratch.data[:n], scratch.data[n:]
	for y := from; y < to; y++ {
		linalg.Mix(on, coarse.row(y/2), coarse.row(min(halve(y), coarse.H-1)), 0.5, 0.5)
		linalg.Mix(between[:n-c], on[:n-c], on[c:], 0.5, 0.5)
		copy(between[n-c:], on[n-c:])
		for parity, source := range [2][]float32{on, between} {
			count := halve(out.W - parity)
			linalg.MixRows(everyOther(out.row(y), c, parity, count),
				everyOther(fine.row(y), c, parity, count), linalg.Dense(count, c, source), 1, 1)
		}
	}
}

// upGradient applies the transpose of upAdd's enlargement.
func upGradient(coarse, fine Tensor) {
	c := coarse.C
	// The row has a zero pixel at each end, so that all coarse cells are alike.
	scratch := borrow((fine.W + 2) * c)
	defer scratch.release()
	padded := scratch.data
	clear(padded)
	row := padded[c:][:fine.W*c]
	for y := range coarse.H {
		switch below := 2*y + 1; below {
		case fine.H:
			copy(row, fine.row(2*y))
		case fine.H - 1:
			linalg.Mix(row, fine.row(2*y), fine.row(below), 1, 1)
		default:
			linalg.Mix(row, fine.row(2*y), fine.row(below), 1, 0.5)
		}
		if y > 0 {
			linalg.Axpy(0.5, fine.row(2*y-1), row)
		}
		if fine.W%2 == 0 {
			linalg.Scale(2, row[len(row)-c:])
		}
		out := linalg.Dense(coarse.W, c, coarse.row(y))
		linalg.MixRows(out, everyOther(padded, c, 0, coarse.W), everyOther(padded, c, 2, coarse.W), 0.5, 0.5)
		linalg.MixRows(out, out, everyOther(padded, c, 1, coarse.W), 1, 1)
	}
}
