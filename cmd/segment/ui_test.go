package main

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"image"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/go-rod/rod/lib/input"
	"github.com/go-rod/rod/lib/proto"

	"github.com/physeg/physeg/cmd/segment/internal/export"
	"github.com/physeg/physeg/internal/media/rle"
	"github.com/physeg/physeg/internal/sys/cli"
	"github.com/physeg/physeg/internal/testutil/browser"
	"github.com/physeg/physeg/internal/testutil/testenv"
	vt "github.com/physeg/physeg/internal/testutil/videotest"
	"github.com/physeg/physeg/mask"
)

const (
	left, right = proto.InputMouseButtonLeft, proto.InputMouseButtonRight
	uiFrames    = 12
	// markup is a name that would show as a picture, and not as text, if the page took it for HTML.
	markup = `<img src="x">`
)

func TestUIWrongUsage(t *testing.T) {
	for args, word := range map[string]string{
		"a.mp4":                           "segment ui VIDEO",
		"ui --out out":                    "one video",
		"ui a.mp4":                        "--out",
		"ui a.mp4 --out out --port 70000": "--port",
	} {
		if _, stderr, code := runCommand(
			t,
			strings.Fields(args)...); code != cli.ExitUsage ||
			!strings.Contains(stderr, word) {
			t.Errorf("%s: exit %d, %q; want %q", args, code, stderr, word)
		}
	}
}

// uiFlow is one user's work in the browser, on a video of the test scene's moving square.
type uiFlow struct {
	*testing.T
	*browser.Tab
	browser             *browser.Browser
	video, out, address string
	server              *exec.Cmd
}

// serve starts the command in a process of its own.
func (f *uiFlow) serve() {
	args := []string{"ui", f.video, "--out", f.out, "--quality", "fast", "--no-browser"}
	f.server = exec.CommandContext(f.Context(), os.Args[0], "-test.run=^TestSegmentProcess$")
	f.server.Env = append(os.Environ(), "PHYSEG_TEST_ARGS="+strings.Join(args, "\n"))
	stdout, err := f.server.StdoutPipe()
	vt.Check(f, errors.Join(err, f.server.Start()))
	line, err := bufio.NewReader(stdout).ReadString('\n')
	vt.Check(f, err)
	f.address = strings.TrimSpace(line)
}

func (f *uiFlow) end(signal syscall.Signal) (exitCode int) {
	vt.Check(f, f.server.Process.Signal(signal))
	_ = f.server.Wait() // the state says how it ended
	return f.server.ProcessState.ExitCode()
}

func (f *uiFlow) expect(expression string, want any) {
	f.Helper()
	var got any
	f.Eval(expression, &got)
	vt.Check(f, f.Err())
	if fmt.Sprint(got) != fmt.Sprint(want) {
		f.Fatalf("%s is %v, want %v", expression, got, want)
	}
}

func (f *uiFlow) goTo(frame int) {
	f.Click("#frame")
	f.Enter(fmt.Sprint(frame))
	f.Until(fmt.Sprint("app.frame === ", frame))
	f.Settle()
}

// covers is an expression for whether an object's mask on the screen has a pixel.
func covers(id int, at image.Point) string {
	return fmt.Sprintf(`app.shown.shapes.some(({ id, top, rows }) =>
		id === %d && rows[%d - top]?.filter((x) => x <= %d).length %% 2 === 1)`, id, at.Y, at.X)
}

// colorAt is an expression for the colour that is drawn at a pixel of the frame.
func colorAt(at image.Point) string {
	return fmt.Sprintf(`await import("./camera.js").then(({ canvas, toCanvas }) => {
		const { x, y } = toCanvas({ x: %d.5, y: %d.5 });
		return canvas.getContext("2d").getImageData(x, y, 1, 1).data;
	})`, at.X, at.Y)
}

func middleOfSquare(frame int) image.Point { return vt.Square(frame).Min.Add(image.Pt(8, 8)) }

var beside = image.Pt(50, 38)

func (f *uiFlow) track(button string) {
	f.Click(button)
	f.Until(fmt.Sprintf(`app.state.job === null && $(%q).disabled`, button))
	f.Settle()
}

func (f *uiFlow) mark() {
	f.goTo(4)
	f.Draw(right, beside)
	f.Until(`$("#problems").textContent.includes("click on it first")`)
	f.Draw(left, middleOfSquare(4))
	f.Settle()
	f.expect(covers(1, middleOfSquare(4).Add(image.Pt(3, 3))), true)
	f.Draw(left, vt.Square(4).Min, vt.Square(4).Max.Sub(image.Pt(1, 1)))
	f.Settle()
	f.expect(`app.state.marks[0].box`, []int{8, 8, 16, 16})
	f.Click("#objects .rename")
	f.Enter(markup)
	f.Until(`$("#objects .name")?.textContent.includes("img")`)
	f.expect(`[$("#objects .name").textContent, document.images.length]`, []any{markup, 0})

	f.Click("#new-object")
	f.Click("[data-tool=brush]")
	f.Press(input.Equal)
	f.Draw(left, image.Pt(36, 30), image.Pt(44, 30))
	f.Settle()
	f.expect(covers(2, image.Pt(40, 30)), true)
	f.expect("("+colorAt(image.Pt(38, 30))+")[1] > 90", true) // green over blue
	f.Press(input.KeyE)
	f.Draw(left, image.Pt(40, 30))
	f.Settle()
	f.expect(covers(2, image.Pt(40, 30)), false)
	f.Click("#undo")
	f.Until(covers(2, image.Pt(40, 30)))
	f.Click("#redo")
	f.Until("!" + covers(2, image.Pt(40, 30)))
	f.Click("#objects [aria-current=true] .delete")
	f.Press(input.Digit0, input.KeyC)
	f.Settle()
	f.expect(`[app.state.objects.length, app.selected]`, []int{1, 1})
}

func (f *uiFlow) trackAndCorrect() {
	f.track("#track-forward")
	f.Until(`/^\.{4}[sd]{8}$/.test(app.timeline.lanes[0].states)`)
	f.track("#track-backward")
	f.Press(input.Home, input.Space)
	f.Until(fmt.Sprint("!app.playing && app.frame === ", uiFrames-1))
	f.Press(input.ArrowLeft, input.ArrowLeft, input.ArrowLeft)
	f.Settle()
	f.expect(covers(1, middleOfSquare(8)), true)
	// The square's left edge tells the frame's number.
	isRed := func(x int) string { return "(" + colorAt(image.Pt(x, 16)) + ")[0] > 120" }
	f.Click("[data-view=video]")
	f.Until(fmt.Sprintf("%s && !(%s)", isRed(vt.Square(8).Min.X), isRed(vt.Square(8).Min.X-1)))
	f.Click("[data-view=cutout]")
	f.Until(fmt.Sprintf("%s && %s", isRed(beside.X), "("+colorAt(middleOfSquare(8))+")[1] < 90"))
	f.Click("[data-view=masks]")

	f.Press(input.KeyP)
	f.Draw(left, beside)
	f.Press(input.KeyC)
	f.Until(`/^[sd]{8}o{4}$/.test(app.timeline.lanes[0].states)`)
	f.expect(`[app.state.forward, $("#track").textContent === `+"`Track ${4 + app.state.backward} frames`]", []any{4, true})
	f.track("#track")
	f.goTo(10)
	f.Click("#hide")
	f.Settle()
	f.expect(`app.shown.shapes.length`, 0)
}

// expectTheWork checks what mark and trackAndCorrect have left.
func (f *uiFlow) expectTheWork() {
	f.Until(`/^[sd]{10}hh$/.test(app.timeline.lanes[0]?.states)`)
	f.goTo(8)
	f.expect(covers(1, beside), true)
	f.expect(`[$("#objects .name").textContent, $("#track").disabled]`, []any{markup, true})
}

func (f *uiFlow) useASecondTab() {
	second := f.browser.NewTab()
	second.Open(f.address)
	second.Click("#objects .delete")
	second.Settle()
	f.Activate()
	f.Until(`app.state.objects.length === 0`)
	var status int
	f.Eval(`(await fetch("api/edit", { method: "POST", body: '{"revision": 1, "action": "undo"}' })).status`, &status)
	if status != http.StatusConflict {
		f.Errorf("an edit from an earlier revision got status %d", status)
	}
	f.Click("#undo")
	f.Settle() // its answer changes the frame
	second.Close()
	vt.Check(f, second.Err())
}

// choose sets one of the style's controls.
func (f *uiFlow) choose(name, value string) {
	f.Eval(fmt.Sprintf(`Object.assign($("#style-%s"), { value: %q }).dispatchEvent(new Event("change", { bubbles: true }))`,
		name, value), new(bool))
}

func (f *uiFlow) previewTheStyle() {
	f.goTo(2)
	f.Click("[data-panel=export]")
	above := middleOfSquare(2).Sub(image.Pt(0, 13))
	f.choose("grow", "8")
	f.Until(covers(1, above))
	f.choose("grow", "")
	f.Until("!" + covers(1, above))
	f.choose("backdrop", "colour")
	f.Until("(" + colorAt(beside) + ")[1] > 160")
	f.Eval(`await (async () => {
		const canvas = Object.assign(document.createElement("canvas"), { width: 9, height: 9 });
		Object.assign(canvas.getContext("2d"), { fillStyle: "yellow" }).fillRect(0, 0, 9, 9);
		const files = new DataTransfer();
		files.items.add(new File([await new Promise((done) => canvas.toBlob(done)), new Uint8Array(5e5)], "a b.png"));
		return Object.assign($("#style-file"), { files: files.files }).dispatchEvent(new Event("change", { bubbles: true }));
	})()`, new(bool))
	f.Until("(" + colorAt(beside) + ")[0] > 230")
	f.choose("effect", "fill")
	f.Until("(" + colorAt(middleOfSquare(2)) + ")[0] < 30")
	f.expect(`app.problems`, []string{})
	f.Click("[data-view=masks]")
}

func (f *uiFlow) exportAndPlay() {
	for _, name := range append(export.Names(), "masks", "overlay", "result", "dataset") {
		f.Click("#export-" + name + " button")
		f.Until(fmt.Sprintf(`$("#export-%s .done") && !app.state.job || app.problems.length > 0`, name))
		f.expect(`app.problems`, []string{})
	}
	f.Click("#export-overlay .play")
	f.Until(`$("#film").currentTime > 0.1`)
	f.expect(`$("#film").videoWidth`, vt.Width)
	for _, address := range f.Requests() {
		if !strings.HasPrefix(address, "http://127.0.0.1:") && !strings.HasPrefix(address, "data:") {
			f.Errorf("the page asked for %s", address)
		}
	}
}

func (f *uiFlow) expectTheCommandsResults() {
	again := f.TempDir()
	prompts := filepath.Join(f.out, "prompts.json")
	_, stderr, code := runCommand(
		f.T,
		f.video,
		"--prompts",
		prompts,
		"--quality",
		"fast",
		"--export",
		"coco",
		"--out",
		again,
	)
	if code != 0 {
		f.Fatalf("exit %d: %s", code, stderr)
	}
	names := []string{"coco.json", "review.json"}
	for frame := range uiFrames {
		names = append(names, fmt.Sprintf("masks/%05d.png", frame))
	}
	for _, name := range names {
		if !bytes.Equal(vt.Read(f, filepath.Join(f.out, name)), vt.Read(f, filepath.Join(again, name))) {
			f.Errorf("%s differs from the command's", name)
		}
	}
	first, err := mask.ReadLabels(filepath.Join(again, "masks", "00000.png"))
	vt.Check(f, err)
	if box := rle.Encode(first, 1).Bounds(); !box.In(vt.Square(0).Inset(-2)) || !vt.Square(0).Inset(2).In(box) {
		f.Errorf("tracking backward ends at %v", box)
	}
}

// newFlow serves the video in a new folder, and opens the page.
func newFlow(t *testing.T, b *browser.Browser, video string) *uiFlow {
	t.Helper()
	f := &uiFlow{T: t, Tab: b.NewTab(), browser: b, video: video, out: filepath.Join(t.TempDir(), "out")}
	f.serve()
	f.Open(f.address)
	return f
}

func TestUIInChromium(t *testing.T) {
	chromium, err := browser.Start(t.Context(), testenv.Program(t, "chromium"))
	vt.Check(t, err)
	defer chromium.Close()
	goThroughTheFlow(t, chromium)
}

func TestUIInFirefox(t *testing.T) {
	firefox, err := browser.StartFirefox(t.Context(), testenv.Program(t, "firefox-esr"))
	vt.Check(t, err)
	defer firefox.Close()
	goThroughTheFlow(t, firefox)
}

func goThroughTheFlow(t *testing.T, b *browser.Browser) {
	video := filepath.Join(t.TempDir(), "square.mp4")
	vt.Run(t, "ffmpeg", "-i", filepath.Join(vt.Folder(t, uiFrames), "%05d.png"), "-g", "5", "-crf", "5", video)
	f := newFlow(t, b, video)
	f.mark()
	f.trackAndCorrect()
	f.Open(f.address)
	f.expect(`app.frame`, 10)
	f.expectTheWork()
	f.useASecondTab()
	f.expectTheWork()

	f.end(syscall.SIGKILL)
	if stdout, stderr, _ := runCommand(t, "dataset", f.out, "--format", "davis", "--out", t.TempDir()); !strings.Contains(
		stdout, fmt.Sprint(uiFrames, " pictures")) {
		t.Errorf("a dataset of work that is not exported: %s%s", stdout, stderr)
	}
	f.Until(`$("#problems").textContent.includes("run the same command again")`)
	f.serve()
	f.Open(f.address)
	f.expectTheWork()
	f.previewTheStyle()
	f.exportAndPlay()
	if code := f.end(syscall.SIGINT); code != cli.ExitInterrupted {
		t.Errorf("exit %d after Ctrl-C", code)
	}
	f.expectTheCommandsResults()
}
