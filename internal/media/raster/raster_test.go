package raster

import (
	"image"
	"math"
	"testing"
)

const side = 200

// ramp runs evenly from low to high, and has a square of another value.
func ramp(peak, low, high float32, square int, value float32) *Raster {
	r := New(image.Pt(side, side), 1, peak)
	for i := range r.Values {
		r.Values[i] = low + (high-low)*float32(i)/(side*side-1)
		if x, y := i%side-50, i/side-50; min(x, y) >= 0 && max(x, y) < square {
			r.Values[i] = value
		}
	}
	return r
}

func linear(r *Raster) *Raster {
	r.Linear = true
	return r
}

func TestSurveyFindsTheRangeInUse(t *testing.T) {
	const word = math.MaxUint16
	for name, c := range map[string]struct {
		frames   []*Raster
		want     Range // the zero value for no stretch
		storable bool
	}{
		"well exposed":  {[]*Raster{ramp(word, 3000, 60000, 0, 0)}, Range{}, true},
		"12 bits in 16": {[]*Raster{ramp(word, 0, 4095, 0, 0)}, Range{0, 4095}, true},
		"a clip that warms": {[]*Raster{ramp(word, 7000, 7100, 0, 0), ramp(word, 7300, 7400, 0, 0)},
			Range{7000, 7400}, true},
		"a hot pixel":         {[]*Raster{ramp(word, 7000, 7200, 1, word)}, Range{7000, 7200}, true},
		"a small warm object": {[]*Raster{ramp(word, 7000, 7200, 4, 7300)}, Range{7000, 7300}, true},
		"a small hot object":  {[]*Raster{ramp(word, 7000, 7200, 4, word)}, Range{7000, 7400}, true},
		"padding":             {[]*Raster{ramp(word, 7000, 7200, 60, 0)}, Range{6800, 7200}, true},
		"one value":           {[]*Raster{ramp(word, 500, 500, 0, 0)}, Range{}, true},
		"floats to 1":         {[]*Raster{ramp(1, -0.01, 1.02, 0, 0)}, Range{}, true},
		"degrees with gaps":   {[]*Raster{ramp(1, -20, 35, 40, float32(math.NaN()))}, Range{-20, 35}, false},
		"a marker for gaps":   {[]*Raster{ramp(1, 0, 300, 40, -math.MaxFloat32)}, Range{0, 300}, false},
		"linear highlights":   {[]*Raster{linear(ramp(1, 0, 0.8, 40, 30))}, Range{}, true},
		"linear in nits":      {[]*Raster{linear(ramp(1, 0, 200, 0, 0))}, Range{0, 200}, false},
	} {
		var survey Survey
		for _, frame := range c.frames {
			survey.Add(frame)
		}
		levels := survey.Levels()
		got, slack := levels.Ranges[0], float64(c.want.span())/100
		isNear := math.Abs(float64(got.Low-c.want.Low)) <= slack && math.Abs(float64(got.High-c.want.High)) <= slack
		if levels.Stretched != (c.want != Range{}) || levels.Storable != c.storable || (levels.Stretched && !isNear) {
			t.Errorf("%s: %v, stretched %t, storable %t", name, levels, levels.Stretched, levels.Storable)
		}
	}
}

func TestLinearLightIsShownAsSRGB(t *testing.T) {
	r := &Raster{Size: image.Pt(3, 1), Channels: 1, Values: []float32{0.18, 5, float32(math.NaN())}, Peak: 1,
		Linear: true}
	pix := make([]byte, 12)
	if (Levels{}).Show(pix, r); pix[0] != 118 || pix[4] != 255 || pix[8] != 0 {
		t.Errorf("mid grey, a highlight and a gap are %v", pix)
	}
}

func TestPaddedRowsAreRead(t *testing.T) {
	padded := &image.Gray{Pix: []byte{1, 9, 2, 9}, Stride: 2, Rect: image.Rect(0, 0, 1, 2)}
	if got := From(padded).Values; got[0] != 1 || got[1] != 2 {
		t.Errorf("got %v", got)
	}
}
