package training

import "testing"

func TestASecondRunOnTheSameModelIsRefused(t *testing.T) {
	cfg := toyConfig(t)
	tried := false
	first := toySampler{event: func(string, int) {
		if tried {
			return
		}
		tried = true
		second := cfg
		second.Force, second.Resume = true, true
		wantRefusal(t, second, toySampler{}, "another run is training "+cfg.Out)
	}}
	if _, err := runSchedule(t.Context(), cfg, first.schedule()); err != nil || !tried {
		t.Fatalf("the first run ended with %v; a second was tried: %t", err, tried)
	}
}
