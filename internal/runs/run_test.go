package runs

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	vt "github.com/physeg/physeg/internal/testutil/videotest"
)

// writeRun makes a run of frames 1 to 4 of a folder of five. Unpack does not read the masks.
func writeRun(t *testing.T) (folder, frames string) {
	folder, frames = t.TempDir(), vt.Folder(t, 5)
	vt.Write(t, filepath.Join(folder, Hidden, OriginFile), fmt.Appendf(nil, `{"Path": %q}`, frames))
	vt.Write(t, filepath.Join(folder, ReviewFile), []byte(`{"version": 1, "frames": {"first": 1, "last": 4}, "marked": [1, 3],
		"objects": [{"id": 1, "in_doubt": []}, {"id": 300, "in_doubt": [{"first": 3, "last": 4}]}]}`))
	for i := 1; i <= 4; i++ {
		vt.Write(t, filepath.Join(folder, "masks", fmt.Sprintf("%05d.png", i)), nil)
	}
	return folder, frames
}

func TestARunGivesItsFramesAndTheirTrust(t *testing.T) {
	folder, _ := writeRun(t)
	v, trust, err := Unpack(t.Context(), folder, filepath.Join(t.TempDir(), "new"), nil)
	vt.Check(t, err)
	var got []string
	for _, f := range v.Frames {
		got = append(got, fmt.Sprint(f.Name, " ", trust[f.Image], " ", exists(f.Image), " ", filepath.Base(f.Truth)))
	}
	want := []string{"00001 marked true 00001.png", "00002 tracked true 00002.png", "00003 in_doubt false 00003.png", "00004 in_doubt false 00004.png"}
	if !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestABrokenRunIsRefusedWithARemedy(t *testing.T) {
	for want, spoil := range map[string]func(folder, frames string) error{
		"not a finished run":   func(folder, _ string) error { return os.Remove(filepath.Join(folder, ReviewFile)) },
		"is damaged":           func(folder, _ string) error { return os.Truncate(filepath.Join(folder, ReviewFile), 9) },
		"00002.png is missing": func(folder, _ string) error { return os.Remove(filepath.Join(folder, "masks", "00002.png")) },
		"is not known; name":   func(folder, _ string) error { return os.RemoveAll(filepath.Join(folder, Hidden)) },
		"is no longer at":      func(_, frames string) error { return os.RemoveAll(frames) },
		"has no frame 4": func(_, frames string) error {
			files, _ := os.ReadDir(frames)
			return os.Remove(filepath.Join(frames, files[4].Name()))
		},
	} {
		folder, frames := writeRun(t)
		vt.Check(t, spoil(folder, frames))
		if _, _, err := Unpack(t.Context(), folder, t.TempDir(), nil); !Is(folder) || err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestALongRunGivesItsMarkedStretchesAndOthersThroughout(t *testing.T) {
	got := review{Frames: &span{0, 99_999}, Marked: []int{77_777}}.stretches()
	if len(got) != mostStretches || got[0] != 77_777/stretchFrames || slices.Max(got)*stretchFrames < 90_000 {
		t.Errorf("got %v", got)
	}
}
