package report

import (
	"bytes"
	"encoding/base64"
	"encoding/csv"
	"encoding/json"
	"html"
	"image/jpeg"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/physeg/physeg/dataset"
	"github.com/physeg/physeg/eval"
	"github.com/physeg/physeg/internal/score/scoring"
	fake "github.com/physeg/physeg/internal/testutil/datasettest"
)

const awkwardName = `=1+1<b>"x`

// sample has a perfect object 1, seen, and an unseen object 2 that is predicted in the place of object 9.
func sample(t *testing.T) *scoring.Result {
	t.Helper()
	root, out := t.TempDir(), t.TempDir()
	frames := []int{0, 5, 10}
	fake.YouTube(t, root, map[string]fake.Video{awkwardName: {1: frames, 2: frames}},
		map[uint8]any{1: "dog", 2: "@kite"}, true)
	predicted := fake.Stripes(1, 9)
	predicted.Pix = bytes.ReplaceAll(predicted.Pix, []byte{9}, []byte{2})
	for _, n := range frames {
		fake.WriteMask(t, predicted, out, awkwardName, fake.Name(n)+".png")
	}
	result, err := scoring.Folders(t.Context(), root, out, dataset.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func saved(t *testing.T, result *scoring.Result, name string) string {
	t.Helper()
	folder := t.TempDir()
	if err := Save(t.Context(), folder, result); err != nil {
		t.Fatal(err)
	}
	data, err := os.ReadFile(filepath.Join(folder, name))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func TestTable(t *testing.T) {
	var table strings.Builder
	if err := WriteTable(&table, sample(t)); err != nil {
		t.Fatal(err)
	}
	const want = "overall 2 50.0 50.0 50.0 0.0 50.0 50.0 0.0 " +
		"seen 1 100.0 100.0 100.0 0.0 100.0 100.0 0.0 " +
		"unseen 1 0.0 0.0 0.0 0.0 0.0 0.0 0.0 G 50.0"
	if !strings.HasSuffix(strings.Join(strings.Fields(table.String()), " "), want) {
		t.Errorf("got\n%s", &table)
	}
}

func TestCSVKeepsTextAsText(t *testing.T) {
	result := sample(t)
	result.AddFailures([]scoring.Failure{{Video: " -a;+b\t=c-d", Reason: "lost"}})
	rows, err := csv.NewReader(strings.NewReader(saved(t, result, CSVFile))).ReadAll()
	if err != nil || len(rows) != 4 {
		t.Fatalf("got %q, %v", rows, err)
	}
	got := strings.Join(rows[2], ",")
	if got != "'"+awkwardName+",2"+strings.Repeat(",0.00000000", 6)+",2,'@kite,false," {
		t.Errorf("got %s", got)
	}
	if got := strings.Join(rows[3], ","); got != " '-a;'+b\t'=c-d,,,,,,,,,,,lost" {
		t.Errorf("got %q", got)
	}
}

func TestJSON(t *testing.T) {
	var got struct {
		Version      int
		Objects      []map[string]any
		Seen, Unseen map[string]float64
		G            float64
	}
	if err := json.Unmarshal([]byte(saved(t, sample(t), JSONFile)), &got); err != nil {
		t.Fatal(err)
	}
	for key, want := range map[string]any{
		"video": awkwardName, "object": 1.0, "seen": true,
		"J_mean": 1.0, "J_recall": 1.0, "J_decay": 0.0, "F_mean": 1.0, "F_recall": 1.0, "F_decay": 0.0,
	} {
		if got.Objects[0][key] != want {
			t.Errorf("%s is %v, want %v", key, got.Objects[0][key], want)
		}
	}
	if got.Version != 1 || got.G != 0.5 || got.Seen["JF_mean"] != 1 || got.Unseen["objects"] != 1 {
		t.Errorf("got %+v", got)
	}
}

func TestPage(t *testing.T) {
	page := saved(t, sample(t), PageFile)
	if worst, best := strings.Index(page, "object 2"), strings.Index(page, "object 1"); worst < 0 || worst > best {
		t.Error("the worst object does not come first")
	}
	if strings.Contains(page, awkwardName) || !strings.Contains(html.UnescapeString(page), awkwardName) {
		t.Error("the video's name is not shown as text")
	}
	links := regexp.MustCompile(`(?:src|href)="([^"]*)"`).FindAllStringSubmatch(page, -1)
	if len(links) != 4 {
		t.Fatalf("got %d pictures, want two for each object", len(links))
	}
	encoded := strings.TrimPrefix(html.UnescapeString(links[0][1]), "data:image/jpeg;base64,")
	data, err := base64.StdEncoding.DecodeString(encoded)
	if err != nil {
		t.Fatal(err)
	}
	picture, err := jpeg.Decode(bytes.NewReader(data))
	if err != nil {
		t.Fatal(err)
	}
	warmth := func(stripe int) int {
		r, _, b, _ := picture.At((2*stripe+1)*pictureWidth/fake.Width, pictureHeight/2).RGBA()
		return int(r>>8) - int(b>>8)
	}
	if missed, extra, other := warmth(2), warmth(9), warmth(1); missed > -100 || extra < 100 || other*other > 400 {
		t.Errorf("red less blue is %d where missed, %d where wrong and %d on another object", missed, extra, other)
	}
}

func TestWorstFramesAreSpreadOut(t *testing.T) {
	frames := slices.Repeat([]scoring.Frame{{Score: eval.Score{J: 1}}}, 100)
	for i, j := range map[int]float64{50: 0, 51: 0.1, 52: 0.1, 80: 0.5, 20: 0.6, 5: 0.7} {
		frames[i].J = j
	}
	if got := worstFrames(frames); !slices.Equal(got, []int{20, 50, 80}) {
		t.Errorf("got %v", got)
	}
}
