package tonemap

import (
	"encoding/binary"
	"math"
	"testing"

	"github.com/physeg/physeg/internal/media/ffmpeg"
)

func shown(transfer int, r, g, b float64) []byte {
	var deep []byte
	for _, signal := range []float64{r, g, b, 1} {
		deep = binary.BigEndian.AppendUint16(deep, uint16(signal*math.MaxUint16))
	}
	pix := make([]byte, 4)
	New(ffmpeg.Colour{Primaries: ffmpeg.Primaries2020, Transfer: transfer}).Apply(pix, deep)
	return pix
}

func TestReferenceLevels(t *testing.T) {
	// BT.2408 puts a grey card at 38% of either signal, and diffuse white at 58% of PQ and 75% of HLG.
	for transfer, white := range map[int]float64{ffmpeg.TransferPQ: 0.58, ffmpeg.TransferHLG: 0.75} {
		for signal, want := range map[float64][2]byte{0: {0, 0}, 0.38: {105, 112}, white: {222, 230}, 1: {248, 255}} {
			if pix := shown(transfer, signal, signal, signal); pix[0] < want[0] || pix[0] > want[1] || pix[2] != pix[0] {
				t.Errorf("transfer %d shows %v as %v, want a grey in %v", transfer, signal, pix, want)
			}
		}
	}
}

func TestWidePrimariesAreConverted(t *testing.T) {
	// BT.709's red in linear BT.2020, from BT.2087.
	if pix := shown(ffmpeg.TransferLinear, 0.6274, 0.0691, 0.0164); pix[0] < 254 || pix[1] > 5 || pix[2] > 5 {
		t.Errorf("red is %v", pix)
	}
	if New(ffmpeg.HD) != nil {
		t.Error("BT.709 is converted")
	}
}
