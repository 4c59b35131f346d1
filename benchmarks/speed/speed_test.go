package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

func writeFile(t *testing.T, path, text string) string {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o700); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestMeasureCountsWhatWasWritten(t *testing.T) {
	w := workspace{dir: t.TempDir()}
	for script, want := range map[string]int{
		`mkdir -p "$2/masks" && cd "$2/masks" && touch 0.png 1.png 2.tmp`: 2,
		`mkdir -p "$2/masks" && touch "$2/masks/0.png" && exit 1`:         0,
		`true`: 0,
	} {
		w.segment = writeFile(t, filepath.Join(w.dir, "segment"), "#!/bin/sh\n"+script)
		m, err := w.measure(t.Context())
		if (err == nil) != (want > 0) || err == nil && m.frames != want {
			t.Errorf("%s: %d frames, error %v", script, m.frames, err)
		}
	}
}

func TestStatusFieldTellsSimilarNamesApart(t *testing.T) {
	status := []byte("Name:\tffmpeg\nPPid:\t7\nPid:\t12\nVmHWM:\t    2048 kB\n")
	for name, want := range map[string]int{"Pid": 12, "PPid": 7, "VmHWM": 2048, "VmRSS": 0} {
		if got := statusField(status, name); got != want {
			t.Errorf("%s is %d, want %d", name, got, want)
		}
	}
}

func TestThePlotNamesEachMethod(t *testing.T) {
	second := func(frames int) measurement { return measurement{frames: frames, elapsed: time.Second} }
	path := filepath.Join(t.TempDir(), "plot.svg")
	if err := drawTradeOff(path, []point{{"fast", second(30), 50}, {"best", second(10), 75}}, []point{{"SAM", second(1), 0}}); err != nil {
		t.Fatal(err)
	}
	if svg, err := os.ReadFile(path); err != nil || !strings.Contains(string(svg), ">best<") || !strings.Contains(string(svg), ">SAM<") {
		t.Errorf("the plot lacks a label (error: %v)", err)
	}
}
