package compat

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/physeg/physeg/internal/sys/cli"
	"github.com/physeg/physeg/internal/testutil/datasettest"
	vt "github.com/physeg/physeg/internal/testutil/videotest"
)

// The manual's positions and frames are divided by these, to fit a clip of documentedFrames.
const positionScale, frameScale, documentedFrames = 4, 80, 4

var (
	// commandLine matches a command in a block of the manual or of the help, without its comment.
	commandLine = regexp.MustCompile("(?m)^ {2,}(?:bin/|.*\\| )?((?:segment|train) [^#`\n]*)")
	// beyondReach matches commands that wait for a user, train for long, or need a GPU, a model or a dataset.
	beyondReach = regexp.MustCompile(`^train|^segment (ui|score)|cuda|--(model|detector|proposals|shard|merge|split)|YouTube`)
	frameNumber = regexp.MustCompile(`(--start |--end |frame)\d+| \d+:`)
	position    = regexp.MustCompile(`\d{2,}(,\d+)+`)
	number      = regexp.MustCompile(`\d+`)
)

func documentedCommands(t *testing.T, source string) (commands []string) {
	for _, pattern := range []string{"README.md", "docs/*.md", "cmd/*/*.go"} {
		paths, err := filepath.Glob(filepath.Join(source, pattern))
		vt.Check(t, err)
		for _, path := range paths {
			for _, match := range commandLine.FindAllSubmatch(vt.Read(t, path), -1) {
				// A synopsis has brackets, and doctor may download.
				if command := strings.TrimSpace(string(match[1])); !strings.ContainsAny(command, "[|") &&
					!strings.Contains(command, "doctor") {
					commands = append(commands, strings.ReplaceAll(command, "VIDEO", "clip.mp4"))
				}
			}
		}
	}
	slices.Sort(commands)
	return slices.Compact(commands)
}

func shrink(command string, pattern *regexp.Regexp, scale int) string {
	return pattern.ReplaceAllStringFunc(command, func(match string) string {
		return number.ReplaceAllStringFunc(match, func(digits string) string {
			value, _ := strconv.Atoi(digits)
			return strconv.Itoa((value + scale/2) / scale)
		})
	})
}

// writeInputs writes the files that the manual's commands name.
func writeInputs(t *testing.T) {
	var c clip
	c.write(t, documentedFrames)
	c.writeDAVIS(t, documentedFrames, "val", "a")
	vt.Check(t, os.Rename("davis", "DAVIS"))
	vt.Run(t, "ffmpeg", "-i", "frames/%05d.png", "-pix_fmt", "yuv420p", "-movflags", "faststart", "clip.mp4")
	_, second := c.frame(1)
	datasettest.WriteMask(t, second, "fixed.png")
	datasettest.WriteMask(t, second, "frame1.png")
	vt.Write(t, "annotations.json", []byte(`[{"image_id": 1, "bbox": [47, 14, 48, 48]}]`))
	vt.Write(t, "out/prompts.json", []byte(`{"version": 1, "prompts": [{"frame": 0, "id": 1, "box": [45, 14, 48, 48]}]}`))
}

// A command that cannot be run here must get as far as missing its input.
func TestTheLastReleasesDocumentedCommandsStillWork(t *testing.T) {
	source, today := lastRelease(t)
	commands := documentedCommands(t, source)
	if !slices.Contains(commands, "segment clip.mp4 --mask first.png --out out") {
		t.Fatalf("the manual's first command is not among %q", commands)
	}
	for _, command := range commands {
		t.Run(command, func(t *testing.T) {
			t.Chdir(t.TempDir())
			args := strings.Fields(shrink(shrink(command, frameNumber, frameScale), position, positionScale))
			cmd := exec.CommandContext(t.Context(), filepath.Join(string(today), args[0]), args[1:]...)
			if beyondReach.MatchString(command) {
				if output, _ := cmd.CombinedOutput(); cmd.ProcessState.ExitCode() != cli.ExitFailure {
					t.Errorf("without its input it ends with %v:\n%s", cmd.ProcessState, output)
				}
				return
			}
			writeInputs(t)
			cmd.Args, cmd.Stdin = append(cmd.Args, "--quality", "fast"), strings.NewReader(string(vt.Read(t, "clip.mp4")))
			output, err := cmd.CombinedOutput()
			out, last := args[slices.Index(args, "--out")+1], pngName(documentedFrames-1)
			if args[1] == "bench" {
				last = "../Annotations/a/" + last
			}
			if _, missing := os.Stat(filepath.Join(out, "masks", last)); err != nil || missing != nil {
				t.Errorf("%q: %v, %v\n%s", args, err, missing, output)
			}
		})
	}
}
