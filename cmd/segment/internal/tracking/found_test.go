package tracking

import (
	"image"
	"slices"
	"testing"

	"github.com/physeg/physeg/cmd/segment/internal/export"
	"github.com/physeg/physeg/cmd/segment/internal/prompt"
)

func TestAnotherPassesObjectIsNotLeftAsARim(t *testing.T) {
	span := func(id uint8, from, to int) *Found {
		f := nothing(image.Pt(20, 1))
		copy(f.Labels.Pix[from:], slices.Repeat([]uint8{id}, to-from))
		f.Objects = []export.Object{{ID: prompt.ID(id), Box: image.Rect(from, 0, to, 1)}}
		return f
	}
	for name, c := range map[string]struct {
		from, to int
		want     []uint8
	}{"on the same thing": {1, 13, []uint8{1}}, "half behind it": {8, 16, []uint8{1, 2}}} {
		merged := span(1, 2, 12)
		merged.underlay(span(2, c.from, c.to))
		if got := merged.Labels.IDs(); !slices.Equal(got, c.want) || len(merged.Objects) != len(c.want) {
			t.Errorf("%s: the ids are %v, want %v", name, got, c.want)
		}
	}
}
