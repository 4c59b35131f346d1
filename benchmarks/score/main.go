// Command score times "segment score" beside the vos-benchmark package, on the same masks and cores, and prints a
// Markdown table.
//
//	go run ./benchmarks/score [--python PROGRAM] TRUTH PREDICTIONS
//
// Both folders hold <video>/<frame>.png, and the Python needs "pip install vos-benchmark".
package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/physeg/physeg/internal/sys/atomicfile"
	"github.com/physeg/physeg/internal/sys/cli"
	"github.com/physeg/physeg/mask"
)

// peerScript leaves the time to start Python and import the package out of its figure.
const peerScript = `
import json, sys, time
from vos_benchmark.benchmark import benchmark
start = time.perf_counter()
jf = benchmark([sys.argv[1]], [sys.argv[2]], num_processes=int(sys.argv[3]), verbose=False)[0][0]
print(json.dumps({"seconds": time.perf_counter() - start, "overall": {"JF_mean": jf / 100}}))
`

// agreement is how far the two scorers' J&F may differ.
const agreement = 1e-6

func main() {
	var python string
	var rounds int
	cmd := &cobra.Command{
		Use:   "score TRUTH PREDICTIONS",
		Short: "Time segment score beside vos-benchmark",
		Args:  cobra.ExactArgs(2),
		RunE: func(cmd *cobra.Command, args []string) error {
			return compare(cmd.Context(), python, max(rounds, 1), args[0], args[1])
		},
	}
	cmd.Flags().StringVar(&python, "python", "python3", "a Python that has vos-benchmark")
	cmd.Flags().IntVar(&rounds, "rounds", 3, "how often to run each, in turn; the fastest run counts")
	cli.Main(cmd)
}

type measurement struct {
	Seconds float64
	Overall struct {
		JF float64 `json:"JF_mean"`
	}
}

func compare(ctx context.Context, python string, rounds int, truthSource, predictedSource string) (err error) {
	work, err := os.MkdirTemp("", "physeg-score-")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(work)) }()
	segment := filepath.Join(work, "segment")
	truth := filepath.Join(work, "truth")
	predicted := filepath.Join(work, "predicted")
	build := exec.CommandContext(ctx, "go", "build", "-o", segment, "github.com/physeg/physeg/cmd/segment")
	if output, err := build.CombinedOutput(); err != nil {
		return fmt.Errorf("go build: %w\n%s", err, output)
	}
	frames, err := copyAsPalette(truthSource, truth)
	if err != nil {
		return err
	}
	if _, err := copyAsPalette(predictedSource, predicted); err != nil {
		return err
	}

	cores := runtime.GOMAXPROCS(0)
	commands := [2][]string{
		{segment, "score", truth, predicted, "--json"},
		{python, "-c", peerScript, truth, predicted, strconv.Itoa(cores)},
	}
	var best [2]measurement
	for round := range rounds {
		for i, command := range commands {
			m, err := measure(ctx, command)
			if err != nil {
				return err
			}
			if round == 0 || m.Seconds < best[i].Seconds {
				best[i] = m
			}
		}
	}
	if math.Abs(best[0].Overall.JF-best[1].Overall.JF) > agreement {
		return fmt.Errorf("the scorers disagree: J&F %v and %v", best[0].Overall.JF, best[1].Overall.JF)
	}
	fmt.Printf("| Scorer, on %d frames and %d cores | J&F | Seconds | Speed |\n|---|---|---|---|\n", frames, cores)
	for i, name := range []string{"segment score", "vos-benchmark"} {
		speed := best[1].Seconds / best[i].Seconds
		fmt.Printf("| `%s` | %.4f | %.2f | %.1f× |\n", name, 100*best[i].Overall.JF, best[i].Seconds, speed)
	}
	return nil
}

func measure(ctx context.Context, command []string) (m measurement, err error) {
	var stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, command[0], command[1:]...)
	cmd.Stderr = &stderr
	start := time.Now()
	output, err := cmd.Output()
	if err != nil {
		return m, fmt.Errorf("%s: %w\n%s", command[0], err, &stderr)
	}
	m.Seconds = time.Since(start).Seconds() // the peer reports its own
	return m, json.Unmarshal(output, &m)
}

// copyAsPalette is needed because the peer takes grey 255 and a 1-bit mask's 1 for different objects.
func copyAsPalette(source, target string) (frames int, err error) {
	paths, err := filepath.Glob(filepath.Join(source, "*", "*.png"))
	if err != nil || len(paths) == 0 {
		return 0, fmt.Errorf("%s holds no <video>/<frame>.png", source)
	}
	for _, path := range paths {
		labels, err := mask.ReadLabels(path)
		if err != nil {
			return 0, err
		}
		folder := filepath.Join(target, filepath.Base(filepath.Dir(path)))
		if err := os.MkdirAll(folder, 0o777); err != nil {
			return 0, err
		}
		if err := atomicfile.Write(filepath.Join(folder, filepath.Base(path)), labels.WritePNG); err != nil {
			return 0, err
		}
	}
	return len(paths), nil
}
