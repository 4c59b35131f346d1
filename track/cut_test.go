package track

import (
	"fmt"
	"image"
	"testing"

	"github.com/disintegration/imaging"

	"github.com/physeg/physeg/detector"
	"github.com/physeg/physeg/internal/testutil/testenv"
	vt "github.com/physeg/physeg/internal/testutil/videotest"
	"github.com/physeg/physeg/video"
)

func TestAnObjectIsFoundAtAnotherSizeAfterACut(t *testing.T) {
	folder, engine := testenv.Shared(t, "data", "davis2016", "JPEGImages", "480p"), openEngine(t, Balanced)
	read := func(name string, i int) *image.RGBA {
		picture, err := video.ReadImage(fmt.Sprintf("%s/%s/%05d.jpg", folder, name, i))
		vt.Check(t, err)
		return picture
	}
	// shot shows the dog's video at a scale, in the corner of another scene.
	shot := func(i int, scale float64) *image.RGBA {
		inset := imaging.Resize(read("dog", i), int(854*scale), 0, imaging.Linear)
		return (*image.RGBA)(imaging.Paste(read("blackswan", 0), inset, image.Point{}))
	}
	scaled := func(r image.Rectangle, scale float64) image.Rectangle {
		return image.Rectangle{r.Min.Mul(int(100 * scale)).Div(100), r.Max.Mul(int(100 * scale)).Div(100)}
	}
	area := func(r image.Rectangle) int { return r.Dx() * r.Dy() }
	dogsFront := image.Rect(330, 110, wholeDog.Max.X, wholeDog.Max.Y)
	for _, c := range []struct {
		name          string
		box           image.Rectangle
		before, after float64
	}{
		{"the dog, further off", wholeDog, 1, 0.35}, {"the dog, nearer", wholeDog, 0.35, 1},
		{"its front, nearer", dogsFront, 0.5, 1},
	} {
		tracker := engine.NewTracker()
		prompts := []Prompt{{ID: 1, Box: scaled(c.box, c.before)}}
		var result *Result
		for i, picture := range []*image.RGBA{shot(0, c.before), read("drift-chicane", 0), shot(0, c.after)} {
			var err error
			result, err = tracker.Step(t.Context(), detector.Frame{Image: picture, Index: i}, prompts...)
			vt.Check(t, err)
			prompts = nil
		}
		got, want := result.Objects[0].Box, scaled(c.box, c.after)
		if !result.Cut || 3*area(got.Intersect(want)) < 2*area(got.Union(want)) {
			t.Errorf("%s: cut %t, and the box is %v, want about %v", c.name, result.Cut, got, want)
		}
	}
}
