// Package browser works the page of segment ui in a headless Chromium, with real pointer and key events.
package browser

import (
	"context"
	"errors"
	"fmt"
	"image"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/go-rod/rod"
	"github.com/go-rod/rod/lib/input"
	"github.com/go-rod/rod/lib/launcher"
	"github.com/go-rod/rod/lib/launcher/flags"
	"github.com/go-rod/rod/lib/proto"
	"github.com/go-rod/rod/lib/utils"
)

const (
	// The window is what a small laptop leaves for a page.
	width, height = 1366, 680
	// patience is far longer than any step should take, even on a busy machine.
	patience = 4 * time.Minute
	pollTime = 50 * time.Millisecond
)

// offline keeps Chromium from calling its makers' servers.
var offline = []flags.Flag{
	"disable-gpu",
	"disable-quic",
	"no-first-run",
	"disable-background-networking",
	"disable-component-update",
	"disable-sync",
}

// Browser is a running Chromium with an empty profile.
type Browser struct {
	launcher *launcher.Launcher
	browser  *rod.Browser
}

// Start runs the Chromium at that path until ctx ends or Close.
func Start(ctx context.Context, program string) (*Browser, error) {
	// Chromium will not start as root with its sandbox.
	l := launcher.New().Context(ctx).Bin(program).Leakless(false).NoSandbox(os.Geteuid() == 0)
	for _, flag := range offline {
		l.Set(flag)
	}
	address, err := l.Launch()
	if err != nil {
		return nil, fmt.Errorf("cannot start %s: %w", program, err)
	}
	b := &Browser{launcher: l, browser: rod.New().Context(ctx).ControlURL(address).NoDefaultDevice()}
	if err := b.browser.Connect(); err != nil {
		b.Close()
		return nil, err
	}
	return b, nil
}

// Close ends Chromium and removes its profile.
func (b *Browser) Close() {
	b.launcher.Kill()
	b.launcher.Cleanup()
}

// Tab is one page. Its first error sticks, and makes the later steps do nothing.
type Tab struct {
	page *rod.Page
	err  error

	mu         sync.Mutex
	exceptions []string
	requests   []string
}

// NewTab opens an empty tab.
func (b *Browser) NewTab() *Tab {
	t := &Tab{}
	if t.page, t.err = b.browser.Page(proto.TargetCreateTarget{}); t.err != nil {
		return t
	}
	t.err = t.page.SetViewport(&proto.EmulationSetDeviceMetricsOverride{Width: width, Height: height})
	go t.page.EachEvent(func(e *proto.RuntimeExceptionThrown) {
		t.log(&t.exceptions, e.ExceptionDetails.Exception.Description)
	}, func(e *proto.NetworkRequestWillBeSent) {
		t.log(&t.requests, e.Request.URL)
	})()
	return t
}

func (t *Tab) log(list *[]string, text string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	*list = append(*list, text)
}

// Err gives the first step that failed, and any exception that the page did not catch.
func (t *Tab) Err() error {
	t.mu.Lock()
	defer t.mu.Unlock()
	if len(t.exceptions) > 0 {
		return errors.Join(t.err, fmt.Errorf("the page threw %q", t.exceptions))
	}
	return t.err
}

// Requests lists the addresses that the page has asked for.
func (t *Tab) Requests() []string {
	t.mu.Lock()
	defer t.mu.Unlock()
	return slices.Clone(t.requests)
}

func (t *Tab) do(what string, step func(*rod.Page) error) {
	if t.err != nil {
		return
	}
	page := t.page.Timeout(patience)
	defer page.CancelTimeout()
	if err := step(page); err != nil {
		t.err = fmt.Errorf("%s: %w", what, err)
	}
}

// Close closes the tab.
func (t *Tab) Close() { t.do("closing", (*rod.Page).Close) }

// Open loads the page, and waits for its first frame.
func (t *Tab) Open(address string) {
	t.do("opening "+address, func(page *rod.Page) error {
		if err := page.Navigate(address); err != nil {
			return err
		}
		steady := func() utils.Sleeper { return utils.BackoffSleeper(pollTime, pollTime, nil) }
		_, err := page.Sleeper(steady).Element("#picture[data-frame]")
		return err
	})
}

// Activate brings the tab to the front. Chromium does not draw the others.
func (t *Tab) Activate() {
	t.do("activating", func(page *rod.Page) error { return proto.PageBringToFront{}.Call(page) })
}

// Eval stores the value of a JavaScript expression in result. It may use await, the page's app, and $ for
// querySelector.
func (t *Tab) Eval(expression string, result any) {
	t.do(expression, func(page *rod.Page) error { return eval(page, expression, result) })
}

func eval(page *rod.Page, expression string, result any) error {
	value, err := page.Eval(`async () => {
		const { app, masksVersion } = await import("./app.js");
		const $ = (selector) => document.querySelector(selector);
		return (` + expression + `);
	}`)
	if err != nil || result == nil {
		return err
	}
	return value.Value.Unmarshal(result)
}

// Until waits for an expression, as Eval takes it, to be true.
func (t *Tab) Until(expression string) {
	t.do("waiting for "+expression, func(page *rod.Page) error {
		for ; ; time.Sleep(pollTime) {
			var holds bool
			if err := eval(page, "Boolean("+expression+")", &holds); err != nil || holds {
				return err
			}
		}
	})
}

// Settle waits until the edits so far are saved, and the screen shows their masks on the wanted frame.
func (t *Tab) Settle() {
	t.Until(`app.unsavedEdits === 0 && $("#picture").dataset.frame == app.frame && !app.shown.picture.reduced &&
		$("#picture").dataset.masks === masksVersion()`)
}

// Click clicks on an element, once it is there and enabled.
func (t *Tab) Click(selector string) {
	t.Until(fmt.Sprintf(`$(%q)?.checkVisibility() && !$(%[1]q).disabled`, selector))
	var centre proto.Point
	t.Eval(fmt.Sprintf(`((element) => {
		element.scrollIntoView({ block: "nearest" });
		const { x, y, width, height } = element.getBoundingClientRect();
		return { x: x + width / 2, y: y + height / 2 };
	})($(%q))`, selector), &centre)
	t.drag(proto.InputMouseButtonLeft, centre)
}

func (t *Tab) drag(button proto.InputMouseButton, path ...proto.Point) {
	t.do("dragging", func(page *rod.Page) error {
		err := errors.Join(page.Mouse.MoveTo(path[0]), page.Mouse.Down(button, 1))
		for _, point := range path[1:] {
			err = errors.Join(err, page.Mouse.MoveTo(point))
		}
		return errors.Join(err, page.Mouse.Up(button, 1))
	})
}

// Draw presses on a pixel of the frame, moves through any others and lets go.
func (t *Tab) Draw(button proto.InputMouseButton, pixels ...image.Point) {
	path := make([]proto.Point, len(pixels))
	for i, pixel := range pixels {
		t.Eval(fmt.Sprintf(`await import("./camera.js").then(({ canvas, toCanvas }) => {
			const [at, corner] = [toCanvas({ x: %d.5, y: %d.5 }), canvas.getBoundingClientRect()];
			return { x: corner.x + at.x, y: corner.y + at.y };
		})`, pixel.X, pixel.Y), &path[i])
	}
	t.drag(button, path...)
}

// Press presses keys one after another.
func (t *Tab) Press(keys ...input.Key) {
	t.do("pressing keys", func(page *rod.Page) error { return page.Keyboard.Type(keys...) })
}

// Enter types into the field that has the focus, and presses Enter.
func (t *Tab) Enter(text string) {
	t.Until(`document.activeElement instanceof HTMLInputElement`)
	t.do("typing", func(page *rod.Page) error { return page.InsertText(text) })
	t.Press(input.Enter)
}
