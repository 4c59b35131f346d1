package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"image"
	"io/fs"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/go-rod/rod/lib/input"
	"github.com/go-rod/rod/lib/proto"

	"github.com/physeg/physeg/internal/testutil/browser"
)

// The actions that are timed.
const (
	firstFrame    = "First frame, from the command's start"
	coldJump      = "Jump, before the video has been read through"
	jump          = "Jump, afterwards"
	sharpJump     = "Jump, afterwards, until full size"
	step          = "Step to the next frame"
	draft         = "A click's first mask, on a frame that has been in view for a second"
	coldDraft     = "The same, on a frame just stepped to"
	click         = "A click's finished mask"
	stepTracking  = "Step, while tracking"
	clickTracking = "A click's first mask, while tracking"
)

var actions = []string{firstFrame, coldJump, jump, sharpJump, step, draft, coldDraft, click, stepTracking, clickTracking}

const (
	// pause is the time between a quick user's actions.
	pause       = 200 * time.Millisecond
	starts      = 3
	proxiesPoll = 10 * time.Second
	// clicksPerObject is how many clicks refine an object before the next is begun.
	clicksPerObject = 5
	// stopwatch times the page from the next input event to the drawing that passes a test.
	stopwatch = `void (window.timing = new Promise((done) => {
		const [canvas, revision, target] = [$("#picture"), app.state.revision, %d];
		let start;
		addEventListener(%q, (event) => (start = event.timeStamp), { capture: true, once: true });
		new MutationObserver((_, observer) => {
			if (start && (%s)) {
				observer.disconnect();
				done(performance.now() - start);
			}
		}).observe(canvas, { attributes: true });
	}))`
)

// trial is one session on one video.
type trial struct {
	*benchmark
	size   image.Point
	frames int
	tab    *browser.Tab
	// times are in milliseconds, and memory and disk in bytes.
	times        map[string][]float64
	memory, disk float64
	readThrough  time.Duration
}

func (t *trial) run(ctx context.Context) error {
	video, err := t.makeVideo(ctx, t.size, t.frames)
	if err != nil {
		return err
	}
	for i := range starts {
		if err := t.session(ctx, video, i == starts-1); err != nil {
			return err
		}
	}
	return nil
}

// session starts the command on a new folder and, if it is to work, times all the other actions too.
func (t *trial) session(ctx context.Context, video string, work bool) (err error) {
	out, err := os.MkdirTemp(t.dir, "out-")
	if err != nil {
		return err
	}
	t.tab = t.browser.NewTab()
	defer t.tab.Close()
	command := exec.CommandContext(ctx, t.segment, "ui", video, "--out", out, "--no-browser")
	var messages strings.Builder
	command.Stderr = &messages
	stdout, err := command.StdoutPipe()
	began := time.Now()
	if err := errors.Join(err, command.Start()); err != nil {
		return err
	}
	defer func() {
		_ = command.Process.Signal(os.Interrupt)
		_ = command.Wait() // an interrupt is its usual end
		if err != nil {
			err = fmt.Errorf("%w; segment said: %s", err, &messages)
		}
	}()
	address, err := bufio.NewReader(stdout).ReadString('\n')
	if err != nil {
		return err
	}
	t.tab.Open(strings.TrimSpace(address))
	t.times[firstFrame] = append(t.times[firstFrame], float64(time.Since(began).Milliseconds()))
	if work {
		t.jumpAbout(coldJump)
		t.awaitProxies()
		t.jumpAbout(jump)
		t.jumpAbout(sharpJump)
		t.disk = folderSize(out)
		t.stepAndClick()
		t.stepAndClickWhileTracking()
		t.memory, err = peakMemory(command.Process.Pid)
	}
	return errors.Join(err, t.tab.Err())
}

// time measures an action from its input event until the canvas passes a test.
func (t *trial) time(action, event string, target int, test string, do func()) {
	t.tab.Eval(fmt.Sprintf(stopwatch, target, event, test), nil)
	do()
	var milliseconds float64
	t.tab.Eval("await window.timing", &milliseconds)
	t.times[action] = append(t.times[action], milliseconds)
	time.Sleep(pause)
}

func (t *trial) goTo(action string, frame int) {
	test := "canvas.dataset.frame == target"
	if action == sharpJump {
		test += " && !app.shown.picture.reduced"
	}
	t.tab.Click("#frame")
	t.time(action, "keydown", frame, test, func() { t.tab.Enter(strconv.Itoa(frame)) })
	t.tab.Settle()
}

func (t *trial) jumpAbout(action string) {
	random := rand.New(rand.NewPCG(1, uint64(slices.Index(actions, action))))
	// The frame before a key frame is the furthest from one.
	t.goTo(action, t.frames-keyGap-1)
	for range t.samples - 1 {
		t.goTo(action, 1+random.IntN(t.frames-1))
	}
}

// awaitProxies leaves the page alone until the command has been through the video, or has no room for more proxies.
func (t *trial) awaitProxies() {
	began := time.Now()
	for proxies, before := 0, -1; proxies < t.frames && proxies > before; {
		before = proxies
		time.Sleep(proxiesPoll)
		t.tab.Eval("app.state.video.proxies", &proxies)
	}
	t.readThrough = time.Since(began)
}

func (t *trial) stepFrom(action string, frame int) {
	t.goTo("", frame)
	for i := range t.samples {
		t.time(action, "keydown", frame+i+1, "canvas.dataset.frame == target", func() { t.tab.Press(input.ArrowRight) })
	}
}

// click takes its places from the demo clip, where they lie on the rabbit.
func (t *trial) click(action string, i int) {
	at := image.Pt(t.size.X*(32+i%3)/100, t.size.Y*(45+4*(i%clicksPerObject))/100)
	test := "parseInt(canvas.dataset.masks) > revision"
	if action != click {
		test += " || canvas.dataset.draft"
	}
	t.time(action, "pointerup", 0, test, func() { t.tab.Draw(proto.InputMouseButtonLeft, at) })
	t.tab.Settle()
}

func (t *trial) stepAndClick() {
	const rabbitStands = 90
	t.stepFrom(step, t.frames/2+rabbitStands)
	for i := range t.samples {
		for _, action := range []string{coldDraft, draft} {
			t.tab.Press(input.ArrowRight)
			if t.tab.Settle(); action == draft {
				time.Sleep(time.Second)
			}
			t.click(action, i)
			t.deleteObject()
		}
	}
	for i := range t.samples {
		if i > 0 && i%clicksPerObject == 0 {
			t.deleteObject()
		}
		t.click(click, i)
	}
}

func (t *trial) deleteObject() {
	t.tab.Click("#objects .delete")
	t.tab.Settle()
}

// track starts tracking anew. A click that changed no mask has left the last run going.
func (t *trial) track() {
	t.tab.Eval(`void (app.state.job && $("#stop").click())`, nil)
	t.tab.Until("!app.state.job")
	t.tab.Click("#track-forward")
	t.tab.Until("app.state.job?.done > 2")
}

// stepAndClickWhileTracking starts tracking anew for each click, since a correction stops it.
func (t *trial) stepAndClickWhileTracking() {
	var marked int
	t.tab.Eval("app.frame", &marked)
	t.track()
	t.stepFrom(stepTracking, marked-t.samples)
	for i := range t.samples {
		if i > 0 {
			t.track()
			t.goTo("", marked+i)
		}
		t.tab.Until("app.state.job")
		t.click(clickTracking, i)
	}
}

func folderSize(path string) (bytes float64) {
	_ = filepath.Walk(path, func(_ string, info fs.FileInfo, err error) error {
		if err == nil && info.Mode().IsRegular() { // a scratch file may have gone
			bytes += float64(info.Size())
		}
		return nil
	})
	return bytes
}

func peakMemory(pid int) (bytes float64, err error) {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	if err != nil {
		return 0, err
	}
	_, rest, _ := strings.Cut(string(status), "VmHWM:")
	var kibibytes float64
	_, err = fmt.Sscan(rest, &kibibytes)
	return 1024 * kibibytes, err
}
