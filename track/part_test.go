package track

import (
	"bytes"
	"fmt"
	"image"
	"slices"
	"testing"

	"github.com/physeg/physeg/detector"
	"github.com/physeg/physeg/internal/testutil/testenv"
	vt "github.com/physeg/physeg/internal/testutil/videotest"
	"github.com/physeg/physeg/mask"
	"github.com/physeg/physeg/video"
)

// davisSteps returns a function that steps a tracker over a frame of a DAVIS 2016 video.
func davisSteps(t *testing.T, name string) func(*Tracker, int, ...Prompt) *Result {
	folder := testenv.Shared(t, "data", "davis2016", "JPEGImages", "480p", name)
	return func(tracker *Tracker, i int, prompts ...Prompt) *Result {
		picture, err := video.ReadImage(fmt.Sprintf("%s/%05d.jpg", folder, i))
		vt.Check(t, err)
		result, err := tracker.Step(t.Context(), detector.Frame{Image: picture, Index: i}, prompts...)
		vt.Check(t, err)
		return result
	}
}

func openEngine(t *testing.T, quality Quality) *Engine {
	engine, err := Open(t.Context(), Config{Quality: quality})
	vt.Check(t, err)
	t.Cleanup(func() { vt.Check(t, engine.Close()) })
	return engine
}

var dogsHead, wholeDog = image.Rect(423, 160, 507, 280), image.Rect(148, 8, 507, 305)

func TestABoxOnAHeadDoesNotSpreadOverTheBody(t *testing.T) {
	step, tracker := davisSteps(t, "dog"), openEngine(t, Balanced).NewTracker()
	area := func(r *Result) int { return bytes.Count(r.Labels.Pix, []byte{1}) }
	first := area(step(tracker, 0, Prompt{ID: 1, Box: dogsHead}))
	last := first
	for i := 2; i < 60; i += 2 {
		last = area(step(tracker, i))
	}
	// The dog has come nearer, and the whole of it covers about eight times the prompt.
	if last < first || last > 3*first {
		t.Errorf("the head's %d pixels have become %d", first, last)
	}
}

func TestOnlyWhatWasCutFromSomethingLargerIsAPart(t *testing.T) {
	step, engine := davisSteps(t, "dog"), openEngine(t, Fast)
	// A cut that leaves over two thirds.
	mostOfDog := step(engine.NewTracker(), 0, Prompt{ID: 1, Box: wholeDog}).Labels
	for y := range mostOfDog.Height {
		clear(mostOfDog.Pix[y*mostOfDog.Width:][:300])
	}
	head := step(engine.NewTracker(), 0, Prompt{ID: 1, Box: dogsHead}).Labels
	filled := func(r image.Rectangle) *mask.Labels {
		labels := mask.NewLabels(head.Width, head.Height)
		for i := range labels.Pix {
			if image.Pt(i%labels.Width, i/labels.Width).In(r) {
				labels.Pix[i] = 1
			}
		}
		return labels
	}
	for _, c := range []struct {
		name    string
		prompts []Prompt
		want    bool
	}{
		{"a box on the dog", []Prompt{{Box: wholeDog}}, false},
		{"one pixel of it", []Prompt{{Mask: filled(image.Rect(300, 140, 301, 141))}}, false},
		{"a line on the grass", []Prompt{{Mask: filled(image.Rect(300, 400, 500, 401))}}, false},
		{"the mask of a box on its head", []Prompt{{Mask: head}}, true},
		{"that box, and then one on the dog", []Prompt{{Box: dogsHead}, {Box: wholeDog}}, false},
		{"most of the dog", []Prompt{{Mask: mostOfDog}}, true},
		{"that, and then a box on all of it", []Prompt{{Mask: mostOfDog}, {Box: wholeDog}}, false},
		{"a box on its head, and then a click on the head", []Prompt{{Box: dogsHead}, {Points: []Point{{X: 470, Y: 230}}}}, true},
	} {
		tracker := engine.NewTracker()
		for i, prompt := range c.prompts {
			prompt.ID = 1
			step(tracker, i, prompt)
		}
		if got := tracker.loop.Objects[0].IsPart; got != c.want {
			t.Errorf("%s: a part is %t, want %t", c.name, got, c.want)
		}
	}
}

func TestAWholeObjectBehindATreeIsNoPart(t *testing.T) {
	const frame = 30
	truth, err := mask.ReadLabels(testenv.Shared(t, "data", fmt.Sprintf("davis2016/Annotations/480p/libby/%05d.png", frame)))
	vt.Check(t, err)
	tracker := openEngine(t, Fast).NewTracker()
	davisSteps(t, "libby")(tracker, frame, Prompt{ID: truth.IDs()[0], Mask: truth})
	if tracker.loop.Objects[0].IsPart {
		t.Error("the dog is taken for a part")
	}
}

func TestASnapshotHoldsAPartAndItsAnchor(t *testing.T) {
	step, engine := davisSteps(t, "dog"), openEngine(t, Fast)
	tracker := engine.NewTracker()
	step(tracker, 0, Prompt{ID: 1, Box: dogsHead})
	// On a still picture one anchor serves for several frames.
	for range 3 {
		step(tracker, 0)
	}
	if o := tracker.loop.Objects[0]; !o.IsPart || o.Carrier.Anchor == nil || o.Carrier.Anchor.Back == nil {
		t.Fatal("the object is not a part whose last frame was propagated")
	}
	var saved bytes.Buffer
	vt.Check(t, tracker.Save(&saved))
	restored, err := engine.Restore(&saved)
	vt.Check(t, err)
	for i := 1; i < 4; i++ {
		if !slices.Equal(step(tracker, i).Labels.Pix, step(restored, i).Labels.Pix) {
			t.Fatalf("frame %d differs after the snapshot", i)
		}
	}
}
