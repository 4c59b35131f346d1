package export

import (
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"path/filepath"
	"slices"
	"testing"

	"github.com/physeg/physeg/cmd/segment/internal/prompt"
	vt "github.com/physeg/physeg/internal/testutil/videotest"
	"github.com/physeg/physeg/mask"
	"github.com/physeg/physeg/video"
)

func following(frames int) (masks []*mask.Labels) {
	for i := range frames {
		masks = append(masks, boxes(map[uint8]image.Rectangle{9: vt.Square(i)}))
	}
	return masks
}

// result gives the frames of result.mp4.
func (j job) result(t *testing.T) (frames []*image.RGBA) {
	t.Helper()
	j.kinds = []Kind{Result}
	pix := vt.Run(t, "ffmpeg", "-i", j.run(t).Dir.Path(Result.File), "-fps_mode", "passthrough", "-pix_fmt", "rgba", "-f", "rawvideo", "-")
	for frame := range slices.Chunk(pix, pixelBytes*vt.Width*vt.Height) {
		frames = append(frames, &image.RGBA{Pix: frame, Stride: pixelBytes * vt.Width, Rect: vt.Scene(0).Rect})
	}
	if len(frames) != len(j.masks) {
		t.Fatalf("%d frames for %d masks", len(frames), len(j.masks))
	}
	return frames
}

func isNear(got, want color.RGBA) bool {
	apart := func(a, b uint8) uint8 { return max(a, b) - min(a, b) }
	return max(apart(got.R, want.R), apart(got.G, want.G), apart(got.B, want.B)) < 14
}

func TestEffectCoversThroughGapsDoubtAndPartialMasks(t *testing.T) {
	masks, none := following(40), mask.NewLabels(vt.Width, vt.Height)
	for _, i := range []int{0, 1, 2, 9, 10, 11, 12, 13, 14, 15, 16, 34, 35, 36, 37, 38, 39} {
		masks[i] = none
	}
	masks[21] = boxes(map[uint8]image.Rectangle{9: vt.Square(21).Inset(6)})
	for _, i := range []int{26, 27, 28} {
		masks[i] = boxes(map[uint8]image.Rectangle{9: image.Rect(0, 40, 8, 48)})
	}
	j := job{masks: masks, inDoubt: map[int]bool{26: true, 27: true, 28: true}, style: Style{Effect: "fill:lime"}}
	for i, frame := range j.result(t) {
		area := vt.Square(i).Inset(-2)
		for k := range area.Dx() * area.Dy() {
			if got := frame.RGBAAt(area.Min.X+k%area.Dx(), area.Min.Y+k/area.Dx()); got.G < 200 {
				t.Fatalf("frame %d shows %v at or beside the object", i, got)
			}
		}
		if got := frame.RGBAAt(60, 44); !isNear(got, vt.Scene(i).RGBAAt(60, 44)) {
			t.Fatalf("frame %d has %v far from the object", i, got)
		}
	}
}

func TestEffectCoversASecondOfAnUnevenVideo(t *testing.T) {
	// Half a second at 60 frames, and then a pause, make 3 frames a second on average.
	path := filepath.Join(t.TempDir(), "a.mp4")
	vt.Run(t, "ffmpeg", "-r", "60", "-i", filepath.Join(vt.Folder(t, 32), "%05d.png"),
		"-vf", "setpts=PTS+gte(N\\,30)*10/TB", "-fps_mode", "passthrough", "-bf", "0", path)
	masks := following(32)
	for _, lost := range masks[3:27] {
		clear(lost.Pix)
	}
	for i, frame := range (job{path: path, masks: masks, style: Style{Effect: "fill:lime"}}).result(t) {
		if at := vt.Square(i).Min.Add(image.Pt(8, 8)); frame.RGBAAt(at.X, at.Y).G < 200 {
			t.Fatalf("frame %d shows the object", i)
		}
	}
}

func TestEffectsLeaveNoDetail(t *testing.T) {
	picture := vt.Scene(0)
	for x := 0; x < vt.Width; x += 6 {
		draw.Draw(picture, image.Rect(x, 0, x+3, vt.Height), image.White, image.Point{}, draw.Src)
	}
	path := filepath.Dir(vt.Write(t, filepath.Join(t.TempDir(), "0.png"), vt.PNG(t, picture)))
	for _, effect := range []string{"blur", "pixelate"} {
		masks := []*mask.Labels{boxes(map[uint8]image.Rectangle{3: image.Rect(10, 26, 46, 44)})}
		frame := job{path: path, masks: masks, style: Style{Effect: effect}}.result(t)[0]
		for x := 10; x < 46; x++ {
			if got := frame.RGBAAt(x, 36); got.R < 110 || got.R > 165 {
				t.Fatalf("%s leaves %v of the stripes in column %d", effect, got, x)
			}
		}
	}
}

func TestBackdrops(t *testing.T) {
	// This video has half the frames a second, and is far wider: only its middle should show.
	film, colours := filepath.Join(t.TempDir(), "50% b.mkv"), []color.RGBA{{G: 200, A: 255}, {R: 200, G: 200, A: 255}}
	dir := t.TempDir()
	for i, c := range colours {
		picture := image.NewRGBA(image.Rect(0, 0, 120, 20))
		draw.Draw(picture, image.Rect(40, 0, 80, 20), image.NewUniform(c), image.Point{}, draw.Src)
		vt.Write(t, filepath.Join(dir, fmt.Sprint(i, ".png")), vt.PNG(t, picture))
	}
	vt.Run(t, "ffmpeg", "-r", "12", "-i", filepath.Join(dir, "%d.png"), "-c:v", "ffv1", film)
	for backdrop, want := range map[string][]color.RGBA{
		"#0c0": colours[:1], "0, 200, 0": colours[:1], "White": {{255, 255, 255, 255}}, "dim": {{7, 21, 56, 255}},
		"blur": {{20, 60, 160, 255}}, filepath.Join(dir, "1.png"): colours[1:], film: colours,
	} {
		for i, frame := range (job{masks: following(6), style: Style{Backdrop: backdrop}}).result(t) {
			if got := frame.RGBAAt(61, 44); !isNear(got, want[i/2%len(want)]) || !isNear(frame.RGBAAt(14, 16), vt.Scene(0).RGBAAt(14, 16)) {
				t.Errorf("%s, frame %d: the backdrop is %v, and the object %v", backdrop, i, got, frame.RGBAAt(14, 16))
			}
		}
	}
}

func TestShapeChangesMasksAndMattes(t *testing.T) {
	// Object 9 has a speck, and a hole with a dot of object 3 in it. The two touch along a side.
	tracked := boxes(map[uint8]image.Rectangle{9: vt.Square(0), 3: image.Rect(20, 8, 30, 24)})
	tracked.Pix[40*vt.Width+50], tracked.Pix[15*vt.Width+11], tracked.Pix[15*vt.Width+12] = 9, 0, 3
	before := slices.Clone(tracked.Pix)
	for shape, want := range map[Shape]map[image.Point]uint8{
		{FillHoles: true}:             {{11, 15}: 9, {12, 15}: 3, {50, 40}: 9},
		{FillHoles: true, MinArea: 2}: {{11, 15}: 9, {12, 15}: 9, {50, 40}: 0},
		{Grow: 3}:                     {{19, 5}: 9, {20, 5}: 3, {19, 4}: 0, {52, 42}: 9, {53, 41}: 0},
		{Grow: -2}:                    {{5, 20}: 0, {6, 20}: 9, {18, 20}: 0, {22, 20}: 3},
	} {
		labels, objects := shape.Apply(tracked, Measure(tracked))
		for at, id := range want {
			if got := labels.Pix[at.Y*vt.Width+at.X]; got != id {
				t.Errorf("%+v: %v is of %d, not %d", shape, at, got, id)
			}
		}
		if !slices.Equal(objects, Measure(labels)) || !slices.Equal(tracked.Pix, before) {
			t.Errorf("%+v: the boxes are %v, or the tracked mask has changed", shape, objects)
		}
	}
	kinds, err := Parse([]string{"mattes", "inverted"})
	vt.Check(t, err)
	touching := []*mask.Labels{boxes(map[uint8]image.Rectangle{9: image.Rect(4, 8, 12, 24), 3: image.Rect(12, 8, 20, 24)})}
	for shape, want := range map[Shape]struct{ clear, half, solid int }{
		{Grow: 3}: {3, -1, 6}, {Grow: -2}: {8, -1, 11}, {Feather: 4}: {2, 8, 13},
	} {
		run := job{kinds: kinds, masks: touching, style: Style{Shape: shape}}.run(t)
		rest, left, right := readPNG[*image.Gray](t, run, "inverted", 0), readPNG[*image.Gray](t, run, "mattes/9", 0),
			readPNG[*image.Gray](t, run, "mattes/3", 0)
		at := func(y int) uint8 { return ^rest.GrayAt(12, y).Y }
		if at(want.clear) > 8 || at(want.solid) < 240 || (want.half > 0 && (at(want.half) < 110 || at(want.half) > 180)) {
			t.Errorf("%+v: down the seam the matte is %d, %d and %d", shape, at(want.clear), at(want.half), at(want.solid))
		}
		for i, alpha := range left.Pix {
			if int(alpha)+int(right.Pix[i]) > 256 {
				t.Fatalf("%+v: the mattes add up to more than opaque at %d", shape, i)
			}
		}
	}
}

func TestPathsFollowTheCentroids(t *testing.T) {
	masks := following(30)
	clear(masks[15].Pix)
	kinds, err := Parse([]string{"paths"})
	vt.Check(t, err)
	run := job{kinds: kinds, masks: masks, objects: []prompt.Object{{ID: 3}, {ID: 9}}}.run(t)
	picture, err := video.ReadImage(run.Dir.Path("paths.png"))
	vt.Check(t, err)
	for at, isDrawn := range map[image.Point]bool{{23, 16}: true, {38, 15}: true, {38, 22}: false, {50, 16}: false} {
		if isNear(picture.RGBAAt(at.X, at.Y), vt.Scene(0).RGBAAt(at.X, at.Y)) == isDrawn {
			t.Errorf("at %v the picture has %v", at, picture.At(at.X, at.Y))
		}
	}
}
