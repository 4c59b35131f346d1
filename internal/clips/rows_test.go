package clips

import (
	"slices"
	"testing"
)

func randomPixels(d random, n int) []pixel {
	pix := make([]pixel, n)
	for i := range pix {
		pix[i] = pixel(d.Uint32())
	}
	return pix
}

func TestRowLoopsMatchTheirTwins(t *testing.T) {
	const side = 40
	d := newRandom(1, 0)
	pix := randomPixels(d, side*side)
	for range 500 {
		n := d.IntN(12)
		l := line{fixed(d.between(18, 20)), fixed(d.between(18, 20)), fixed(d.within(1.5)), fixed(d.within(1.5))}
		got, want := make([]pixel, n), make([]pixel, n)
		sampleLine(got, pix, side, l)
		sampleLineGo(want, pix, side, l)
		if !slices.Equal(got, want) {
			t.Fatalf("samples along %+v: got %x, want %x", l, got, want)
		}
		before, after := randomPixels(d, n), randomPixels(d, n)
		blurRow(got, before, after)
		blurRowGo(want, before, after)
		if !slices.Equal(got, want) {
			t.Fatalf("blur: got %x, want %x", got, want)
		}
	}
}

func TestBilinearWeighsFourNeighbours(t *testing.T) {
	pix := []pixel{0xff000000, 0xff0000c8, 0x0000c800, 0x00c80000}
	// A quarter across and half down gives the weights 3/8, 1/8, 3/8 and 1/8.
	if got, want := bilinear(pix, 2, fixed(0.25), fixed(0.5)), pixel(0x80194b19); got != want {
		t.Errorf("got %08x, want %08x", got, want)
	}
}
