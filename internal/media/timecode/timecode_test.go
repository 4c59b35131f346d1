package timecode

import (
	"fmt"
	"testing"
	"time"
)

const ntsc = 30000.0 / 1001

func after(frames int, rate float64) time.Duration {
	return time.Duration(float64(frames) / rate * float64(time.Second))
}

func TestAdvance(t *testing.T) {
	for _, c := range []struct {
		start                string
		startRate, videoRate float64
		frames               int
		want                 string
	}{
		{"01:02:03:04", 25, 25, 22, "01:02:04:01"},
		{"23:59:59:23", 24000.0 / 1001, 24000.0 / 1001, 2, "00:00:00:01"},
		{"00:00:59:29", ntsc, ntsc, 1, "00:01:00:00"},
		{"00:00:59;59", 2 * ntsc, 2 * ntsc, 1, "00:01:00;04"},
		{"10:00:00:12", 25, 50, 1, "10:00:00:25"},
		{"noon", 25, 25, 1, ""},
		{"01:02:03:04", 0, 0, 0, ""},
	} {
		if got := Advance(c.start, c.startRate, c.videoRate, after(c.frames, max(1, c.videoRate))); got != c.want {
			t.Errorf("%+v: got %q", c, got)
		}
	}
}

func TestDropFrameMatchesCountingOneByOne(t *testing.T) {
	frames := 0
	for label := range 12 * 60 * 30 {
		minute, second, frame := label/1800, label/30%60, label%30
		if minute%10 != 0 && second == 0 && frame < 2 {
			continue
		}
		want := fmt.Sprintf("01:%02d:%02d;%02d", minute, second, frame)
		if got := Advance("01:00:00;00", ntsc, ntsc, after(frames, ntsc)); got != want {
			t.Fatalf("frame %d is %s, want %s", frames, got, want)
		}
		frames++
	}
}

func FuzzAdvance(f *testing.F) {
	f.Add("01:02:03;04", uint8(30), uint32(100))
	f.Add("99:99:99:999", uint8(1), uint32(0))
	f.Fuzz(func(t *testing.T, start string, rate uint8, milliseconds uint32) {
		r := float64(rate)
		got := Advance(start, r, r, time.Duration(milliseconds)*time.Millisecond)
		if again := Advance(got, r, r, 0); again != got {
			t.Errorf("%q reads back as %q", got, again)
		}
	})
}
