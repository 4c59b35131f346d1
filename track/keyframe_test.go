package track

import "testing"

func TestKeyframesServeForLongerTheLessThePictureChanges(t *testing.T) {
	const frames = 12
	step := davisSteps(t, "dog")
	// propagated counts the frames that leave a keyframe which was already carried at least once.
	propagated := func(quality Quality, stride int) (n int) {
		tracker := openEngine(t, quality).NewTracker()
		step(tracker, 0, Prompt{ID: 1, Box: wholeDog})
		for i := 1; i <= frames; i++ {
			step(tracker, i*stride)
			if k := tracker.loop.Objects[0].Keyframe; k != nil && k.Back != nil {
				n++
			}
		}
		return n
	}
	still, hurried, best := propagated(Balanced, 0), propagated(Balanced, 3), propagated(Best, 0)
	if still < frames/2 || still >= frames-1 || hurried != 0 || best != 0 {
		t.Errorf("of %d frames, %d were propagated on a still picture, %d in a hurry and %d at the best quality", frames, still, hurried, best)
	}
}
