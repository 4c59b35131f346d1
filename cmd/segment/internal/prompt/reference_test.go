package prompt

import (
	"encoding/base64"
	"fmt"
	"image"
	"image/color"
	"path/filepath"
	"slices"
	"testing"

	vt "github.com/physeg/physeg/internal/testutil/videotest"
	"github.com/physeg/physeg/mask"
	"github.com/physeg/physeg/video"
)

func TestAVideosFramesAreFoundByTheirPictures(t *testing.T) {
	path := filepath.Join(t.TempDir(), "walk.mp4")
	vt.Run(t, "ffmpeg", "-i", vt.Folder(t, 9)+"/%05d.png", "-pix_fmt", "yuv420p", "-qp", "10", path)
	source, err := video.Open(t.Context(), path, video.Options{})
	vt.Check(t, err)
	defer source.Close()
	clip := ClipOf(source, 0, MaxFrame)
	fromOne, late := clip, clip
	fromOne.FirstNumber, late.Start = new(1), 5

	type files = map[string]string
	frame := func(n int) string { return string(vt.JPEG(t, vt.Scene(n), 80)) }
	embedded := fmt.Sprintf(`{"imagePath":"00005.png","imageData":%q,"shapes":[%s]}`,
		base64.StdEncoding.EncodeToString([]byte(frame(4))), polygon("1", square))
	white, fifth, cat := string(blocks(t, 1, color.White)), drawnOn("00005.jpg"), marks(2, 2, flatSquare, "")
	checkForms(t, map[string]form{
		"in the file":      {clip, one(embedded), "mask=a", "4@1 100px", "marks frame 4"},
		"from 1":           {clip, files{"a": fifth, "00005.jpg": frame(4)}, "mask=a", "4@1 100px", "marks frame 4"},
		"from 0":           {clip, files{"a": fifth, "00005.jpg": frame(5)}, "mask=a", "5@1 100px", "marks frame 5"},
		"at a lower rate":  {clip, files{"a": drawnOn("2.jpg"), "2.jpg": frame(7)}, "mask=a", "7@1 100px", "marks frame 7"},
		"screenshot":       {clip, files{"a": drawnOn("shot.jpg"), "shot.jpg": frame(3)}, "mask=a", "3@1 100px", "marks frame 3"},
		"no picture":       {clip, one(fifth), "mask=a", "!frame 5 if the pictures were numbered from 0, but frame 4", ""},
		"another picture":  {clip, files{"a": fifth, "00005.jpg": white}, "mask=a", "!--first-number", ""},
		"a sibling 0":      {clip, files{"a": fifth, "00000.jpg": "x"}, "mask=a", "5@1 100px", "marks frame 5"},
		"--first-number":   {fromOne, one(fifth), "mask=a", "4@1 100px", "marks frame 4"},
		"--start":          {late, one(fifth), "mask=a", "5@1 100px", ""},
		"COCO lists 0":     {clip, one(cocoJSON("0.jpg 5.jpg", cat)), "mask=a", "5@1 100px", "marks frame 5"},
		"COCO's images":    {clip, files{"a": cocoJSON("4.jpg 5.jpg", cat), "images/5.jpg": frame(4)}, "mask=a", "4@1 100px", "marks frame 4"},
		"a mask":           {clip, files{"00005.png": white}, "mask=00005.png", "!FRAME:", ""},
		"ffmpeg's first":   {clip, files{"00001.png": white}, "mask=00001.png", "0@1 100px", "named like frame 1"},
		"masks":            {clip, files{"m/00003.png": white, "m/00005.png": white}, "mask=m", "!--first-number", ""},
		"masks to the end": {clip, files{"m/00001.png": white, "m/00009.png": white}, "mask=m", "0@1 100px; 8@1 100px", "2 of 2"},
		"one of two pictures": {
			clip, files{"m/00003.png": white, "m/00003.jpg": frame(2), "m/00005.png": white}, "mask=m", "2@1 100px; 4@1 100px", "2 of 2",
		},
	})
}

// painted gives the first rows of a frame one value, and the rest another.
func painted(count int, top, rest uint8) *mask.Labels {
	labels := rows(count)
	for i, marked := range labels.Pix {
		labels.Pix[i] = []uint8{rest, top}[marked]
	}
	return labels
}

func TestMasksOfOnePromptShareTheirGround(t *testing.T) {
	dark, light, large := stack(painted(4, 0, 255)), stack(painted(4, 255, 0)), stack(painted(36, 255, 0))
	type files = map[string]string
	checkForms(t, map[string]form{
		"on white":       {film, one(dark), "mask=a", "0@1 256px", "dark part"},
		"either":         {film, one(large), "mask=a", "!either white or black", ""},
		"grows":          {film, files{"m/0000.npy": light, "m/0001.npy": large, "m/0002.npy": dark}, "mask=m", "0@1 256px; 1@1 2304px; 2@1 2816px", "3 of 3"},
		"grows on white": {film, files{"m/0000.npy": dark, "m/0001.npy": dark, "m/0002.npy": light}, "mask=m", "0@1 256px; 1@1 256px; 2@1 2816px", "dark part"},
	})
}

func TestStacksOfLabels(t *testing.T) {
	tiff := func(axes string, pages ...*mask.Labels) map[string]string {
		file := vt.TIFF{Size: frameSize, Description: "ImageJ=1\n" + axes}
		for _, page := range pages {
			file.Pages = append(file.Pages, page.Pix)
		}
		return one(string(file.Bytes()))
	}
	wide := func(values ...uint16) string {
		samples := make([]uint16, frameSize.X*frameSize.Y)
		for i, value := range values {
			copy(samples[4*i*frameSize.X:], slices.Repeat([]uint16{value}, 2*frameSize.X))
		}
		file := vt.TIFF{Size: image.Pt(64, 48), Tags: map[uint16]uint32{vt.TagBits: 16}, Pages: [][]byte{vt.Samples(samples...)}}
		return string(file.Bytes())
	}
	none := rows(0)
	checkForms(t, map[string]form{
		"times and slices": {stills, tiff("slices=2\nframes=3", none, none, none, none, painted(2, 7, 0), painted(3, 7, 0)), "mask=a", "2@7 192px", "3 frames"},
		"fewer times":      {film, tiff("frames=2", rows(1), rows(9)), "mask=a", "0@1 64px; 1@1 576px", "2 frames"},
		"channels":         {film, tiff("channels=2\nframes=2", rows(1), rows(9), none, rows(8)), "mask=a", "0@1 64px; 0@2 512px; 1@2 512px", "2 frames"},
		"values past 254": {
			cells, map[string]string{"m/mask000.tif": wide(17), "m/mask001.tif": wide(17, 255), "m/mask002.tif": wide(255)},
			"mask=m", "0@1 128px; 1@1 128px; 1@2 128px; 2@2 128px", "numbered in order",
		},
	})
}
