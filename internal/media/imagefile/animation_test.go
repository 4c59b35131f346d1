package imagefile

import (
	"bytes"
	"errors"
	"image"
	"image/color"
	"image/color/palette"
	"image/gif"
	"io"
	"testing"
	"time"

	"github.com/physeg/physeg/internal/media/limits"
	vt "github.com/physeg/physeg/internal/testutil/videotest"
)

// Pillow wrote these. In four frames a red square of 12 pixels moves 6 to the right, over transparency.
var animations = []string{"testdata/lossless.webp", "testdata/lossy.webp"}

func TestAnimatedWebP(t *testing.T) {
	for _, path := range animations {
		animation, err := OpenAnimation(vt.Read(t, path))
		vt.Check(t, err)
		if len(animation.Times) != 5 || animation.Times[2] != 120*time.Millisecond || animation.CutShort {
			t.Fatalf("%s: %+v", path, animation.Times)
		}
		next := animation.Play()
		for i := range 4 {
			canvas, err := next()
			vt.Check(t, err)
			inside, behind := canvas.NRGBAAt(6*i+6, 14), canvas.NRGBAAt(6*i-2, 14)
			if inside.R < 215 || inside.R > 225 || inside.G > 45 || inside.A != 255 || behind.A != 0 {
				t.Errorf("%s, frame %d: the square is %v, and behind it is %v", path, i, inside, behind)
			}
		}
		if _, err := next(); !errors.Is(err, io.EOF) {
			t.Errorf("%s ends with %v", path, err)
		}
	}
}

func TestOversizedAnimationIsRefused(t *testing.T) {
	data := vt.Read(t, animations[0])
	copy(data[bytes.Index(data, []byte("VP8X"))+8+canvasSizeAt:], "\xff\xff\x00")
	if _, err := OpenAnimation(data); !errors.Is(err, limits.ErrTooLarge) {
		t.Errorf("got %v", err)
	}
}

func encodeGIF(t testing.TB, frames int) []byte {
	file := gif.GIF{Delay: make([]int, frames)}
	for i := range frames {
		file.Image = append(file.Image, image.NewPaletted(image.Rect(0, 0, 3, 2), color.Palette(palette.WebSafe[:2+i])))
	}
	var data bytes.Buffer
	vt.Check(t, gif.EncodeAll(&data, &file))
	return data.Bytes()
}

func TestPagesAreCounted(t *testing.T) {
	stack := vt.TIFF{Size: image.Pt(1, 1), Pages: [][]byte{{0}, {1}, {2}, {3}}}.Bytes()
	apng := vt.Read(t, vt.Make(t, "a.apng", 5, ""))
	for want, data := range map[int][]byte{1: encodeGIF(t, 1), 3: encodeGIF(t, 3), 4: stack, 5: apng} {
		if picture, err := Decode(data); err != nil || picture.Pages != want {
			t.Errorf("got %+v, %v; want %d pages", picture, err, want)
		}
	}
}

func FuzzAnimation(f *testing.F) {
	for _, path := range animations {
		f.Add(vt.Read(f, path))
	}
	f.Add(encodeGIF(f, 2))
	f.Add(vt.PNG(f, vt.Scene(0)))
	f.Fuzz(func(t *testing.T, data []byte) {
		const quickPixels = 1 << 14
		for _, format := range []string{"png", "webp", "gif"} {
			if count := countPictures(format, data); count > max(1, len(data)) {
				t.Errorf("%d bytes of %s hold %d pictures", len(data), format, count)
			}
		}
		animation, err := OpenAnimation(data)
		if err != nil || animation == nil || animation.Size.X*animation.Size.Y > quickPixels {
			return
		}
		next := animation.Play()
		for range len(animation.Times) {
			_, err = next()
		}
		if !errors.Is(err, io.EOF) {
			t.Errorf("more frames than times: %v", err)
		}
	})
}
