package track_test

import (
	"bytes"
	"context"
	"testing"

	"github.com/physeg/physeg/detector"
	"github.com/physeg/physeg/track"
)

type countingDetector struct {
	detector.Detector
	calls int
}

func (c *countingDetector) Detect(ctx context.Context, f detector.Frame, t []detector.Template) ([]detector.Proposal, error) {
	c.calls++
	return c.Detector.Detect(ctx, f, t)
}

func TestAWrappedDefaultDetectorGivesTheSameMasks(t *testing.T) {
	const frames = 20
	clip, wrapper := crossing(t, 1), &countingDetector{}
	wrapped := open(t, track.Config{Quality: track.Fast, Detector: wrapper})
	wrapper.Detector = wrapped.DefaultDetector()
	got, _ := advance(t, wrapped.NewTracker(), clip, 0, frames)
	want, _ := advance(t, open(t, track.Config{Quality: track.Fast}).NewTracker(), clip, 0, frames)
	if !bytes.Equal(got.Labels.Pix, want.Labels.Pix) || wrapper.calls != frames-1 {
		t.Errorf("the masks differ, or the wrapper's %d calls are not one a frame", wrapper.calls)
	}
}
