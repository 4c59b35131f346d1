package tonemap

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/physeg/physeg/internal/media/ffmpeg"
)

func shown(transfer int, r, g, b float64) []byte {
	level := func(signal float64) byte { return byte(math.Round(signal * math.MaxUint8)) }
	pix := []byte{level(r), level(g), level(b), 0}
	New(ffmpeg.Colour{Primaries: ffmpeg.Primaries2020, Transfer: transfer}).Apply(pix)
	return pix
}

func TestReferenceLevels(t *testing.T) {
	// BT.2408 puts a grey card at 38% of either signal, and diffuse white at 58% of PQ and 75% of HLG.
	for transfer, white := range map[int]float64{ffmpeg.TransferPQ: 0.58, ffmpeg.TransferHLG: 0.75} {
		for signal, want := range map[float64][2]byte{0: {0, 0}, 0.38: {105, 112}, white: {222, 230}, 1: {248, 255}} {
			if pix := shown(transfer, signal, signal, signal); pix[0] < want[0] || pix[0] > want[1] ||
				pix[2] != pix[0] {
				t.Errorf("transfer %d shows %v as %v, want a grey in %v", transfer, signal, pix, want)
			}
		}
	}
}

func TestWidePrimariesAreConverted(t *testing.T) {
	// BT.709's red in BT.2020, from BT.2087. The gamma magnifies the rounding of what is near black.
	signal := func(light float64) float64 { return math.Pow(light, 1/displayGamma) }
	pix := shown(ffmpeg.BT709, signal(0.6274), signal(0.0691), signal(0.0164))
	if pix[0] < 253 || pix[1] > 20 || pix[2] > 20 {
		t.Errorf("red is %v", pix)
	}
	if New(ffmpeg.HD) != nil {
		t.Error("BT.709 is converted")
	}
}

func TestRememberedColoursAreTheComputedOnes(t *testing.T) {
	pix := make([]byte, 1<<20)
	_, _ = rand.NewChaCha8([32]byte{}).Read(pix)
	copy(pix[len(pix)/2:], pix)
	m, got := New(ffmpeg.Colour{Transfer: ffmpeg.TransferHLG}), slices.Clone(pix)
	m.Apply(got)
	for at := 0; at < len(pix); at += 4 {
		c := m.convert(m.light[pix[at]], m.light[pix[at+1]], m.light[pix[at+2]])
		if want := []byte{byte(c), byte(c >> 8), byte(c >> 16), pix[at+3]}; !bytes.Equal(got[at:at+4], want) {
			t.Fatalf("%v became %v, want %v", pix[at:at+4], got[at:at+4], want)
		}
	}
}
