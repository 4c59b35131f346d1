package main

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/physeg/physeg/internal/media/rle"
	"github.com/physeg/physeg/internal/sys/cli"
	"github.com/physeg/physeg/internal/sys/version"
	vt "github.com/physeg/physeg/internal/testutil/videotest"
	"github.com/physeg/physeg/mask"
)

func TestSegmentWrongUsage(t *testing.T) {
	t.Chdir(t.TempDir())
	vt.Write(t, "-a.mp4", nil)
	const valid = "a.mp4 --box 1,1,5,5 --out out "
	for args, word := range map[string]string{
		"--out out":                                "name a video",
		"a.mp4 --out out":                          "--mask, --box or --point",
		"a.mp4 --box 1,1,5,5":                      "--out",
		"scor a b":                                 `"score"`,
		"-a.mp4":                                   "./-a.mp4",
		valid + "--prompts p.json":                 "add the others",
		valid + "b.mp4":                            "one video",
		valid + "--box 1,1":                        "X,Y,W,H",
		valid + "--force --resume":                 "choose one",
		valid + "--start 5 --end 4":                "--end",
		valid + "--end 4 --point 9:1,1":            "outside --start and --end",
		valid + "--start 0:09 --end 3s":            "--end",
		valid + "--start 2.5":                      "00:02.5",
		valid + "--end 00:00:02:12":                "00:02.5",
		valid + "--background photo.jpg":           "--backdrop photo.jpg",
		valid + "--backdrop gone.jpg":              "nor a file",
		valid + "--effect swirl":                   "pixelate",
		valid + "--effect fill:bleu":               "#00b140",
		valid + "--feather -1":                     "--feather",
		valid + "--scale 0.03":                     "unit",
		valid + "--box 1,1,5,5@dog":                "@1:dog",
		"dataset a --out d":                        "yolo, coco, davis",
		"dataset a --format yolo --out d --val 20": "0.2",
		valid + "--fps NaN":                        "--fps",
		"a.mp4 --out out --find people":            "person",
		valid + "--find like:fly":                  "like:1",
		valid + "--export gif":                     "coco",
		valid + "--quality ultra":                  "balanced",
		valid + "--matcher luck":                   "physarum",
		valid + "--device tpu":                     "cuda",
	} {
		stdout, stderr, code := runCommand(t, strings.Fields(args)...)
		if code != cli.ExitUsage || stdout != "" || strings.Count(stderr, "\n") != 1 || !strings.Contains(stderr, word) {
			t.Errorf("%s: exit %d, %q; want a line with %q", args, code, stderr, word)
		}
	}
}

func TestVersionHelpAndCompletion(t *testing.T) {
	for args, word := range map[string]string{
		"--version":                     version.String(),
		"--help":                        "Examples:",
		"completion bash":               "__start_segment",
		"__complete a.mp4 --quality b":  "balanced",
		"__complete --box 1,1,2,2 --bo": "--box",
	} {
		if stdout, _, code := runCommand(t, strings.Fields(args)...); code != 0 || !strings.Contains(stdout, word) {
			t.Errorf("%s: exit %d, %q", args, code, stdout)
		}
	}
}

// squareMask writes a mask of the test scene's square.
func squareMask(t *testing.T, frame int, id uint8) string {
	t.Helper()
	picture := image.NewGray(image.Rect(0, 0, vt.Width, vt.Height))
	for i := range picture.Pix {
		if image.Pt(i%vt.Width, i/vt.Width).In(vt.Square(frame)) {
			picture.Pix[i] = id
		}
	}
	return vt.Write(t, filepath.Join(t.TempDir(), "my mask.png"), vt.PNG(t, picture))
}

func TestSegmentFollowsASquare(t *testing.T) {
	frames := vt.Folder(t, 3)
	for _, prompt := range [][]string{{"--mask", "1:" + squareMask(t, 1, 7)}, {"--box", "4,8,16,16@7", "--point", "12,16@7"}} {
		out := t.TempDir()
		stdout, stderr, code := runCommand(t, append(prompt, frames, "--out", out, "--quality", "fast", "--export", "mattes")...)
		if code != 0 || !strings.Contains(stderr, "found 1 object") || !strings.Contains(stdout, filepath.Join(out, "overlay.mp4")) {
			t.Fatalf("exit %d\n%s%s", code, stdout, stderr)
		}
		for frame := range 3 {
			labels, err := mask.ReadLabels(filepath.Join(out, "masks", fmt.Sprintf("%05d.png", frame)))
			vt.Check(t, err)
			inside, all := rle.EncodeBox(labels, 7, vt.Square(frame)).Area(), rle.Encode(labels, 7).Area()
			if overlap := float64(inside) / float64(16*16+all-inside); overlap < 0.7 {
				t.Errorf("%s, frame %d: the mask overlaps the square by %.2f", prompt[0], frame, overlap)
			}
		}
	}
}

// TestSegmentProcess is the command itself, when TestSegmentResumesAfterSignals runs it in a process of its own.
func TestSegmentProcess(t *testing.T) {
	if args, isChild := os.LookupEnv("PHYSEG_TEST_ARGS"); isChild {
		root := newRootCommand()
		root.SetArgs(strings.Split(args, "\n"))
		cli.Main(root)
	}
	if _, stderr, code := runCommand(t); code != cli.ExitUsage || !strings.Contains(stderr, "Examples:") {
		t.Errorf("with no arguments: exit %d, %q", code, stderr)
	}
}

// eventually waits for a condition, for far longer than it should ever take.
func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(5 * time.Minute); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("still waiting for %s", what)
		}
	}
}

// anyProcessNames reports whether a command line in /proc has the text.
func anyProcessNames(text string) bool {
	paths, _ := filepath.Glob("/proc/[0-9]*/cmdline")
	for _, path := range paths {
		if line, _ := os.ReadFile(path); bytes.Contains(line, []byte(text)) {
			return true
		}
	}
	return false
}

func TestSegmentResumesAfterSignals(t *testing.T) {
	const frames = 12
	film := filepath.Join(t.TempDir(), "a.y4m")
	vt.Run(t, "ffmpeg", "-i", filepath.Join(vt.Folder(t, frames), "%05d.png"), "-pix_fmt", "yuv444p", film)
	data, whole, broken := vt.Read(t, film), t.TempDir(), t.TempDir()
	args := func(out string) []string {
		return []string{"-", "--mask", squareMask(t, 0, 1), "--quality", "fast", "--resume", "--out", out}
	}
	// Each child is given a stream that stalls, so that the signal always finds it at work.
	stop := func(signal syscall.Signal, frame int) *os.ProcessState {
		child := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^TestSegmentProcess$")
		child.Env, child.Stderr = append(os.Environ(), "PHYSEG_TEST_ARGS="+strings.Join(args(broken), "\n")), t.Output()
		stdin, err := child.StdinPipe()
		vt.Check(t, errors.Join(err, child.Start()))
		go func() { _, _ = stdin.Write(data[:len(data)-1]) }()
		eventually(t, "a mask", func() bool {
			_, err := os.Stat(filepath.Join(broken, "masks", fmt.Sprintf("%05d.png", frame)))
			return err == nil
		})
		vt.Check(t, child.Process.Signal(signal))
		_ = child.Wait() // the state says how it ended
		eventually(t, "ffmpeg to end", func() bool { return !anyProcessNames(broken) })
		return child.ProcessState
	}
	if state := stop(syscall.SIGINT, 1); state.ExitCode() != cli.ExitInterrupted {
		t.Errorf("after Ctrl-C: %v", state)
	}
	stop(syscall.SIGKILL, 6)
	for _, out := range []string{whole, broken} {
		root := newRootCommand()
		root.SetArgs(args(out))
		root.SetIn(bytes.NewReader(data))
		root.SetOut(t.Output())
		root.SetErr(t.Output())
		if code := cli.Execute(t.Context(), root); code != 0 {
			t.Fatalf("exit %d", code)
		}
	}
	for frame := range frames {
		name := filepath.Join("masks", fmt.Sprintf("%05d.png", frame))
		if !bytes.Equal(vt.Read(t, filepath.Join(whole, name)), vt.Read(t, filepath.Join(broken, name))) {
			t.Errorf("%s differs from the unbroken run's", name)
		}
	}
}
