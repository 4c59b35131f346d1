package browser

import (
	"bufio"
	"cmp"
	"context"
	"crypto/rand"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/go-rod/rod/lib/cdp"
	"github.com/go-rod/rod/lib/input"
	"github.com/go-rod/rod/lib/proto"
)

// firefoxSettings keeps Firefox from calling its makers' servers, and lets it play a video unasked.
const firefoxSettings = `user_pref("network.dns.disabled", true);
user_pref("network.connectivity-service.enabled", false);
user_pref("media.autoplay.default", 0);
`

type object = map[string]any

// firefox speaks WebDriver BiDi, one command at a time.
type firefox struct {
	socket cdp.WebSocket
	sent   int
	tabs   map[string]*Tab
}

// StartFirefox runs the Firefox at that path until ctx ends or Close.
func StartFirefox(ctx context.Context, program string) (*Browser, error) {
	profile, err := os.MkdirTemp("", "physeg-firefox-")
	if err != nil {
		return nil, err
	}
	ctx, stop := context.WithCancel(ctx)
	cmd := exec.CommandContext(ctx, program, "--headless", "--no-remote", "--profile", profile, "--remote-debugging-port=0")
	cmd.Env, cmd.SysProcAttr = append(os.Environ(), "HOME="+profile), &syscall.SysProcAttr{Setpgid: true}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
	f := &firefox{tabs: map[string]*Tab{}}
	b := &Browser{open: f.openTab, Close: func() {
		stop()
		_, _ = cmd.Wait(), os.RemoveAll(profile)
	}}
	log, err := cmd.StderrPipe()
	if err = cmp.Or(err, os.WriteFile(filepath.Join(profile, "user.js"), []byte(firefoxSettings), 0o600), cmd.Start()); err == nil {
		err = f.connect(ctx, log)
	}
	if err != nil {
		b.Close()
		return nil, fmt.Errorf("cannot start %s: %w", program, err)
	}
	return b, nil
}

func (f *firefox) connect(ctx context.Context, log io.Reader) error {
	address := ""
	for lines := bufio.NewScanner(log); address == ""; {
		if !lines.Scan() {
			return errors.New("it ended before it listened")
		}
		_, address, _ = strings.Cut(lines.Text(), "WebDriver BiDi listening on ")
	}
	go func() { _, _ = io.Copy(io.Discard, log) }()
	const keyBytes = 16
	header := http.Header{"Sec-WebSocket-Key": {base64.StdEncoding.EncodeToString([]byte(rand.Text()[:keyBytes]))}}
	if err := f.socket.Connect(ctx, address+"/session", header); err != nil {
		return err
	}
	return cmp.Or(f.call("session.new", object{"capabilities": object{}}, nil),
		f.call("session.subscribe", object{"events": []string{"log.entryAdded", "network.beforeRequestSent"}}, nil))
}

// call also logs the events that come before its answer.
func (f *firefox) call(method string, params object, result any) error {
	f.sent++
	data, err := json.Marshal(object{"id": f.sent, "method": method, "params": params})
	for err = cmp.Or(err, f.socket.Send(data)); err == nil; {
		var message struct {
			ID             int
			Error, Message string
			Result         json.RawMessage
			Params         struct {
				Type, Text, Context string
				Source              struct{ Context string }
				Request             struct{ URL string }
			}
		}
		if data, err = f.socket.Read(); err == nil {
			err = json.Unmarshal(data, &message)
		}
		event := message.Params
		switch tab := f.tabs[event.Context+event.Source.Context]; {
		case message.Error != "":
			return fmt.Errorf("%s: %s", message.Error, message.Message)
		case message.ID == f.sent && result != nil:
			return json.Unmarshal(message.Result, result)
		case message.ID == f.sent:
			return nil
		case tab != nil && event.Type == "javascript":
			tab.log(&tab.exceptions, event.Text)
		case tab != nil && event.Request.URL != "":
			tab.log(&tab.requests, event.Request.URL)
		}
	}
	return err
}

type firefoxTab struct {
	*firefox
	context string
}

func (f *firefox) openTab(t *Tab) (driver, error) {
	var created struct{ Context string }
	if err := f.call("browsingContext.create", object{"type": "tab"}, &created); err != nil {
		return nil, err
	}
	f.tabs[created.Context] = t
	tab := firefoxTab{f, created.Context}
	return tab, tab.do("browsingContext.setViewport", object{"viewport": object{"width": width, "height": height}})
}

func (f firefoxTab) do(method string, params object) error {
	params["context"] = f.context
	return f.call(method, params, nil)
}

func (f firefoxTab) activate() error { return f.do("browsingContext.activate", object{}) }
func (f firefoxTab) close() error    { return f.do("browsingContext.close", object{}) }

func (f firefoxTab) navigate(address string) error {
	return f.do("browsingContext.navigate", object{"url": address, "wait": "interactive"})
}

func (f firefoxTab) screenshot() ([]byte, error) {
	var picture struct{ Data []byte }
	err := f.call("browsingContext.captureScreenshot", object{"context": f.context}, &picture)
	return picture.Data, err
}

func (f firefoxTab) eval(function string) (string, error) {
	var answer struct {
		Result           struct{ Value string }
		ExceptionDetails struct{ Text string }
	}
	params := object{"expression": "(" + function + ")()", "target": object{"context": f.context}, "awaitPromise": true}
	err := f.call("script.evaluate", params, &answer)
	if answer.ExceptionDetails.Text != "" {
		err = errors.New(answer.ExceptionDetails.Text)
	}
	return answer.Result.Value, err
}

func (f firefoxTab) perform(device string, actions ...object) error {
	return f.do("input.performActions", object{"actions": []object{{"type": device, "id": device, "actions": actions}}})
}

func (f firefoxTab) move(to proto.Point) error {
	return f.perform("pointer", object{"type": "pointerMove", "x": int(to.X), "y": int(to.Y)})
}

var upOrDown = map[bool]string{false: "Up", true: "Down"}

// button leaves Firefox to count the clicks.
func (f firefoxTab) button(button proto.InputMouseButton, _ int, down bool) error {
	number := map[proto.InputMouseButton]int{proto.InputMouseButtonMiddle: 1, proto.InputMouseButtonRight: 2}[button]
	return f.perform("pointer", object{"type": "pointer" + upOrDown[down], "button": number})
}

// webDriverKeys spells the keys that stand for no letter.
var webDriverKeys = map[input.Key]string{
	input.Enter: "\uE006", input.ControlLeft: "\uE009", input.Escape: "\uE00C", input.Home: "\uE011",
	input.ArrowLeft: "\uE012", input.ArrowRight: "\uE014", input.Delete: "\uE017", input.F2: "\uE032",
}

func (f firefoxTab) key(key input.Key, down bool) error {
	return f.perform("key", object{"type": "key" + upOrDown[down], "value": cmp.Or(webDriverKeys[key], key.Info().Key)})
}

func (f firefoxTab) insert(text string) error {
	var actions []object
	for _, letter := range text {
		actions = append(actions, object{"type": "keyDown", "value": string(letter)}, object{"type": "keyUp", "value": string(letter)})
	}
	return f.perform("key", actions...)
}
