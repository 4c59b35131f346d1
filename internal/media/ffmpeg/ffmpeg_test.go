package ffmpeg

import (
	"encoding/json"
	"testing"
	"time"
)

func TestFrameSyncOptionFollowsTheVersion(t *testing.T) {
	for version, want := range map[string]string{
		"ffmpeg version 4.4.2\nlibavformat    58. 76.100 / 58. 76.100\n":        "-vsync",
		"ffmpeg version 5.0.1\nlibavformat    59. 16.100 / 59. 16.100\n":        "-vsync",
		"ffmpeg version 5.1.9\nlibavformat    59. 27.100 / 59. 27.100\n":        "-fps_mode",
		"ffmpeg version N-1234-gabcd\nlibavformat    63.  1.102 / 63.  1.102\n": "-fps_mode",
		"something else": "-fps_mode",
	} {
		if got := frameSyncOption(version); got != want {
			t.Errorf("%q gives %s", version, got)
		}
	}
}

func TestRatesAreWrittenExactly(t *testing.T) {
	for rate, want := range map[float64]string{
		24: "24", 7: "7", 12.5: "12.5", 0.01: "0.01", 1000: "1000", 24000.0 / 1001: "24000/1001",
		60000.0 / 1001: "60000/1001",
	} {
		if got := (Encoding{Interval: time.Duration(float64(time.Second) / rate)}).rate(); got != want {
			t.Errorf("%v is written as %s", rate, got)
		}
	}
}

func TestAStillGivesWayToAnAnimation(t *testing.T) {
	avif := report{Streams: []reportedStream{{Type: "video", Frames: "1"}, {Index: 1, Type: "video", Frames: "4"}}}
	if video, others, err := avif.chooseVideo(); video.Index != 1 || others != 0 || err != nil {
		t.Errorf("stream %d, beside %d others: %v", video.Index, others, err)
	}
}

func FuzzReport(f *testing.F) {
	f.Add(`{"streams": [{"codec_type": "video", "width": 1280, "height": 720, "pix_fmt": "p", "color_space": "ictcp",
		"avg_frame_rate": "30000/1001", "nb_frames": "7"}], "frames": [{"interlaced_frame": 1}],
		"pixel_formats": [{"name": "p", "components": [{"bit_depth": 10}, {}, {}]}]}`)
	f.Add(`{"streams": [{"codec_type": "video", "duration": "NaN", "nb_frames": "NaN", "r_frame_rate": "1/0"}]}`)
	f.Fuzz(func(t *testing.T, text string) {
		var found report
		if json.Unmarshal([]byte(text), &found) != nil {
			return
		}
		info, err := found.info(func(int) tags { return tags{} })
		if err == nil && (info.Frames < 0 || !(info.Rate >= 0) || scaleNames[info.OutputColour().Matrix] == "") {
			t.Errorf("%+v", info)
		}
	})
}

func FuzzStill(f *testing.F) {
	f.Add("[Parsed_showinfo_3 @ 0x1] [info] n: 0 fmt:gbrpf16le sar:1/1 s:2x1 i:P", make([]byte, 12))
	f.Add("[Parsed_showinfo_3 @ 0x1] [info] n: 0 fmt:rgba sar:1/1 s:1x2 i:P", make([]byte, 8))
	f.Add("[Parsed_showinfo_3 @ 0x1] [info] n: 0 fmt:yuv420p sar:1/1 s:0x99999999999 i:P", []byte{})
	f.Fuzz(func(t *testing.T, log string, pix []byte) {
		picture, err := readStill(log, pix)
		if err != nil {
			return
		}
		corner := picture.Bounds().Max
		if picture.At(corner.X-1, corner.Y-1); corner.X*corner.Y > len(pix) {
			t.Errorf("%d bytes gave a picture of %v", len(pix), corner)
		}
	})
}
