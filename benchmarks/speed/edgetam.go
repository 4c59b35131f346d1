package main

import (
	"bytes"
	"context"
	_ "embed"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"time"

	"github.com/physeg/physeg/internal/sys/cli"
)

//go:embed edgetam.py
var edgeTAMScript string

// measureEdgeTAM times it on the given number of frames after the prompt.
func (w *workspace) measureEdgeTAM(ctx context.Context, python string, frames int) (measurement, error) {
	if python == "" {
		return measurement{}, cli.Usagef("give --python, or leave EdgeTAM out with --peer-frames 0")
	}
	folder := filepath.Join(w.dir, "frames")
	if err := os.Mkdir(folder, 0o700); err != nil {
		return measurement{}, err
	}
	err := ffmpeg(ctx, "-i", w.clipPath(baseline), "-frames:v", strconv.Itoa(frames+1), "-q:v", "2", filepath.Join(folder, "%05d.jpg"))
	if err != nil {
		return measurement{}, err
	}
	command := exec.CommandContext(ctx, python, "-I", "-c", edgeTAMScript, folder, w.maskPath(baseline))
	var messages bytes.Buffer
	command.Stderr = &messages
	output, err := command.Output()
	var result struct {
		Frames          int
		Seconds, Memory float64
	}
	if err == nil {
		err = json.Unmarshal(output, &result)
	}
	if err != nil {
		return measurement{}, fmt.Errorf("EdgeTAM: %w\n%s", err, messages.Bytes())
	}
	return measurement{frames: result.Frames, elapsed: time.Duration(result.Seconds * float64(time.Second)), ownMemory: result.Memory}, nil
}
