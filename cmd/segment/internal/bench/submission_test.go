package bench

import (
	"archive/zip"
	"bytes"
	"encoding/json"
	"errors"
	"image"
	"image/png"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/physeg/physeg/internal/score/scoring"
	fake "github.com/physeg/physeg/internal/testutil/datasettest"
	"github.com/physeg/physeg/internal/testutil/testenv"
	"github.com/physeg/physeg/mask"
)

func entriesOf(t *testing.T, file string) (names []string) {
	t.Helper()
	archive, err := zip.OpenReader(file)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = archive.Close() }()
	for _, entry := range archive.File {
		names = append(names, entry.Name)
	}
	return names
}

func TestSubmissionOfTheRealValidSplit(t *testing.T) {
	text, err := os.ReadFile(testenv.Shared(t, "data", "ytvos-meta", "valid-2018.json"))
	if err != nil {
		t.Fatal(err)
	}
	var meta struct {
		Videos map[string]struct {
			Objects map[uint8]struct{ Frames []string }
		}
	}
	if err := json.Unmarshal(text, &meta); err != nil {
		t.Fatal(err)
	}
	valid := filepath.Join(t.TempDir(), "valid")
	fake.WriteFile(t, text, valid, "meta.json")
	wanted := map[string]bool{}
	for name, listed := range meta.Videos {
		v := fake.Video{}
		for id, object := range listed.Objects {
			for _, frame := range object.Frames {
				n, err := strconv.Atoi(frame)
				if err != nil {
					t.Fatal(err)
				}
				v[id], wanted["Annotations/"+name+"/"+frame+".png"] = append(v[id], n), true
			}
		}
		v.Write(t, filepath.Join(valid, "JPEGImages", name), filepath.Join(valid, "Annotations", name), false)
	}

	r := newRig(t, valid)
	r.Jobs = 32 // the time goes on waiting for the disk
	outcome := r.run()
	if len(r.seen) != 474 || outcome.Scores != nil || len(outcome.Failures) > 0 {
		t.Fatalf("got %+v", outcome)
	}
	if got := entriesOf(t, outcome.Submission); !slices.Equal(got, slices.Sorted(maps.Keys(wanted))) {
		t.Errorf("the archive's %d entries are not the %d frames of meta.json", len(got), len(wanted))
	}

	videos, _, err := scoring.LoadVideos(t.Context(), r.Dataset)
	if err != nil {
		t.Fatal(err)
	}
	var loads []int
	for index := 1; index <= 16; index++ {
		mine, _ := Shard{index, 16}.share(videos, nil)
		loads = append(loads, totalLength(mine))
	}
	if slices.Max(loads) > slices.Min(loads)*102/100 {
		t.Errorf("the shards' lengths %v differ by over 2%%", loads)
	}
}

func TestDAVISSubmissionHasVideosAtItsRoot(t *testing.T) {
	got := entriesOf(t, newRig(t, fourVideos(t, false)).run().Submission)
	if len(got) != 18 || got[0] != "a/00000.png" {
		t.Errorf("got %q", got)
	}
}

func TestScoringLaterKeepsTheSubmission(t *testing.T) {
	r := newRig(t, fourVideos(t, false))
	submission := r.run().Submission
	r.HasTruth = true
	if r.run().Scores == nil || len(entriesOf(t, submission)) == 0 {
		t.Error("want scores beside the submission")
	}
}

func TestCheckSubmissionFindsFaults(t *testing.T) {
	root := t.TempDir()
	fake.YouTube(t, root, map[string]fake.Video{"v": {1: {0, 5}, 2: {5}}}, nil, false)
	videos, _, err := scoring.LoadVideos(t.Context(), newRig(t, root).Dataset)
	if err != nil {
		t.Fatal(err)
	}
	var errs []error
	encode := func(labels *mask.Labels) []byte {
		var data bytes.Buffer
		errs = append(errs, labels.WritePNG(&data))
		return data.Bytes()
	}
	var grey bytes.Buffer
	errs = append(errs, png.Encode(&grey, image.NewGray(image.Rect(0, 0, fake.Width, fake.Height))))
	first, second := encode(fake.Stripes(1)), encode(fake.Stripes(1, 2))
	for reason, masks := range map[string][][]byte{
		"is missing":         {first},
		"holds 3 files":      {first, second, second},
		"lacks object 2":     {first, first},
		"has not been given": {second, second},
		"not a palette PNG":  {first, grey.Bytes()},
		"is 2×2":             {first, encode(mask.NewLabels(2, 2))},
		"damaged":            {first, second[:len(second)-20]},
	} {
		var data bytes.Buffer
		archive := zip.NewWriter(&data)
		for i, content := range masks {
			entry, err := archive.Create("Annotations/v/" + fake.Name(5*i) + ".png")
			if err == nil {
				_, err = entry.Write(content)
			}
			errs = append(errs, err)
		}
		errs = append(errs, archive.Close())
		file := fake.WriteFile(t, data.Bytes(), t.TempDir(), submissionFile)
		if err := checkSubmission(t.Context(), file, videos); err == nil || !strings.Contains(err.Error(), reason) {
			t.Errorf("got %v, want %q", err, reason)
		}
	}
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}
