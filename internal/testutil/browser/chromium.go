package browser

import (
	"context"
	"fmt"
	"os"

	"github.com/go-rod/rod"
	"github.com/go-rod/rod/lib/input"
	"github.com/go-rod/rod/lib/launcher"
	"github.com/go-rod/rod/lib/launcher/flags"
	"github.com/go-rod/rod/lib/proto"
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
	chromium := rod.New().Context(ctx).ControlURL(address).NoDefaultDevice()
	b := &Browser{
		open: func(t *Tab) (driver, error) { return openChromiumTab(chromium, t) },
		Close: func() {
			l.Kill()
			l.Cleanup()
		},
	}
	if err := chromium.Connect(); err != nil {
		b.Close()
		return nil, err
	}
	return b, nil
}

type chromiumTab struct{ page *rod.Page }

func openChromiumTab(chromium *rod.Browser, t *Tab) (driver, error) {
	page, err := chromium.Page(proto.TargetCreateTarget{})
	if err != nil {
		return nil, err
	}
	go page.EachEvent(func(e *proto.RuntimeExceptionThrown) {
		t.log(&t.exceptions, e.ExceptionDetails.Exception.Description)
	}, func(e *proto.NetworkRequestWillBeSent) {
		t.log(&t.requests, e.Request.URL)
	})()
	return chromiumTab{page}, page.SetViewport(&proto.EmulationSetDeviceMetricsOverride{Width: width, Height: height})
}

func (c chromiumTab) navigate(address string) error { return c.page.Navigate(address) }
func (c chromiumTab) activate() error               { return proto.PageBringToFront{}.Call(c.page) }
func (c chromiumTab) close() error                  { return c.page.Close() }
func (c chromiumTab) move(to proto.Point) error     { return c.page.Mouse.MoveTo(to) }
func (c chromiumTab) insert(text string) error      { return c.page.InsertText(text) }
func (c chromiumTab) screenshot() ([]byte, error)   { return c.page.Screenshot(false, nil) }

func (c chromiumTab) eval(function string) (string, error) {
	page := c.page.Timeout(patience)
	defer page.CancelTimeout()
	value, err := page.Eval(function)
	if err != nil {
		return "", err
	}
	return value.Value.Str(), nil
}

func (c chromiumTab) button(button proto.InputMouseButton, clicks int, down bool) error {
	if down {
		return c.page.Mouse.Down(button, clicks)
	}
	return c.page.Mouse.Up(button, clicks)
}

func (c chromiumTab) key(key input.Key, down bool) error {
	if down {
		return c.page.Keyboard.Press(key)
	}
	return c.page.Keyboard.Release(key)
}
