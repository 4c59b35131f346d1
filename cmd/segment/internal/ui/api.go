package ui

import (
	"encoding/json"
	"errors"
	"fmt"
	"mime"
	"net/http"
	"os"
	"path/filepath"
	"strconv"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/physeg/physeg/cmd/segment/internal/run"
	"github.com/physeg/physeg/cmd/segment/internal/session"
)

// api answers the page. Its shapes are declared again in web/api.js, and are no promise to other programs.
type api struct{ *session.Session }

var errNoExport = errors.New("that file is not there; export it again")

type handler func(http.ResponseWriter, *http.Request) error

// queued answers only so many requests at a time, since each takes memory by the frame's size. A request that is given
// up while it waits costs nothing.
func queued(places int64, answer handler) handler {
	queue := semaphore.NewWeighted(places)
	return func(w http.ResponseWriter, r *http.Request) error {
		if err := queue.Acquire(r.Context(), 1); err != nil {
			return err
		}
		defer queue.Release(1)
		return answer(w, r)
	}
}

func routes(work *session.Session) http.Handler {
	a, mux := api{work}, http.NewServeMux()
	mux.Handle("GET /", pageFiles())
	for pattern, answer := range map[string]handler{
		"GET /api/state":            a.state,
		"GET /api/timeline":         queued(1, a.timeline),
		"GET /api/frames/{frame}":   queued(4, a.frame),
		"GET /api/masks/{frame}":    queued(2, a.masks),
		"GET /api/mattes/{frame}":   queued(1, a.matte),
		"GET /api/previews/{frame}": queued(1, a.preview),
		"POST /api/style":           a.style,
		"POST /api/backdrop":        queued(1, a.backdrop),
		"GET /results/{name}":       a.result,
		"POST /api/prepare":         queued(1, a.prepare),
		"POST /api/draft":           queued(2, a.draft),
		"POST /api/edit":            queued(2, a.edit),
		"POST /api/track":           a.track,
		"POST /api/find":            a.find,
		"POST /api/export":          a.export,
		"POST /api/stop":            a.stop,
	} {
		mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
			if err := answer(w, r); err != nil {
				http.Error(w, err.Error(), statusOf(err))
			}
		})
	}
	return mux
}

func statusOf(err error) int {
	_, tooLarge := errors.AsType[*http.MaxBytesError](err)
	switch {
	case tooLarge:
		return http.StatusRequestEntityTooLarge
	case errors.Is(err, session.ErrNotSaved):
		return http.StatusInsufficientStorage
	case errors.Is(err, session.ErrConflict) || errors.Is(err, session.ErrBusy):
		return http.StatusConflict
	case errors.Is(err, session.ErrNoFrame) || errors.Is(err, errNoExport):
		return http.StatusNotFound
	}
	return http.StatusUnprocessableEntity
}

func readJSON(r *http.Request, into any) error {
	if err := json.NewDecoder(r.Body).Decode(into); err != nil {
		return fmt.Errorf("the request cannot be read: %w; reload the page", err)
	}
	return nil
}

// write sends an answer. If that fails the browser has gone, and there is nobody to tell.
func write(w http.ResponseWriter, contentType string, data []byte) {
	w.Header().Set("Content-Type", contentType)
	w.Header().Set("Content-Length", strconv.Itoa(len(data)))
	_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(writeTimeout)) // or a stalled tab holds up a queue
	_, _ = w.Write(data)
}

func writeJSON(w http.ResponseWriter, value any) error {
	data, err := json.Marshal(value)
	if err == nil {
		write(w, "application/json", data)
	}
	return err
}

func (a api) state(w http.ResponseWriter, _ *http.Request) error { return writeJSON(w, a.State()) }

func (a api) timeline(w http.ResponseWriter, _ *http.Request) error {
	return writeJSON(w, a.Timeline())
}

// edit sends the new masks along, which spares a click a second round trip.
func (a api) edit(w http.ResponseWriter, r *http.Request) error {
	defer a.Attend()()
	var edit session.Edit
	if err := readJSON(r, &edit); err != nil {
		return err
	}
	place, err := a.Edit(edit)
	if err != nil {
		return err
	}
	state := a.State()
	masks, err := a.Masks(place.Frame)
	if err != nil {
		return err
	}
	return writeJSON(w, map[string]any{"place": place, "state": state, "masks": shapesOf(masks)})
}

func (a api) track(w http.ResponseWriter, r *http.Request) error {
	var request struct{ Forward, Backward bool }
	if err := readJSON(r, &request); err != nil {
		return err
	}
	if err := a.Track(request.Forward, request.Backward); err != nil {
		return err
	}
	return a.state(w, r)
}

func (a api) find(w http.ResponseWriter, r *http.Request) error {
	var request struct{ Query string }
	if err := readJSON(r, &request); err != nil {
		return err
	}
	if err := a.Find(request.Query); err != nil {
		return err
	}
	return a.state(w, r)
}

func (a api) export(w http.ResponseWriter, r *http.Request) error {
	request := struct {
		Name        string
		First, Last int
	}{Last: run.LastFrame}
	if err := readJSON(r, &request); err != nil {
		return err
	}
	if err := a.Export(request.Name, request.First, request.Last); err != nil {
		return err
	}
	return a.state(w, r)
}

func (a api) stop(w http.ResponseWriter, r *http.Request) error {
	a.Stop()
	return a.state(w, r)
}

// result serves an export by its kind's name, so that no path ever comes from a request.
func (a api) result(w http.ResponseWriter, r *http.Request) error {
	path, ok := a.ExportedFile(r.PathValue("name"))
	info, err := os.Lstat(path)
	if !ok || err != nil || !info.Mode().IsRegular() {
		return errNoExport
	}
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	name := filepath.Base(path)
	w.Header().Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": name}))
	http.ServeContent(w, r, name, info.ModTime(), file)
	return nil
}
