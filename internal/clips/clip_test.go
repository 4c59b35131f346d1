package clips

import (
	"bytes"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/physeg/physeg/dataset"
	"github.com/physeg/physeg/internal/sys/atomicfile"
	"github.com/physeg/physeg/mask"
)

func must[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

func frameOf(t testing.TB, c *Clip, i int) (*image.RGBA, *mask.Labels) {
	t.Helper()
	picture, labels, err := c.Frame(i)
	if err != nil {
		t.Fatal(err)
	}
	return picture, labels
}

// writeVideo stores a white box that slides over black, and is object 7.
func writeVideo(t *testing.T, root, name string, size image.Point) {
	t.Helper()
	for i := range 4 {
		picture, labels := image.NewRGBA(image.Rectangle{Max: size}), mask.NewLabels(size.X, size.Y)
		box := image.Rect(size.X*(6+i)/20, size.Y/3, size.X*(12+i)/20, size.Y*2/3)
		for y := range size.Y {
			for x := range size.X {
				picture.SetRGBA(x, y, color.RGBA{A: 255})
				if image.Pt(x, y).In(box) {
					picture.SetRGBA(x, y, color.RGBA{255, 255, 255, 255})
					labels.Pix[y*size.X+x] = 7
				}
			}
		}
		for folder, fill := range map[string]func(io.Writer) error{
			"JPEGImages":  func(w io.Writer) error { return png.Encode(w, picture) },
			"Annotations": labels.WritePNG,
		} {
			dir := filepath.Join(root, folder, name)
			if err := os.MkdirAll(dir, 0o755); err != nil {
				t.Fatal(err)
			}
			if err := atomicfile.Write(filepath.Join(dir, fmt.Sprintf("%05d.png", 5*i)), fill); err != nil {
				t.Fatal(err)
			}
		}
	}
}

func openSource(t *testing.T, root string) *Source {
	t.Helper()
	set := must(dataset.Open(root, dataset.Options{}))(t)
	var videos []*dataset.Video
	for _, name := range set.Names {
		videos = append(videos, must(set.Video(name))(t))
	}
	return must(NewSource(videos))(t)
}

func boxSource(t *testing.T, sizes ...image.Point) *Source {
	t.Helper()
	root := t.TempDir()
	for i, size := range sizes {
		writeVideo(t, root, fmt.Sprint("video", i), size)
	}
	return openSource(t, root)
}

func TestClipsShowTheirTargetsAndLabelNothingElse(t *testing.T) {
	s := boxSource(t, image.Pt(160, 90), image.Pt(70, 120), image.Pt(smallestSide, smallestSide))
	for seed := range uint64(40) {
		c := must(s.Clip(seed))(t)
		if c.Length-c.Leaps < shortestClip || c.Length-c.Leaps > longestClip || len(c.Targets) == 0 || len(c.Targets) > mostTargets {
			t.Fatalf("seed %d: %d frames and targets %v", seed, c.Length, c.Targets)
		}
		if _, first := frameOf(t, c, 0); !slices.Equal(first.IDs(), c.Targets) {
			t.Errorf("seed %d: frame 0 labels %v, want %v", seed, first.IDs(), c.Targets)
		}
		picture, last := frameOf(t, c, c.Length-1)
		if picture.Rect != image.Rect(0, 0, last.Width, last.Height) || !picture.Opaque() {
			t.Errorf("seed %d: the picture is not an opaque one of the labels' size", seed)
		}
		for _, id := range last.IDs() {
			if !slices.Contains(c.Targets, id) {
				t.Errorf("seed %d: %d is labelled but is not among %v", seed, id, c.Targets)
			}
		}
	}
}

func TestASeedGivesOneClipOnAnyGoroutine(t *testing.T) {
	s := boxSource(t, image.Pt(160, 90), image.Pt(120, 90))
	s.sequences[0].cache.free = 200 << 10 // room for two frames, so the goroutines evict each other's
	draw := func(seed uint64) []byte {
		c, err := s.Clip(seed)
		if err != nil {
			t.Error(err)
			return nil
		}
		picture, labels, err := c.Frame(3)
		if err != nil {
			t.Error(err)
			return nil
		}
		return slices.Concat(picture.Pix, labels.Pix)
	}
	together := make([][]byte, 6)
	var wg sync.WaitGroup
	for seed := range together {
		wg.Go(func() { together[seed] = draw(uint64(seed)) })
	}
	wg.Wait()
	for seed, want := range together {
		if !bytes.Equal(draw(uint64(seed)), want) {
			t.Errorf("seed %d gave two different clips", seed)
		}
	}
	if bytes.Equal(together[0], together[1]) {
		t.Error("two seeds gave the same clip")
	}
	if held := len(s.sequences[0].cache.entries); held > 3 {
		t.Errorf("the cache holds %d frames, which is over its budget", held)
	}
}

// misfit is the share of labelled pixels that are dark, when only the targets are bright.
func misfit(picture *image.RGBA, labels *mask.Labels) float64 {
	var labelled, dark float64
	for i, id := range labels.Pix {
		if id != 0 {
			labelled++
			if picture.Pix[4*i] < 64 {
				dark++
			}
		}
	}
	return dark / max(labelled, 1)
}

func TestLabelsFollowTheCamera(t *testing.T) {
	for _, size := range []image.Point{{160, 90}, {300, 200}} {
		s := boxSource(t, size)
		for seed := range uint64(8) {
			c := must(plan(newRandom(seed, 0), s, s.pick(newRandom(seed, 1)), 8, int(seed%2)*clipLeaps, true))(t)
			c.actors, c.backdrop.turning, c.effects = nil, nil, cleanEffects(c.Length)
			if _, first := frameOf(t, c, 0); len(first.IDs()) != 1 {
				t.Errorf("%v, seed %d: the box is not labelled in frame 0", size, seed)
			}
			if share := misfit(frameOf(t, c, 5)); share > 0.002 {
				t.Errorf("%v, seed %d: %.1f%% of the label lies off the box", size, seed, 100*share)
			}
		}
	}
}

func TestATurnChangesTheObjectAloneAndNotInFrameZero(t *testing.T) {
	s, turned := boxSource(t, image.Pt(160, 90)), 0
	for seed := range uint64(12) {
		c := must(plan(newRandom(seed, 0), s, s.pick(newRandom(seed, 1)), 8, clipLeaps, true))(t)
		c.actors, c.effects = nil, cleanEffects(c.Length)
		plain := *c
		plain.backdrop.turning = nil
		for _, i := range []int{0, c.Length - 1} {
			got, labels := frameOf(t, c, i)
			want, _ := frameOf(t, &plain, i)
			for at, id := range labels.Pix {
				if changed := got.Pix[4*at] != want.Pix[4*at]; changed && (id == 0 || i == 0) {
					t.Fatalf("seed %d, frame %d: a pixel of id %d changed", seed, i, id)
				} else if changed {
					turned++
				}
			}
		}
	}
	if turned == 0 {
		t.Error("no object turned")
	}
}

func TestLabelsFollowCutouts(t *testing.T) {
	s := boxSource(t, image.Pt(160, 90), image.Pt(400, 300))
	for seed := range uint64(12) {
		c := must(s.Crossing(seed))(t)
		for _, a := range c.actors {
			a.light = nil
		}
		// A few pixels of the feathered edge are more background than box.
		if share := misfit(frameOf(t, c, 3)); share > 0.006 {
			t.Errorf("seed %d: %.1f%% of the label lies off the boxes", seed, 100*share)
		}
	}
}

func TestLargeFramesShrinkWithTheirLabels(t *testing.T) {
	s := boxSource(t, image.Pt(801, 721))
	shot := must(s.sequences[0].shot(0))(t)
	if got, want := shot.rect.Size(), image.Pt(400, 360); got != want || s.sequences[0].stride != 5 {
		t.Fatalf("size %v and stride %d, want %v and 5", got, s.sequences[0].stride, want)
	}
	for i, id := range shot.labels {
		if bright := shot.pix[i]&0xff > 127; bright != (id == 7) {
			t.Fatalf("pixel %d is %08x but has id %d", i, shot.pix[i], id)
		}
	}
}

func TestAMaskOfTheWrongSizeIsNamed(t *testing.T) {
	root := t.TempDir()
	writeVideo(t, root, "video", image.Pt(64, 48))
	wrong := filepath.Join(root, "Annotations", "video", "00010.png")
	if err := atomicfile.Write(wrong, mask.NewLabels(32, 24).WritePNG); err != nil {
		t.Fatal(err)
	}
	if _, err := openSource(t, root).sequences[0].shot(2); err == nil || !strings.Contains(err.Error(), wrong) {
		t.Errorf("got %v, want an error that names %s", err, wrong)
	}
}

func TestASourceNeedsAnnotatedVideos(t *testing.T) {
	given := &dataset.Video{Frames: []dataset.Frame{{Image: "0.jpg", Truth: "0.png", Listed: true}, {Image: "1.jpg", Listed: true}}}
	if _, err := NewSource([]*dataset.Video{given}); err == nil {
		t.Error("a video with only its first mask was accepted")
	}
}

func BenchmarkFrame(b *testing.B) {
	s := Procedural()
	var made []*Clip
	for seed := range uint64(20) {
		made = append(made, must(s.Clip(seed))(b))
	}
	for i := 0; b.Loop(); i++ {
		frameOf(b, made[i%len(made)], 4)
	}
}

func TestOnlyTheFootagesOwnTargetsAreFilmed(t *testing.T) {
	s := boxSource(t, image.Pt(160, 90))
	var filmed, pasted int
	for seed := range uint64(20) {
		c := must(s.Clip(seed))(t)
		own := c.Filmed()
		filmed, pasted = filmed+len(own), pasted+len(c.Targets)-len(own)
		c.actors = nil
		if _, bare := frameOf(t, c, 0); !slices.Equal(bare.IDs(), own) {
			t.Errorf("seed %d: with nothing pasted in, %v show, and %v count as filmed", seed, bare.IDs(), own)
		}
	}
	if filmed == 0 || pasted == 0 {
		t.Errorf("%d targets were filmed and %d pasted", filmed, pasted)
	}
}
