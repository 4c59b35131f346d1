package compat

import (
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/physeg/physeg/internal/testutil/datasettest"
	vt "github.com/physeg/physeg/internal/testutil/videotest"
)

// stopAfter has a release track that many frames. A damaged frame after them makes it save its tracker and stop.
func stopAfter(t *testing.T, old build, c clip, frames int, args []string) {
	c.write(t, frames)
	vt.Write(t, filepath.Join("frames", pngName(frames)), []byte("no picture"))
	output, _ := exec.CommandContext(t.Context(), old.segment(), args...).CombinedOutput()
	if paths, err := filepath.Glob("out/.physeg/state/snapshot-*"); err != nil || len(paths) != 1 {
		t.Fatalf("the release left the snapshots %q (%v):\n%s", paths, err, output)
	}
}

// wantGoesOn stops a release's run after some frames, and has today's build finish it.
func wantGoesOn(t *testing.T, old, today build, c clip, saved, last int, flags ...string) {
	args := append([]string{"frames", "--quality", "fast", "--no-overlay", "--out", "out"}, flags...)
	stopAfter(t, old, c, saved, args)
	masks := datasettest.Contents(t, "out/masks")
	c.write(t, last+1)
	run(t, today.segment(), append(args, "--resume")...)
	wantUnchanged(t, "out/masks", masks)
	for n := saved; n < last; n++ {
		c.wantTracked(t, n, readMask(t, "out/masks", n), ball)
	}
	c.wantTracked(t, last, readMask(t, "out/masks", last), ball, tile)
}

func TestARunThatStoppedWithALostObjectFindsIt(t *testing.T) {
	eachRelease(t, func(t *testing.T, old, today build) {
		wantGoesOn(t, old, today, clip{hiddenFrom: 5, shownFrom: 8}, 7, 13, "--mask", "first.png")
	})
}

func TestARunThatStoppedOnItsFirstFrameGoesOnWithTheUsersModel(t *testing.T) {
	eachRelease(t, func(t *testing.T, old, today build) {
		var c clip
		wantGoesOn(t, old, today, c, 1, 3, "--model", old.model(), "--box", c.boxFlag(ball, 0), "--point", "126,108@2")
	})
}
