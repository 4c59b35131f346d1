package main

import (
	"path/filepath"
	"slices"
	"testing"

	fake "github.com/physeg/physeg/internal/testutil/datasettest"
	"github.com/physeg/physeg/internal/testutil/testenv"
	vt "github.com/physeg/physeg/internal/testutil/videotest"
)

func TestClipsAreMadeFromADAVISFolder(t *testing.T) {
	testenv.Program(t, "ffmpeg")
	root, frames := filepath.Join(t.TempDir(), "100%d"), fake.Every(1, 0, 2)
	fake.DAVIS(t, root, "2017/val", map[string]fake.Video{davisVideo: {1: frames, 2: frames, 3: frames}}, true)
	chosen, err := chooseFootage(root, "", "")
	vt.Check(t, err)
	w := workspace{dir: t.TempDir()}
	vt.Check(t, w.prepare(t.Context(), speedOptions{footage: chosen, frames: 100}))
	got := vt.Probe(t, w.clipPath(baseline), "v", "stream=height,nb_frames")
	if !slices.Equal(got, []string{"480", "3"}) {
		t.Errorf("the clip's height and length are %v", got)
	}
}

func TestFootageMustBeNamedInOneWay(t *testing.T) {
	for _, c := range [][3]string{{"", "", ""}, {"", "a.mp4", ""}, {"DAVIS", "a.mp4", "a.png"}} {
		_, err := chooseFootage(c[0], c[1], c[2])
		vt.Refused(t, err, "DAVIS 2017", "--video")
	}
}
