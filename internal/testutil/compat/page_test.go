package compat

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/physeg/physeg/internal/testutil/datasettest"
	vt "github.com/physeg/physeg/internal/testutil/videotest"
)

// page works segment ui on the folder "frames", through the requests that its page makes.
type page struct {
	t       *testing.T
	server  *exec.Cmd
	address string
}

type pageState struct {
	Revision, Forward, Backward int
	Job                         *struct{}
	Objects                     []struct{}
	Exports                     []struct{ Current bool }
	Notes                       []struct{ Failure bool }
}

func openPage(t *testing.T, b build) *page {
	t.Helper()
	p := &page{t: t}
	p.server = exec.CommandContext(t.Context(), b.segment(), "ui", "frames", "--quality", "fast", "--out", "out", "--no-browser")
	p.server.Stderr = t.Output()
	stdout, err := p.server.StdoutPipe()
	vt.Check(t, errors.Join(err, p.server.Start()))
	line, err := bufio.NewReader(stdout).ReadString('\n')
	vt.Check(t, err)
	p.address = strings.TrimSpace(line)
	return p
}

func (p *page) close() {
	vt.Check(p.t, p.server.Process.Signal(os.Interrupt))
	_ = p.server.Wait() // it ends as interrupted
}

func (p *page) call(method, path, body string) []byte {
	p.t.Helper()
	request, err := http.NewRequestWithContext(p.t.Context(), method, p.address+"api/"+path, strings.NewReader(body))
	vt.Check(p.t, err)
	response, err := http.DefaultClient.Do(request)
	vt.Check(p.t, err)
	answer, err := io.ReadAll(response.Body)
	if vt.Check(p.t, errors.Join(err, response.Body.Close())); response.StatusCode != http.StatusOK {
		p.t.Fatalf("%s: %s", path, answer)
	}
	return answer
}

// idle gives the state once no job is under way.
func (p *page) idle() pageState {
	p.t.Helper()
	for ; ; time.Sleep(20 * time.Millisecond) {
		var state pageState
		if vt.Check(p.t, json.Unmarshal(p.call(http.MethodGet, "state", ""), &state)); state.Job == nil {
			return state
		}
	}
}

func (p *page) box(c clip, id uint8, frame int, as uint8) {
	box := c.box(id, frame)
	p.call(http.MethodPost, "edit", fmt.Sprintf(`{"revision": %d, "action": "box", "frame": %d, "id": %d, "box": [%d, %d, %d, %d]}`,
		p.idle().Revision, frame, as, box.Min.X, box.Min.Y, box.Dx(), box.Dy()))
}

func (p *page) exportMasks(last int) {
	p.call(http.MethodPost, "export", fmt.Sprintf(`{"name": "masks", "last": %d}`, last))
	if state := p.idle(); !state.Exports[0].Current {
		p.t.Fatalf("the export left %+v", state)
	}
}

func TestASavedPageKeepsItsMasksAndGoesOn(t *testing.T) {
	eachRelease(t, func(t *testing.T, old, today build) {
		if !strings.Contains(run(t, old.segment(), "--help"), "segment ui") {
			return // this release had no page
		}
		const frames, saved = 10, 6
		var c clip
		c.write(t, frames)
		p := openPage(t, old)
		p.box(c, ball, 0, 0)
		p.box(c, tile, 2, 0)
		p.box(c, ball, 4, ball)
		p.exportMasks(saved)
		p.close()
		masks := datasettest.Contents(t, "out/masks")

		p = openPage(t, today)
		defer p.close()
		if state := p.idle(); state.Forward != frames-saved-1 || state.Backward != 0 || !state.Exports[0].Current {
			t.Errorf("the page opens with %+v", state)
		}
		p.exportMasks(frames - 1)
		wantUnchanged(t, "out/masks", masks)
		c.wantTracked(t, frames-1, readMask(t, "out/masks", frames-1), ball, tile)
	})
}

func TestThePageOpensAReleasesPlainRun(t *testing.T) {
	eachRelease(t, func(t *testing.T, old, today build) {
		const frames = 5
		var c clip
		c.write(t, frames)
		args := []string{"frames", "--box", c.boxFlag(ball, 0), "--box", c.boxFlag(tile, 2), "--quality", "fast", "--no-overlay", "--out", "out"}
		run(t, old.segment(), args...)
		masks := datasettest.Contents(t, "out/masks")

		// A mere look leaves it the command's to resume.
		p := openPage(t, today)
		if state := p.idle(); len(state.Objects) != 2 || state.Forward+state.Backward != 0 {
			t.Errorf("the page opens with %+v", state)
		}
		p.close()
		vt.Check(t, os.CopyFS("looked-at", os.DirFS("out")))
		run(t, today.segment(), append(args, "--out", "looked-at", "--resume", "--export", "coco")...)
		wantUnchanged(t, "looked-at/masks", masks)

		p = openPage(t, today)
		defer p.close()
		p.exportMasks(frames - 1)
		wantUnchanged(t, "out/masks", masks)
		p.box(c, ball, 3, ball)
		p.exportMasks(frames - 1)
		c.wantTracked(t, frames-1, readMask(t, "out/masks", frames-1), ball, tile)
	})
}
