package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/physeg/physeg/internal/testutil/testenv"
)

const (
	asCommand = "PHYSEG_GOCV_AS_COMMAND"
	// virtualDisplay is set by scripts/gocv.sh. Without it, no test takes over the mouse.
	virtualDisplay = "PHYSEG_VIRTUAL_DISPLAY"

	clipFrames, side, speed = 20, 80, 8
	patience                = 2 * time.Minute
)

func TestMain(m *testing.M) {
	if os.Getenv(asCommand) != "" {
		main()
		return
	}
	os.Exit(m.Run())
}

func output(t *testing.T, program string, args ...string) []byte {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), testenv.Program(t, program), args...)
	cmd.Stderr = os.Stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v", cmd, err)
	}
	return out
}

func squareOn(frame int) image.Rectangle {
	return image.Rect(0, 0, side, side).Add(image.Pt(60+speed*frame, 100))
}

// clip writes a video of a red square that lies at squareOn.
func clip(t *testing.T) string {
	path := filepath.Join(t.TempDir(), "square.avi")
	scene := fmt.Sprintf("color=gray:480x270:r=25[a];color=red:%dx%[1]d:r=25[b];[a][b]overlay=60+%d*round(25*t):100",
		side, speed)
	output(t, "ffmpeg", "-v", "error", "-filter_complex", scene, "-frames:v", strconv.Itoa(clipFrames), "-q:v", "2", path)
	return path
}

// waitFor returns the bounds of the screen's pixels that match, once there are about enough for the square.
func waitFor(t *testing.T, what string, matches func(color.RGBA) bool) image.Rectangle {
	t.Helper()
	for start := time.Now(); time.Since(start) < patience; time.Sleep(100 * time.Millisecond) {
		shot := output(t, "ffmpeg", "-v", "error", "-f", "x11grab", "-draw_mouse", "0", "-i", os.Getenv("DISPLAY"),
			"-frames:v", "1", "-c:v", "png", "-f", "image2pipe", "-")
		screen, err := png.Decode(bytes.NewReader(shot))
		if err != nil {
			t.Fatal(err)
		}
		if bounds := solidArea(screen, matches); min(bounds.Dx(), bounds.Dy()) > side/2 {
			return bounds
		}
	}
	t.Fatalf("%s never came on the screen", what)
	return image.Rectangle{}
}

// solidArea returns the bounds of the long runs of matching pixels, which leaves out the toolbar's icons.
func solidArea(screen image.Image, matches func(color.RGBA) bool) (bounds image.Rectangle) {
	for y := range screen.Bounds().Dy() {
		run := 0
		for x := range screen.Bounds().Dx() {
			if run++; !matches(color.RGBAModel.Convert(screen.At(x, y)).(color.RGBA)) {
				run = 0
			} else if run > side/2 {
				bounds = bounds.Union(image.Rect(x+1-run, y, x+1, y+1))
			}
		}
	}
	return bounds
}

func red(c color.RGBA) bool       { return c.R > 200 && c.G < 60 && c.B < 60 }
func tintedRed(c color.RGBA) bool { return c.R > 100 && c.G > 100 && c.B < 40 }

// start runs the command in the background, and returns a function that waits for its stdout.
func start(t *testing.T, args ...string) (wait func() string) {
	if os.Getenv(virtualDisplay) == "" {
		testenv.Missing(t, "needs the virtual display of scripts/gocv.sh")
	}
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	t.Cleanup(cancel)
	var stdout strings.Builder
	cmd := exec.CommandContext(ctx, os.Args[0], args...)
	cmd.Env, cmd.Stdout, cmd.Stderr = append(os.Environ(), asCommand+"=1"), &stdout, os.Stderr
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	return func() string {
		if err := cmd.Wait(); err != nil {
			t.Fatal(err)
		}
		return stdout.String()
	}
}

func xdotool(t *testing.T, format string, args ...any) {
	t.Helper()
	output(t, "xdotool", strings.Fields(fmt.Sprintf(format, args...))...)
}

// checkBoxes checks that every frame has a box on the square.
func checkBoxes(t *testing.T, stdout string) {
	t.Helper()
	const slack = 6
	next := 0
	for line := range strings.Lines(stdout) {
		var frame int
		var text string
		if _, err := fmt.Sscanf(line, "%d 1 %s", &frame, &text); err != nil {
			continue // OpenCV prints its own instructions
		}
		box, err := parseBox(text)
		if want := squareOn(next); err != nil || frame != next || !box.In(want.Inset(-slack)) || !want.Inset(slack).In(box) {
			t.Errorf("got %q, want frame %d at %v", line, next, want)
		}
		next++
	}
	if next != clipFrames {
		t.Errorf("%d frames have a box, want %d", next, clipFrames)
	}
}

func TestADraggedBoxIsFollowedThroughAFile(t *testing.T) {
	wait := start(t, clip(t))
	square := waitFor(t, "the square", red)
	xdotool(t, "mousemove %d %d sleep 0.2 mousedown 1 sleep 0.2 mousemove %d %d sleep 0.2 mouseup 1 sleep 0.2 key Return",
		square.Min.X, square.Min.Y, square.Max.X, square.Max.Y)
	checkBoxes(t, wait())
}

func TestTheMaskIsShownUntilTheUserQuits(t *testing.T) {
	still := filepath.Join(t.TempDir(), "still.avi")
	// At a frame a second, it would play for longer than the test waits.
	output(t, "ffmpeg", "-v", "error", "-i", clip(t), "-vf", "trim=end_frame=1,loop=-1:1,setpts=N/TB",
		"-r", "1", "-t", "600", still)
	wait := start(t, "-box", "60,100,80,80", still)
	square := waitFor(t, "the mask", tintedRed)
	xdotool(t, "mousemove %d %d sleep 0.2 key q", square.Min.X, square.Min.Y)
	wait()
}

func TestOnlyALiveSourceDropsLateFrames(t *testing.T) {
	path := clip(t)
	file, fileErr := openSource(path, false)
	live, liveErr := openSource(path, true)
	if err := errors.Join(fileErr, liveErr); err != nil {
		t.Fatal(err)
	}
	if err := <-live.done; err != nil { // it has played to its end, with nothing taken
		t.Fatal(err)
	}
	if frame := <-live.frames; frame.Index != clipFrames-1 {
		t.Errorf("frame %d was waiting, want the newest", frame.Index)
	}
	count := 0
	for range file.frames {
		count++
	}
	if err := file.Close(); err != nil || count != clipFrames {
		t.Errorf("the file gave %d frames and the error %v, want all %d", count, err, clipFrames)
	}
}

func TestWhatIsNoVideoIsRefusedByName(t *testing.T) {
	text := filepath.Join(t.TempDir(), "notes.mp4")
	if err := os.WriteFile(text, []byte("no video"), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, name := range []string{text, text + ".missing"} {
		if _, err := openSource(name, false); err == nil || !strings.Contains(err.Error(), name) {
			t.Errorf("%s gives %v", name, err)
		}
	}
}

func TestABadBoxIsRefused(t *testing.T) {
	for _, text := range []string{"", "1,2,3", "1,2,3,4,5", "1,2,0,4", "1,2,-3,4", "1,2,3,4.5"} {
		if box, err := parseBox(text); err == nil {
			t.Errorf("%q gives %v", text, box)
		}
	}
}
