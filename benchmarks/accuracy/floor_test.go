package main

import (
	"io"
	"strconv"
	"testing"

	"github.com/physeg/physeg/internal/testutil/testenv"
	vt "github.com/physeg/physeg/internal/testutil/videotest"
	"github.com/physeg/physeg/track"
)

// Five people cross a crowded street, hide one another and leave. Losing one of them costs some 10 points.
func TestACrowdScoresAboveTheFloor(t *testing.T) {
	const leastHeld, mostWrong = 90, 7
	videos, err := findBoxedVideos(testenv.Shared(t, "data", "long"), []string{"street"})
	vt.Check(t, err)
	thinned, err := chooseVariants(longVariants, []string{"thinned"})
	vt.Check(t, err)
	engine, err := track.Open(t.Context(), track.Config{})
	vt.Check(t, err)
	defer func() { vt.Check(t, engine.Close()) }()
	r := &runner{newTracker: func() tracker { return engine.NewTracker() }, jobs: 1, log: io.Discard}
	runs, err := r.playLong(t.Context(), videos, thinned)
	vt.Check(t, err)
	cells := boxCells(runs[0].tallies)
	held, err := strconv.ParseFloat(cells[1], 64)
	vt.Check(t, err)
	wrong, err := strconv.ParseFloat(cells[2], 64)
	vt.Check(t, err)
	if t.Logf("held %g, wrong %g", held, wrong); held < leastHeld || wrong > mostWrong {
		t.Errorf("want at least %d held, and at most %d wrong", leastHeld, mostWrong)
	}
}
