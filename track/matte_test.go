package track_test

import (
	"bytes"
	"testing"

	"github.com/physeg/physeg/track"
)

func TestAMatteOutlivesItsFrame(t *testing.T) {
	matte := func(config track.Config, overwrite bool) []byte {
		frame, truth := tiles(1, 0)
		result, err := open(t, config).NewTracker().Step(t.Context(), frame, track.MaskPrompts(truth)...)
		if err != nil {
			t.Fatal(err)
		}
		if overwrite {
			clear(frame.Image.Pix)
		}
		return result.Matte(1).Pix
	}
	want := matte(track.Config{Quality: track.Fast}, false)
	if !bytes.Equal(matte(track.Config{Quality: track.Fast}, true), want) {
		t.Error("reusing the frame's buffer changed the matte")
	}
	if bytes.Equal(matte(track.Config{Quality: track.Fast, MasksOnly: true}, false), want) {
		t.Error("the picture makes no difference to the matte")
	}
}
