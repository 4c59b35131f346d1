// Package browser works the page of segment ui in a headless Chromium or Firefox, with real pointer and key events.
package browser

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"image"
	"slices"
	"sync"
	"time"

	"github.com/go-rod/rod/lib/input"
	"github.com/go-rod/rod/lib/proto"
)

const (
	// The window is what a small laptop leaves for a page.
	width, height = 1366, 680
	// patience is far longer than any step should take, even on a busy machine.
	patience = 4 * time.Minute
	pollTime = 50 * time.Millisecond
)

// Browser is running, with an empty profile. Close ends it and removes that.
type Browser struct {
	Close func()
	open  func(*Tab) (driver, error)
}

// driver is a browser's own way to work a tab.
type driver interface {
	navigate(address string) error
	activate() error
	close() error
	// eval calls a JavaScript function that gives a string, or the promise of one.
	eval(function string) (string, error)
	move(to proto.Point) error
	button(button proto.InputMouseButton, clicks int, down bool) error
	key(key input.Key, down bool) error
	insert(text string) error
	screenshot() ([]byte, error)
}

// Tab is one page. Its first error sticks, and makes the later steps do nothing.
type Tab struct {
	driver driver
	err    error

	mu         sync.Mutex
	exceptions []string
	requests   []string
}

// NewTab opens an empty tab.
func (b *Browser) NewTab() *Tab {
	t := &Tab{}
	t.driver, t.err = b.open(t)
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

func (t *Tab) do(what string, step func(driver) error) {
	if t.err != nil {
		return
	}
	if err := step(t.driver); err != nil {
		t.err = fmt.Errorf("%s: %w", what, err)
	}
}

// Close closes the tab.
func (t *Tab) Close() { t.do("closing", driver.close) }

// Open loads the page, and waits for its first frame.
func (t *Tab) Open(address string) {
	t.do("opening "+address, func(d driver) error {
		_, err := d.eval(`() => (window.isLeft = "yes")`) // the page before may be the same one
		if err := errors.Join(err, d.navigate(address)); err != nil {
			return err
		}
		return await(func() (bool, error) {
			shown, _ := d.eval(`() => !window.isLeft && document.querySelector("#picture")?.dataset.frame || ""`) // it fails between pages
			return shown != "", nil
		})
	})
}

func await(test func() (bool, error)) error {
	for began := time.Now(); time.Since(began) < patience; time.Sleep(pollTime) {
		if holds, err := test(); err != nil || holds {
			return err
		}
	}
	return context.DeadlineExceeded
}

// Activate brings the tab to the front. A browser does not draw the others.
func (t *Tab) Activate() { t.do("activating", driver.activate) }

// Screenshot gives the window as a PNG.
func (t *Tab) Screenshot() (picture []byte) {
	t.do("taking a picture", func(d driver) (err error) {
		picture, err = d.screenshot()
		return err
	})
	return picture
}

// Eval stores the value of a JavaScript expression in result, once the page has drawn what it knows. It may use await,
// the page's app, and $ for querySelector.
func (t *Tab) Eval(expression string, result any) {
	t.do(expression, func(d driver) error { return eval(d, expression, result) })
}

func eval(d driver, expression string, result any) error {
	value, err := d.eval(`async () => {
		const { app, drawn, masksVersion } = await import("./app.js");
		await drawn();
		const $ = (selector) => document.querySelector(selector);
		return JSON.stringify((` + expression + `) ?? null);
	}`)
	if err != nil || result == nil {
		return err
	}
	return json.Unmarshal([]byte(value), result)
}

// Until waits for an expression, as Eval takes it, to be true.
func (t *Tab) Until(expression string) {
	t.do("waiting for "+expression, func(d driver) error {
		return await(func() (holds bool, err error) {
			err = eval(d, "Boolean("+expression+")", &holds)
			return holds, err
		})
	})
}

// Settle waits until the edits so far are saved, and the screen shows their masks on the wanted frame.
func (t *Tab) Settle() {
	t.Until(`app.unsavedEdits === 0 && $("#picture").dataset.frame == app.frame && !app.shown.picture.reduced &&
		$("#picture").dataset.masks === masksVersion()`)
}

// Click clicks on an element, once it is there, enabled and not covered.
func (t *Tab) Click(selector string) { t.ClickSlowly(selector, func() {}) }

// ClickSlowly keeps the button down during meanwhile.
func (t *Tab) ClickSlowly(selector string, meanwhile func()) {
	var centre *proto.Point
	t.do("waiting to click on "+selector, func(d driver) error {
		return await(func() (bool, error) {
			err := eval(d, fmt.Sprintf(`((element) => {
				if (!element?.checkVisibility() || element.disabled) return null;
				element.scrollIntoView({ block: "nearest" });
				const box = element.getBoundingClientRect();
				const [x, y] = [box.x + box.width / 2, box.y + box.height / 2];
				return element.contains(document.elementFromPoint(x, y)) ? { x, y } : null;
			})($(%q))`, selector), &centre)
			return centre != nil, err
		})
	})
	if centre != nil {
		t.Drag(proto.InputMouseButtonLeft, meanwhile, *centre)
	}
}

// ClickAgain makes a double click of the last one, however long ago that was.
func (t *Tab) ClickAgain() {
	t.do("clicking again", func(d driver) error {
		return errors.Join(d.button(proto.InputMouseButtonLeft, 2, true), d.button(proto.InputMouseButtonLeft, 2, false))
	})
}

// Drag presses at a place in the window, moves through any others, and lets go after meanwhile.
func (t *Tab) Drag(button proto.InputMouseButton, meanwhile func(), path ...proto.Point) {
	t.do("dragging", func(d driver) error {
		err := errors.Join(d.move(path[0]), d.button(button, 1, true))
		for _, point := range path[1:] {
			err = errors.Join(err, d.move(point))
		}
		return err
	})
	meanwhile()
	t.do("letting go", func(d driver) error { return d.button(button, 1, false) })
}

// Places gives where some pixels of the frame are in the window.
func (t *Tab) Places(pixels ...image.Point) []proto.Point {
	places := make([]proto.Point, len(pixels))
	for i, pixel := range pixels {
		t.Eval(fmt.Sprintf(`await import("./camera.js").then(({ canvas, toCanvas }) => {
			const [at, corner] = [toCanvas({ x: %d.5, y: %d.5 }), canvas.getBoundingClientRect()];
			return { x: corner.x + at.x, y: corner.y + at.y };
		})`, pixel.X, pixel.Y), &places[i])
	}
	return places
}

// Draw presses on a pixel of the frame, moves through any others and lets go.
func (t *Tab) Draw(button proto.InputMouseButton, pixels ...image.Point) {
	t.Drag(button, func() {}, t.Places(pixels...)...)
}

// Press presses keys one after another.
func (t *Tab) Press(keys ...input.Key) {
	for _, key := range keys {
		t.Hold(key, func() {})
	}
}

// Hold keeps a key down during meanwhile.
func (t *Tab) Hold(key input.Key, meanwhile func()) {
	t.do("pressing a key", func(d driver) error { return d.key(key, true) })
	meanwhile()
	t.do("releasing a key", func(d driver) error { return d.key(key, false) })
}

// Type types into the field that has the focus.
func (t *Tab) Type(text string) {
	t.Until(`document.activeElement instanceof HTMLInputElement`)
	t.do("typing", func(d driver) error { return d.insert(text) })
}

// Enter types, and presses Enter.
func (t *Tab) Enter(text string) {
	t.Type(text)
	t.Press(input.Enter)
}
