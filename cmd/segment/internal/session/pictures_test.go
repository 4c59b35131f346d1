package session

import (
	"bytes"
	"image"
	"image/jpeg"
	"math"
	"testing"
	"time"

	vt "github.com/physeg/physeg/internal/testutil/videotest"
)

func TestEverySizeOfPictureShowsItsFrame(t *testing.T) {
	const frames, wanted, levelsPerFrame = 16, 2, 10
	u := newUser(t, vt.Make(t, "a.avi", frames, "-vf format=gray,geq=N*10,scale=1920:1080 -c:v mjpeg"))
	for u.State().Video.Proxies < frames {
		time.Sleep(pollTime)
	}
	// A proxy is given only until the frame has been decoded.
	for i, want := range []Want{{Draft: true, Proxy: true}, {}, {Draft: true, Proxy: true}} {
		picture, err := u.Picture(t.Context(), wanted, want)
		vt.Check(t, err)
		decoded, err := jpeg.Decode(bytes.NewReader(picture.JPEG))
		vt.Check(t, err)
		height, level := decoded.Bounds().Dy(), decoded.(*image.YCbCr).Y[0]
		if height != []int{360, 1080, 540}[i] || picture.Reduced != want.Draft || picture.Time != 200*time.Millisecond {
			t.Errorf("%+v gives a height of %d, at %v", want, height, picture.Time)
		}
		if math.Round(float64(level)/levelsPerFrame) != wanted {
			t.Errorf("%+v gives a grey of %d", want, level)
		}
	}
}
