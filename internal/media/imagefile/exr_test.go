package imagefile

import (
	"slices"
	"testing"

	vt "github.com/physeg/physeg/internal/testutil/videotest"
)

// smallEXR has one channel, and two rows of four bytes.
func smallEXR(channel string) []byte {
	list := channel + string(make([]byte, 1+16+1))
	header := slices.Concat([]byte("v/1\x01\x02\x00\x00\x00channels\x00chlist\x00"), vt.Samples(uint32(len(list))),
		[]byte(list+"\x00"))
	first := uint64(len(header) + 16)
	return slices.Concat(header, vt.Samples(first, first+12), vt.Samples[uint32](0, 4, 0, 1, 4, 0))
}

func TestInspectEXR(t *testing.T) {
	for channel, want := range map[string]int{"R": 0, "diffuse.R": 1} {
		file := smallEXR(channel)
		if unused, err := InspectEXR(file); unused != want || err != nil {
			t.Errorf("channel %s: %d, %v", channel, unused, err)
		}
		for length := range file {
			if _, err := InspectEXR(file[:length]); err == nil {
				t.Errorf("%d of %d bytes pass as whole", length, len(file))
			}
		}
	}
}

func FuzzEXR(f *testing.F) {
	f.Add(smallEXR("Z"))
	f.Add([]byte("v/1\x01\x02\x12\x00\x00a\x00b\x00\xff\xff\xff\xff"))
	f.Fuzz(func(t *testing.T, data []byte) {
		if _, err := InspectEXR(data); err != nil {
			return
		}
		if _, err := InspectEXR(append(slices.Clone(data), 0)); err != nil {
			t.Error("a byte after its end damages a whole file")
		}
	})
}
