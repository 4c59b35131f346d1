package run

import (
	"context"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"image"
	"maps"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/physeg/physeg/cmd/segment/internal/find"
	"github.com/physeg/physeg/cmd/segment/internal/findtest"
	"github.com/physeg/physeg/cmd/segment/internal/outdir"
	"github.com/physeg/physeg/cmd/segment/internal/prompt"
	"github.com/physeg/physeg/cmd/segment/internal/review"
	"github.com/physeg/physeg/cmd/segment/internal/tracking"
	vt "github.com/physeg/physeg/internal/testutil/videotest"
	"github.com/physeg/physeg/mask"
)

// walker goes along one of the five lanes of the test scene. Its red square crosses the first three.
func walker(lane, first, last int) findtest.Walker {
	return findtest.Walker{First: first, Last: last, Start: image.Rect(5, 4, 11, 10).Add(image.Pt(0, 8*lane))}
}

func findJob(t *testing.T, input string, walkers []findtest.Walker, boxes ...string) (job, *findtest.World) {
	j, world := newJob(t, input, boxes...).exporting(t, "mot", "csv"), &findtest.World{Walkers: walkers}
	j.Find = find.Query{Classes: []string{"person"}}
	j.OpenEngine = func(context.Context, func(string)) (tracking.Engine, error) { return world, nil }
	j.snapshots = tracking.SnapshotPolicy{Gap: 7, Bytes: 1 << 20}
	return j, world
}

// spans gives each track's frames in mot.txt, counted from 0.
func (j job) spans(t *testing.T) map[int][]review.Span {
	t.Helper()
	spans := map[int][]review.Span{}
	for line := range strings.Lines(string(vt.Read(t, j.path("mot.txt")))) {
		var frame, id int
		_, err := fmt.Sscanf(line, "%d,%d", &frame, &id)
		vt.Check(t, err)
		if own := spans[id]; len(own) > 0 && own[len(own)-1].Last == frame-2 {
			own[len(own)-1].Last++
		} else {
			spans[id] = append(own, review.Span{First: frame - 1, Last: frame - 1})
		}
	}
	return spans
}

func (j job) expectSpans(t *testing.T, want string) {
	t.Helper()
	if got := fmt.Sprint(j.spans(t)); got != "map["+want+"]" {
		t.Errorf("the tracks are %s, want %s", got, want)
	}
}

func (j job) report(t *testing.T) (report review.Report) {
	t.Helper()
	vt.Check(t, json.Unmarshal(vt.Read(t, j.path(review.File)), &report))
	return report
}

// street has one who stays, one who passes, one who is hidden for long, one who comes last, a flicker and a weak finding.
func street() []findtest.Walker {
	last := walker(1, 58, 59)
	last.Start = last.Start.Add(image.Pt(40, 0))
	hidden, weak := walker(3, 10, 59), walker(4, 0, 59)
	hidden.Hidden, weak.Score = func(frame int) bool { return frame >= 20 && frame < 39 }, 0.6
	return []findtest.Walker{walker(0, 0, 59), walker(1, 3, 17), hidden, last, walker(2, 0, 0), weak}
}

func TestEveryFrameOfAFoundObjectIsTracked(t *testing.T) {
	j, _ := findJob(t, vt.Folder(t, 60), street())
	var log strings.Builder
	j.Log = &log
	j.mustRun(t)
	j.expectSpans(t, "1:[0-59] 2:[3-17] 3:[10-19 39-59] 4:[58-59]")

	report := j.report(t)
	want := review.Object{ID: 3, Name: "person", Found: true, InView: &review.Span{First: 10, Last: 59}, Absent: []review.Span{{First: 20, Last: 38}}, InDoubt: []review.Span{}}
	if !reflect.DeepEqual(report.Objects[2], want) || len(report.Search.Weak) != 2 {
		t.Errorf("the review has %+v and %+v", report.Objects[2], report.Search)
	}
	for _, words := range []string{`object 2 "person": came on frame 3, went after frame 17`, "score 0.60: --box 0:5,36,6,6@5", "can miss"} {
		if !strings.Contains(log.String(), words) {
			t.Errorf("the closing list lacks %q:\n%s", words, &log)
		}
	}
}

func TestAnObjectThatHasLeftCostsNothing(t *testing.T) {
	j, world := findJob(t, vt.Folder(t, 120), []findtest.Walker{walker(0, 60, 69)})
	j.mustRun(t)
	j.expectSpans(t, "1:[60-69]")
	if work, looks := world.Work.Load(), world.Looks.Load(); work > 10+2*12 || looks > 120/findtest.Every+3 {
		t.Errorf("it was sought on %d frames, with %d looks", work, looks)
	}
}

func TestACutEndsTheFoundObjectsAndHidesNoLastNewcomer(t *testing.T) {
	const frames, cut = 24, 12
	input := t.TempDir()
	for i := range frames {
		random, picture := rand.New(rand.NewPCG(1, uint64(i/cut))), vt.Scene(0)
		for at := range picture.Pix {
			picture.Pix[at] = max(uint8(random.Uint32()), uint8(at%4/3*0xff))
		}
		vt.Write(t, fmt.Sprintf("%s/%05d.png", input, i), vt.PNG(t, picture))
	}
	j, world := findJob(t, input, []findtest.Walker{walker(0, 0, cut-1), walker(0, cut, frames), walker(2, cut-2, cut-1)})
	world.Cut = cut
	j.mustRun(t)
	j.expectSpans(t, "1:[0-11] 2:[10-11] 3:[12-23]")
}

func TestFindingNothingGivesEmptyResults(t *testing.T) {
	j, _ := findJob(t, vt.Make(t, "a.mp4", 9, ""), nil)
	j = j.exporting(t, "mot", "vis", "coco", "csv", "paths")
	for _, j.Resume = range []bool{false, true} {
		if summary := j.mustRun(t); summary.Objects != 0 || summary.Frames != 9 || len(j.spans(t)) > 0 {
			t.Errorf("it gave %+v", summary)
		}
	}
}

func TestAMarkedObjectIsNotFoundAgain(t *testing.T) {
	j, _ := findJob(t, vt.Folder(t, 30), []findtest.Walker{walker(0, 0, 29), walker(1, 0, 29), walker(2, 0, 29)}, "5,4,6,6", "20:5,12,6,6")
	j.Start, j.End = 2, 25
	j.mustRun(t)
	j.expectSpans(t, "1:[2-25] 2:[2-25] 3:[2-25]")
}

func TestAnInterruptedSearchResumesToTheSameResults(t *testing.T) {
	input := vt.Folder(t, 60)
	walkers := street()[1:]
	whole, world := findJob(t, input, walkers)
	steps := 0
	world.OnStep = func(int) { steps++ }
	whole.mustRun(t)
	for stop := 1; stop < steps; stop += 19 {
		j, world := findJob(t, input, walkers)
		ctx, cancel := context.WithCancel(t.Context())
		taken := 0
		world.OnStep = func(int) {
			if taken++; taken == stop {
				cancel()
			}
		}
		if _, err := j.run(ctx); !errors.Is(err, context.Canceled) {
			t.Fatalf("step %d: %v", stop, err)
		}
		j.Resume = true
		j.mustRun(t)
		j.expectResults(t, whole.results(t))
		cancel()
	}
}

func TestASearchThatStoppedOnItsWayBackTakesAFurtherPrompt(t *testing.T) {
	weak := walker(4, 0, 29)
	weak.Score = 0.6
	j, world := findJob(t, vt.Folder(t, 30), []findtest.Walker{walker(0, 0, 29), walker(1, 14, 29), weak})
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	latest := 0
	world.OnStep = func(frame int) {
		if latest = max(latest, frame); latest == 29 && frame < latest {
			cancel()
		}
	}
	if _, err := j.run(ctx); !errors.Is(err, context.Canceled) {
		t.Fatal(err)
	}
	missed, err := prompt.Parse(prompt.Box, "5:5,36,6,6")
	vt.Check(t, err)
	j.Resume, j.Prompts = true, []prompt.Spec{missed}
	j.mustRun(t)
	j.expectSpans(t, "1:[0-29] 2:[14-29] 3:[0-29]")
}

func TestTheFoundPromptsAloneGiveTheSameMasks(t *testing.T) {
	j, world := findJob(t, vt.Folder(t, 60), street())
	j.mustRun(t)
	var stored struct{ State json.RawMessage }
	vt.Check(t, json.Unmarshal(vt.Read(t, outdir.StateIn(j.Out)+"/marks.json"), &stored))
	again, _ := findJob(t, j.Input, world.Walkers)
	again.Find, again.PromptsFile = find.Query{}, vt.Write(t, t.TempDir()+"/prompts.json", stored.State)
	again.mustRun(t)
	want := j.results(t)
	want[review.File] = again.results(t)[review.File]
	again.expectResults(t, want)
}

func TestAFoundRunTakesCorrections(t *testing.T) {
	j, world := findJob(t, vt.Folder(t, 60), slices.Delete(street(), 3, 4))
	j.mustRun(t)
	looks := world.Looks.Load()
	missed, err := prompt.Parse(prompt.Box, "30:5,36,6,6")
	vt.Check(t, err)
	j.Resume, j.Prompts, j.Absent = true, []prompt.Spec{missed}, []Absent{{Frame: 0, ID: 2}, {Frame: 15, ID: 3}}
	for range 2 {
		j.mustRun(t)
		j.expectSpans(t, "1:[0-59] 3:[10-14] 4:[0-59]")
	}
	if weak := j.report(t).Search.Weak; world.Looks.Load() != looks || len(weak) != 1 {
		t.Errorf("the detector looked again, or the finding that is now followed is among %v", weak)
	}
	j.Find = find.Query{}
	j.refused(t, "--find person", "--force")
}

func TestWrongQueriesAreRefusedBeforeAnythingIsLost(t *testing.T) {
	j, _ := findJob(t, vt.Folder(t, 5), street())
	j.mustRun(t)
	before := j.results(t)
	j.Force, j.Find = true, find.Query{Classes: []string{"fly"}}
	j.refused(t, `"fly"`, "person, traffic light", "like:ID")
	j.Find = find.Query{Like: []prompt.ID{1}}
	j.refused(t, "like:1", "--box")
	j.expectResults(t, before)
}

func TestMoreObjectsThanLabels(t *testing.T) {
	const passing = 260
	walkers := []findtest.Walker{walker(0, 0, 1000)}
	for i := range passing { // at the frame's edge, where one who has gone is not expected back
		start := image.Rect(0, 0, 2, 2).Add(image.Pt(i%2*(vt.Width-2), 10+i/2%7*5))
		if i/14%2 == 1 {
			start = image.Rect(0, 0, 2, 2).Add(image.Pt(4+i%14*4, vt.Height-2))
		}
		walkers = append(walkers, findtest.Walker{First: i, Last: i + 5, Start: start})
	}
	j, _ := findJob(t, vt.Folder(t, passing+5), walkers)
	j = j.exporting(t, "mot", "csv", "vis")
	j.snapshots.Gap = 100
	j.mustRun(t)

	spans := j.spans(t)
	ids := slices.Sorted(maps.Keys(spans))
	if len(ids) != passing+1 || slices.Contains(ids, 255) {
		t.Fatalf("there are %d tracks, want %d, and none with the label of object 1: %v", len(ids), passing+1, ids)
	}
	for _, id := range ids[1:] {
		if len(spans[id]) != 1 || spans[id][0].Frames() != 6 {
			t.Errorf("track %d has the frames %v", id, spans[id])
		}
	}
	last := ids[passing]
	labels, err := mask.ReadLabels(j.path(fmt.Sprintf("masks/%05d.png", spans[last][0].First)))
	vt.Check(t, err)
	report := j.report(t)
	if label := uint8(last - mask.MaxID); !slices.Contains(labels.IDs(), label) || int(report.Holder(label, spans[last][0].First).ID) != last {
		t.Errorf("object %d is not among the labels %v", last, labels.IDs())
	}
	rows, err := csv.NewReader(strings.NewReader(string(vt.Read(t, j.path("measurements.csv"))))).ReadAll()
	if err != nil || len(rows) > 12*passing {
		t.Errorf("the table has %d rows: %v", len(rows), err)
	}
	var vis struct{ Annotations []struct{ Areas []*int } }
	vt.Check(t, json.Unmarshal(vt.Read(t, j.path("vis.json")), &vis))
	for i, track := range vis.Annotations {
		first := slices.IndexFunc(track.Areas, func(area *int) bool { return area != nil })
		if len(track.Areas) != report.Frames.Frames() || first != spans[ids[i]][0].First {
			t.Errorf("track %d has %d areas, from frame %d", ids[i], len(track.Areas), first)
		}
	}

	// The last object is corrected and ended, beside the earlier one that has its label.
	for _, id := range []int{last, last - mask.MaxID} {
		box := walkers[slices.Index(ids, id)].Start
		text := fmt.Sprintf("%d:%d,%d,2,2@%d:guest %[4]d", spans[id][0].First+2, box.Min.X, box.Min.Y, id)
		j.Prompts = append(j.Prompts, newJob(t, "", text).Prompts...)
	}
	j.Resume, j.Absent = true, []Absent{{Frame: spans[last][0].First + 4, ID: prompt.ID(last)}}
	j.mustRun(t)
	spans[last][0].Last -= 2
	if got, name := j.spans(t), j.report(t).Objects[passing].Name; !reflect.DeepEqual(got, spans) || name != fmt.Sprint("guest ", last) {
		t.Errorf("after a correction, object %d is %q, on the frames %v", last, name, got[last])
	}
	j.Prompts = append(j.Prompts, newJob(t, "", "0,0,2,2@999").Prompts...)
	j.refused(t, "@999", "1 to 254", "--find")
}
