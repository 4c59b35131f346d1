package scoring_test

import (
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/physeg/physeg/dataset"
	"github.com/physeg/physeg/internal/score/scoring"
	fake "github.com/physeg/physeg/internal/testutil/datasettest"
	"github.com/physeg/physeg/internal/testutil/testenv"
	"github.com/physeg/physeg/mask"
)

func score(t *testing.T, truth, predictions string, videos ...string) *scoring.Result {
	t.Helper()
	result, err := scoring.Folders(t.Context(), truth, predictions, dataset.Options{Videos: videos})
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// rows spells out each object as "video/id:frames:J".
func rows(result *scoring.Result) string {
	var all []string
	for _, o := range result.Objects {
		all = append(all, fmt.Sprintf("%s/%d:%d:%.2f", o.Video.Name, o.ID, len(o.Frames), o.J.Mean))
	}
	return strings.Join(all, " ")
}

func predict(t *testing.T, folder string, v fake.Video) {
	t.Helper()
	v.Write(t, t.TempDir(), folder, true)
}

func TestEqualsTheOfficialToolkit(t *testing.T) {
	for year, videos := range map[string][]string{"2016": nil, "2017": {"shooting"}} {
		published := testenv.Shared(t, "data", "scoring", "osvos-"+year)
		result := score(t, testenv.Shared(t, "data", "davis"+year), published, videos...)
		text, err := os.ReadFile(published + ".csv")
		if err != nil {
			t.Fatal(err)
		}
		table, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
		if err != nil || len(table)-1 != len(result.Objects) || len(result.Failures) > 0 {
			t.Fatalf("%s: %d objects for %d rows: %v %v", year, len(result.Objects), len(table)-1, result.Failures, err)
		}
		for i, o := range result.Objects {
			row := table[i+1]
			if row[0] != o.Video.Name || row[1] != fmt.Sprint(o.ID) {
				t.Fatalf("got %s %d, want %v", o.Video.Name, o.ID, row)
			}
			for k, got := range []float64{o.J.Mean, o.J.Recall, o.J.Decay, o.F.Mean, o.F.Recall, o.F.Decay} {
				if want, err := strconv.ParseFloat(row[2+k], 64); err != nil || math.Abs(got-want) > 1e-6 {
					t.Errorf("%s %d %s: got %.8f, want %s", row[0], o.ID, table[0][2+k], got, row[2+k])
				}
			}
		}
	}
}

func TestDAVISProtocol(t *testing.T) {
	root, out := t.TempDir(), t.TempDir()
	all := fake.Every(1, 0, 5)
	fake.DAVIS(t, root, "2017/train", map[string]fake.Video{"a": {1: all, 3: all}}, true)
	fake.DAVIS(t, root, "2017/val", map[string]fake.Video{"b": {1: all}}, true)
	// The first and last frames need no prediction, and the gap in the ids is no object.
	predict(t, filepath.Join(out, "Annotations", "a"), fake.Video{1: {1, 2, 3, 4}, 2: {1}, 3: {1}})
	for truth, predictions := range map[string]string{
		root: out,
		filepath.Join(root, "Annotations", "480p"):      filepath.Join(out, "Annotations"),
		filepath.Join(root, "Annotations", "480p", "a"): filepath.Join(out, "Annotations", "a"),
	} {
		result := score(t, truth, predictions)
		got := rows(result)
		if got != "a/1:4:1.00 a/3:4:0.25" || len(result.Groups()) != 1 || result.Groups()[0].J.Mean != 0.625 {
			t.Errorf("%s: got %s and %+v", truth, got, result.Groups())
		}
		if len(result.Notes) != 1 || !strings.Contains(result.Notes[0], "ids [2]") {
			t.Errorf("%s: notes %q do not name id 2", truth, result.Notes)
		}
	}
}

func TestPlainFolderFindsLateObjects(t *testing.T) {
	truth, out := t.TempDir(), t.TempDir()
	predict(t, filepath.Join(truth, "a"), fake.Video{1: fake.Every(1, 0, 5), 2: {2, 3}, 3: {4}})
	predict(t, filepath.Join(out, "a"), fake.Video{1: fake.Every(1, 0, 5)})
	if result := score(t, truth, out); rows(result) != "a/1:4:1.00 a/2:2:0.50" || len(result.Notes) != 1 {
		t.Errorf("got %s, with notes %q", rows(result), result.Notes)
	}
}

func TestYouTubeProtocol(t *testing.T) {
	root, out := t.TempDir(), t.TempDir()
	all := fake.Every(5, 5, 25)
	videos := map[string]fake.Video{"a": {1: all, 2: all, 5: {15, 25}}}
	fake.YouTube(t, filepath.Join(root, "train"), videos, map[uint8]any{1: "dog", 2: "person", 5: "kite"}, true)
	// Object 5 is wrong in the hole of its list, and right in the last frame. Before it is given it does not count.
	predict(t, filepath.Join(out, "a"), fake.Video{1: all, 5: all})
	result := score(t, root, out)
	if got := rows(result); got != "a/1:4:1.00 a/2:4:0.00 a/5:2:0.50" {
		t.Errorf("got %s", got)
	}
	groups := result.Groups()
	if len(groups) != 3 || groups[1].Objects != 2 || groups[2].Objects != 1 {
		t.Fatalf("got groups %+v", groups)
	}
	if g, ok := result.G(); !ok || g != (groups[1].J.Mean+groups[1].F.Mean+0.5+0.5)/4 {
		t.Errorf("got G %v, %v from %+v", g, ok, groups)
	}
	result.Objects[0].Category = ""
	if _, ok := result.G(); ok || len(result.Groups()) != 1 {
		t.Error("an unknown category must leave only the overall figures")
	}
}

func TestFirstMasksAloneGiveNoScore(t *testing.T) {
	root := t.TempDir()
	fake.YouTube(t, root, map[string]fake.Video{"a": {1: {0, 5, 10}}}, nil, false)
	_, err := scoring.Folders(t.Context(), root, t.TempDir(), dataset.Options{})
	if err == nil || !strings.Contains(err.Error(), "--truth") {
		t.Errorf("got %v", err)
	}
}

func TestFaultsAreFailuresAndWithholdTheAverage(t *testing.T) {
	root, out := t.TempDir(), t.TempDir()
	reasons := map[string]string{
		"good": "", "no-folder": "is missing", "no-frame": "00002.png is missing", "no-truth": "00001 has no truth",
		"resized": "3×3, but its truth is 32×16", "garbage": "not a PNG", "short": "nothing to score",
	}
	videos := map[string]fake.Video{}
	for name := range reasons {
		videos[name] = fake.Video{1: {0, 1, 2, 3}}
		predict(t, filepath.Join(out, name), videos[name])
	}
	videos["short"] = fake.Video{1: {0, 1}}
	fake.DAVIS(t, root, "2017/val", videos, true)
	fake.Remove(t, out, "no-folder")
	fake.Remove(t, out, "no-frame", "00002.png")
	fake.Remove(t, root, "Annotations", "480p", "no-truth", "00001.png")
	fake.WriteMask(t, mask.NewLabels(3, 3), out, "resized", "00001.png")
	fake.WriteFile(t, []byte("text"), out, "garbage", "00001.png")

	result := score(t, root, out)
	if rows(result) != "good/1:2:1.00" || len(result.Failures) != len(reasons)-1 || result.Groups() != nil {
		t.Errorf("got %s, %+v and %+v", rows(result), result.Failures, result.Groups())
	}
	for _, failure := range result.Failures {
		if !strings.Contains(failure.Reason, reasons[failure.Video]) {
			t.Errorf("%s: %q lacks %q", failure.Video, failure.Reason, reasons[failure.Video])
		}
	}
}
