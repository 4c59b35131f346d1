package main

import (
	"bytes"
	"context"
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"time"

	"github.com/physeg/physeg/dataset"
	"github.com/physeg/physeg/internal/sys/cli"
)

var (
	//go:embed sam.py
	samScript string
	//go:embed edgetam.py
	edgeTAMScript string
)

// measurePeers times SAM 2.1 and then EdgeTAM, on the given number of frames after a video's first. Neither's time depends on
// what the frames show.
func (w *workspace) measurePeers(ctx context.Context, python string, v *dataset.Video, frames int) ([]point, error) {
	if frames == 0 {
		return nil, nil
	}
	if python == "" {
		return nil, cli.Usagef("give --python, or leave the peers out with --peer-frames 0")
	}
	folder := filepath.Join(w.dir, "frames")
	err := os.Mkdir(folder, 0o700)
	for _, frame := range v.Frames[:min(frames+1, len(v.Frames))] {
		source, absErr := filepath.Abs(frame.Image)
		err = errors.Join(err, absErr, os.Symlink(source, filepath.Join(folder, filepath.Base(source))))
	}
	peers := []point{{name: "SAM 2.1 tiny"}, {name: "EdgeTAM"}}
	for i, script := range []string{samScript, edgeTAMScript} {
		if err == nil {
			peers[i].measurement, err = measurePeer(exec.CommandContext(ctx, python, "-I", "-c", script, folder, v.Frames[0].Truth))
		}
	}
	return peers, err
}

func measurePeer(command *exec.Cmd) (measurement, error) {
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
		return measurement{}, fmt.Errorf("a peer failed: %w\n%s", err, messages.Bytes())
	}
	return measurement{frames: result.Frames, elapsed: time.Duration(result.Seconds * float64(time.Second)), ownMemory: result.Memory}, nil
}
