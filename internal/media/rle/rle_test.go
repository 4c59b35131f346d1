package rle

import (
	"encoding/json"
	"image"
	"math/rand/v2"
	"slices"
	"testing"

	vt "github.com/physeg/physeg/internal/testutil/videotest"
	"github.com/physeg/physeg/mask"
)

// fromPycocotools is what pycocotools.mask.encode gives for twoBlocks.
const fromPycocotools = `{"size":[40,30],"counts":"0S15000Vf0WOcZO00000b6"}`

func twoBlocks() *mask.Labels {
	labels := mask.NewLabels(30, 40)
	for i := range labels.Pix {
		if at := image.Pt(i%30, i/30); at.In(image.Rect(0, 0, 3, 35)) || at.In(image.Rect(20, 30, 24, 40)) {
			labels.Pix[i] = 5
		}
	}
	return labels
}

func TestAgreesWithPycocotools(t *testing.T) {
	m := Encode(twoBlocks(), 5)
	if data, err := json.Marshal(m); err != nil || string(data) != fromPycocotools {
		t.Errorf("got %s, %v", data, err)
	}
	if m.Area() != 145 || m.Bounds() != image.Rect(0, 0, 24, 40) {
		t.Errorf("area %d, bounds %v", m.Area(), m.Bounds())
	}
}

func TestBothFormsRoundTrip(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 500 {
		want, density := mask.NewLabels(1+random.IntN(20), 1+random.IntN(20)), random.Float64()*1.4-0.2
		for i := range want.Pix {
			if random.Float64() < density {
				want.Pix[i] = 3
			}
		}
		m := Encode(want, 3)
		if boxed := EncodeBox(want, 3, m.Bounds()); !slices.Equal(boxed.Counts, m.Counts) {
			t.Fatalf("within its box %v, otherwise %v", boxed.Counts, m.Counts)
		}
		for _, form := range []any{m, map[string]any{"size": []int{m.Height, m.Width}, "counts": m.Counts}} {
			data, err := json.Marshal(form)
			vt.Check(t, err)
			var got Mask
			if err := json.Unmarshal(data, &got); err != nil || !slices.Equal(got.Labels(3).Pix, want.Pix) {
				t.Fatalf("%s does not come back: %v", data, err)
			}
		}
	}
}

var refusals = map[string]string{
	`[[1,2,3,4,5,6]]`:                         "polygons",
	`{"size":[2,2]}`:                          "must be RLE",
	`{"size":[99999,99999],"counts":"0"}`:     "limit",
	`{"size":[-2,-2],"counts":[4]}`:           "no pixels",
	`{"size":[2,2],"counts":[1,2]}`:           "cover 3",
	`{"size":[2,2],"counts":[4294967295,5]}`:  "cover",
	`{"size":[2,2],"counts":[5,-1]}`:          "negative",
	`{"size":[2,2],"counts":"4 "}`:            "character 2",
	`{"size":[2,2],"counts":"4P"}`:            "cut short",
	`{"size":[2,2],"counts":"O"}`:             "run of -1",
	`{"size":[2,2],"counts":"PPPPPPPPPPPP0"}`: "damaged",
}

func TestRefusals(t *testing.T) {
	for text, word := range refusals {
		vt.Refused(t, json.Unmarshal([]byte(text), new(Mask)), word)
	}
}

func FuzzUnmarshal(f *testing.F) {
	f.Add([]byte(fromPycocotools))
	for text := range refusals {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		var m, again Mask
		if json.Unmarshal(data, &m) != nil || m.Width == 0 || m.Width*m.Height > 1<<16 {
			return
		}
		data, err := json.Marshal(Encode(m.Labels(1), 1))
		vt.Check(t, err)
		if err := json.Unmarshal(data, &again); err != nil || again.Area() != m.Area() || again.Bounds() != m.Bounds() {
			t.Errorf("%v came back as %v: %v", m, again, err)
		}
	})
}
