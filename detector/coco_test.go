package detector

import (
	"fmt"
	"image"
	"slices"
	"strings"
	"testing"

	"github.com/physeg/physeg/internal/media/rle"
	"github.com/physeg/physeg/internal/numeric/plane"
	fake "github.com/physeg/physeg/internal/testutil/datasettest"
	"github.com/physeg/physeg/mask"
)

// corner is an L in a frame of 4×3 pixels.
const corner = `{"size": [3, 4], "counts": [4, 2, 2, 1, 3]}`

// results scores its nth entry n/100.
func results(ids ...string) string {
	var entries []string
	for i, id := range ids {
		entries = append(entries, fmt.Sprintf(`{"image_id": %s, "category_id": 3, "score": %v, "segmentation": %s}`,
			id, float64(i+1)/100, corner))
	}
	return "[" + strings.Join(entries, ",") + "]"
}

func smallFrame(video, name string, index int) Frame {
	return Frame{Image: image.NewRGBA(image.Rect(0, 0, 4, 3)), Video: video, Name: name, Index: index}
}

// propose returns the last frame's proposals.
func propose(t *testing.T, text string, frames ...Frame) (proposals []Proposal, notes string, err error) {
	t.Helper()
	d, err := OpenProposals(fake.WriteFile(t, []byte(text), t.TempDir(), "found.json"),
		func(note string) { notes += note })
	for i := 0; err == nil && i < len(frames); i++ {
		proposals, err = d.Detect(t.Context(), frames[i], nil)
	}
	return proposals, notes, err
}

func TestAFileThatNeverProposesIsNoted(t *testing.T) {
	frames := slices.Repeat([]Frame{smallFrame("dog", "00005", 5)}, silentFrames)
	for id, want := range map[string]int{`"dog/00005"`: 0, `"dog/00006"`: 1} {
		_, notes, err := propose(t, results(id), frames...)
		if err != nil || strings.Count(notes, "proposed nothing") != want {
			t.Errorf("%s: got %q, %v", id, notes, err)
		}
	}
}

func TestProposalsFindTheirFrames(t *testing.T) {
	fifth := smallFrame("dog", "00005", 1)
	for _, c := range []struct {
		text  string
		frame Frame
		entry int // counted from 1, or 0 for none
		note  string
	}{
		{results(`"cat/00005"`, `"data/JPEGImages/dog/00005.jpg"`), fifth, 2, ""},
		{"\ufeff" + results(`"C:\\dog\\5.PNG"`), fifth, 1, ""},
		{results(`"00001"`, `"./00005.jpg"`), fifth, 2, ""},
		{results(`"take.2"`), smallFrame("", "take.2", 4), 1, ""},
		{results("0", "1", "5"), fifth, 2, ""},
		{results("0", "5.0", "10"), fifth, 2, ""},
		{results("1", "2"), smallFrame("dog", "00002", 1), 2, ""},
		{results("1", "2"), smallFrame("dog", "00001", 1), 1, "count from 0"},
		{results("0", "4"), smallFrame("dog", "take", 4), 2, ""},
		{results(`"dog/00006"`), fifth, 0, "nothing for frame 5"},
		{`{"annotations": ` + results("8", "9") + `, "info": {}, ` +
			`"images": [{"id": 9, "file_name": "dog/00005.jpg"}, {"id": 8, "file_name": "cat/00005.jpg"}]}`,
			fifth, 2, ""},
	} {
		proposals, notes, err := propose(t, c.text, c.frame)
		if err != nil || len(proposals) != min(c.entry, 1) ||
			c.entry > 0 && proposals[0].Score != float32(c.entry)/100 ||
			!strings.Contains(notes, c.note) || c.note == "" && notes != "" {
			t.Errorf("%s: got %+v, notes %q, %v; want entry %d", c.text, proposals, notes, err, c.entry)
		}
	}
}

func TestProposalsKeepTheBestMasks(t *testing.T) {
	proposals, _, err := propose(t, results(slices.Repeat([]string{"0"}, 70)...), smallFrame("", "", 0))
	if err != nil || len(proposals) != MaxProposals || proposals[0].Score != 0.7 ||
		proposals[MaxProposals-1].Score != 0.21 {
		t.Fatalf("got %+v, %v", proposals, err)
	}
	got := proposals[0].Mask
	if got.Window != (mask.Window{X: 1, Y: 1, Step: 1, Width: 2, Height: 2}) ||
		!slices.Equal(got.Prob, []float32{1, 0, 1, 1}) {
		t.Errorf("got %+v", got)
	}
}

func TestHugeProposalIsAveragedDown(t *testing.T) {
	const side = 1501
	soft := softenRuns(rle.Mask{Width: side, Height: side, Counts: []uint32{0, side * side}})
	if area := plane.FromSoft(soft).Area(); len(soft.Prob) > maxProposalSamples || area != side*side || soft.X != 0.5 {
		t.Errorf("got %+v, with area %v", soft.Window, area)
	}
}

func TestFaultyProposals(t *testing.T) {
	entry := func(fields string) string { return `[{"image_id": "dog/0", ` + fields + `}]` }
	for text, reason := range map[string]string{
		"":                                      "ends too soon",
		results("0")[:30]:                       "ends too soon",
		"image_id,score":                        "not valid JSON",
		"[]":                                    "no results",
		"[7]":                                   "result 1: it cannot be a JSON number",
		results("0") + results("1"):             "more follows",
		results("0", "-1"):                      `result 2: it needs an "image_id"`,
		results("null"):                         `needs an "image_id"`,
		results(`"other/0"`):                    `no proposals for the video "dog"`,
		results("0"):                            `no proposals for the video "cat"`,
		entry(`"bbox": [0, 0, 1, 1]`):           "not only boxes",
		entry(`"score": 87`):                    "between 0 and 1",
		entry(`"score": "high"`):                "score cannot be a JSON string",
		entry(`"segmentation": [[0, 0, 1, 1]]`): "polygons",

		entry(`"segmentation": {"size": [4, 3], "counts": [1, 11]}`):                     "is 3×4, but the frame is 4×3",
		`{"images": [{"id": 1, "file_name": "a"}], "annotations": ` + results("2") + "}": `not in "images"`,
	} {
		_, _, err := propose(t, text, smallFrame("dog", "0", 0), smallFrame("cat", "0", 0))
		if err == nil || !strings.Contains(err.Error(), reason) || !strings.Contains(err.Error(), "found.json") {
			t.Errorf("%s: got %v, want %q", text, err, reason)
		}
	}
}

func TestClassesHaveTheirNames(t *testing.T) {
	for text, want := range map[string]string{
		results("0"): "car",
		strings.Replace(results("0"), `"category_id": 3`, `"category_id": 0`, 1):            "0",
		strings.Replace(results("0"), `"category_id": 3,`, "", 1):                           "object",
		`{"annotations": ` + results("0") + `, "categories": [{"id": 3, "name": "larva"}]}`: "larva",
	} {
		if proposals, _, err := propose(t, text, smallFrame("", "", 0)); err != nil || proposals[0].Class != want {
			t.Errorf("%s: got %v, %v; want %q", text, proposals, err, want)
		}
	}
	if got := parseNames(`{0: 'fly', 1: "bee's wing"}`).Classes(); !slices.Equal(got, []string{"fly", "bee's wing"}) {
		t.Errorf("a YOLO model's names are read as %q", got)
	}
}
