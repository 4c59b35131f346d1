package main

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/physeg/physeg/internal/engine/assets"
	"github.com/physeg/physeg/internal/sys/cli"
)

func expectDiagnoses(t *testing.T, wantCode int, args string, patterns ...string) {
	t.Helper()
	stdout, stderr, code := runCommand(t, strings.Fields(args)...)
	if code != wantCode {
		t.Errorf("exit %d, want %d:\n%s%s", code, wantCode, stdout, stderr)
	}
	for _, pattern := range patterns {
		if !regexp.MustCompile("(?m)^" + pattern).MatchString(stdout) {
			t.Errorf("no line matches %q in:\n%s", pattern, stdout)
		}
	}
}

func TestDoctorPassesACompleteInstallation(t *testing.T) {
	expectDiagnoses(t, 0, "doctor --fetch", `ok +ffmpeg`, `ok +ffprobe`, `ok +ONNX Runtime +1\.`, `ok +backbone`, `ok +SAM`,
		`ok +DETR`, `ok +trial run`)
}

func TestDoctorNamesRemediesAndChangesNothing(t *testing.T) {
	cache := filepath.Join(t.TempDir(), "cache")
	t.Setenv(assets.EnvDir, cache)
	t.Setenv("PATH", "")
	t.Setenv("HF_HUB_OFFLINE", "1")
	t.Setenv("HF_HUB_CACHE", t.TempDir())
	expectDiagnoses(t, cli.ExitFailure, "doctor", `MISSING +ffmpeg .*install ffmpeg`, `MISSING +backbone .*--fetch`,
		`optional +DETR .*only for --find`, `- +trial run`)
	if _, err := os.Stat(cache); err == nil {
		t.Error("doctor made the cache folder")
	}
	expectDiagnoses(t, cli.ExitFailure, "doctor --fetch", `MISSING +backbone .*install pip`, `MISSING +SAM .*save it as`)
}

func TestDoctorNoticesALimitedFFmpeg(t *testing.T) {
	dir := t.TempDir()
	for name, script := range map[string]string{"ffmpeg": `case "$*" in *-c:v*) exit 1;; esac; echo ffmpeg version 7.1`, "ffprobe": "exit 127"} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte("#!/bin/sh\n"+script+"\n"), 0o700); err != nil {
			t.Fatal(err)
		}
	}
	t.Setenv("PATH", dir)
	expectDiagnoses(t, cli.ExitFailure, "doctor", `MISSING +ffmpeg +7\.1.*libx264`, `MISSING +ffprobe .*does not work`)
}
