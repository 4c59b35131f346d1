package mask

import (
	"bytes"
	"image"
	"image/color"
	"path/filepath"
	"slices"
	"testing"

	vt "github.com/physeg/physeg/internal/testutil/videotest"
)

func readBack(t *testing.T, file []byte) (*Labels, error) {
	t.Helper()
	return ReadLabels(vt.Write(t, filepath.Join(t.TempDir(), "a.png"), file))
}

func TestColorIsTheDAVISPalette(t *testing.T) {
	for id, want := range map[uint8]color.RGBA{0: {0, 0, 0, 255}, 1: {128, 0, 0, 255}, 6: {0, 128, 128, 255}, 9: {192, 0, 0, 255}, 255: {224, 224, 192, 255}} {
		if back, ok := idOfColor(want); Color(id) != want || back != id || !ok {
			t.Errorf("id %d is %v, and %v is id %d", id, Color(id), want, back)
		}
	}
}

func TestReadLabels(t *testing.T) {
	row := image.Rect(0, 0, 3, 1)
	var palette bytes.Buffer
	vt.Check(t, (&Labels{Width: 3, Height: 1, Pix: []uint8{255, 2, 254}}).WritePNG(&palette))
	rgb := image.NewRGBA(row)
	for x, id := range []uint8{0, 7, 200} {
		rgb.Set(x, 0, Color(id))
	}
	indexed := func(pix []uint8, palette ...color.Color) []byte {
		return vt.PNG(t, &image.Paletted{Pix: pix, Stride: 3, Rect: row, Palette: palette})
	}
	var greys color.Palette
	for level := range 256 {
		greys = append(greys, color.Gray{Y: uint8(level)})
	}
	for name, c := range map[string]struct {
		file []byte
		want []uint8
	}{
		"palette with void":       {palette.Bytes(), []uint8{0, 2, 254}},
		"reordered palette":       {indexed([]uint8{1, 2, 3}, Color(0), white, Color(7), Color(2)), []uint8{0, 7, 2}},
		"own palette":             {indexed([]uint8{0, 1, 2}, Color(0), Color(2), color.RGBA{R: 9, A: 0xff}), []uint8{0, 1, 2}},
		"black and white palette": {indexed([]uint8{0, 1, 0}, Color(0), white), []uint8{0, 1, 0}},
		"0/255 in a grey palette": {indexed([]uint8{0, 255, 0}, greys...), []uint8{0, 1, 0}},
		"0/255":                   {vt.PNG(t, &image.Gray{Pix: []uint8{0, 255, 0}, Stride: 3, Rect: row}), []uint8{0, 1, 0}},
		"grey with void":          {vt.PNG(t, &image.Gray{Pix: []uint8{0, 255, 3}, Stride: 3, Rect: row}), []uint8{0, 0, 3}},
		"16-bit":                  {vt.PNG(t, &image.Gray16{Pix: []uint8{0, 0, 0, 9, 0, 1}, Stride: 6, Rect: row}), []uint8{0, 9, 1}},
		"RGB":                     {vt.PNG(t, rgb), []uint8{0, 7, 200}},
	} {
		if got, err := readBack(t, c.file); err != nil || !slices.Equal(got.Pix, c.want) {
			t.Errorf("%s: got %v, %v", name, got, err)
		}
	}
}

func TestReadLabelsGuessesNothing(t *testing.T) {
	soft := vt.PNG(t, &image.Gray{Pix: []uint8{0, 40, 210, 255}, Stride: 4, Rect: image.Rect(0, 0, 4, 1)})
	for word, file := range map[string][]byte{"soft edges": soft, "JPEG": vt.JPEG(t, vt.Scene(0), 90), "DAVIS palette": vt.PNG(t, vt.Scene(0)), "not a PNG": []byte("text")} {
		_, err := readBack(t, file)
		vt.Refused(t, err, "a.png", word)
	}
}
