package track

import (
	"bytes"
	"crypto/sha256"
	"encoding/gob"
	"errors"
	"fmt"
	"image"
	"io"

	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/object"
	"github.com/physeg/physeg/internal/tracker/scene"
	"github.com/physeg/physeg/internal/tracker/shot"
)

// snapshotFormat must rise with any change to object.Object since the last release.
const snapshotFormat = 3

func snapshotHeader(format int) string { return fmt.Sprintf("physeg tracker snapshot %d\n", format) }

// readHeader returns the format and what follows the header, or 0 for a format that this release does not know.
func readHeader(data []byte) (format int, body []byte) {
	for format := 1; format <= snapshotFormat; format++ {
		if body, ok := bytes.CutPrefix(data, []byte(snapshotHeader(format))); ok {
			return format, body
		}
	}
	return 0, nil
}

// ErrSnapshot means that a snapshot is damaged, or was taken with another model, other settings or a later release.
// A snapshot only saves time: tracking again from the prompts gives the masks.
var ErrSnapshot = errors.New("track: the snapshot cannot be used")

// snapshot is followed by the objects, each a message of its own so that saving needs a buffer for only one.
type snapshot struct {
	Identity string
	Objects  int
	Frame    *image.RGBA
	Shots    shot.Detector
	Opening  []storedPrompt
}

// Save writes the tracker's state, which takes about 10 MB an object and the last frame.
func (t *Tracker) Save(w io.Writer) error {
	if t.broken != nil {
		return t.broken
	}
	t.loop.Settle()
	state := snapshot{Identity: t.engine.checksum + " " + t.engine.settings, Objects: len(t.loop.Objects)}
	state.Opening = storePrompts(t.loop.Opening)
	state.Shots = t.loop.Shots
	if t.loop.Scene != nil {
		state.Frame = t.loop.Scene.Frame()
	}
	hash := sha256.New()
	both := io.MultiWriter(w, hash)
	if _, err := io.WriteString(both, snapshotHeader(snapshotFormat)); err != nil {
		return err
	}
	encoder := gob.NewEncoder(both)
	if err := encoder.Encode(state); err != nil {
		return err
	}
	for _, o := range t.loop.Objects {
		if err := encoder.Encode(o); err != nil {
			return err
		}
	}
	_, err := w.Write(hash.Sum(nil))
	return err
}

// Restore reads what Save wrote. The tracker goes on exactly as the saved one would have.
func (e *Engine) Restore(r io.Reader) (*Tracker, error) {
	data, err := io.ReadAll(r)
	if err != nil {
		return nil, err
	}
	end := len(data) - sha256.Size
	format, body := readHeader(data)
	if len(body) < sha256.Size {
		return nil, fmt.Errorf("%w: it is in no format that this release knows", ErrSnapshot)
	}
	var state snapshot
	decoder := gob.NewDecoder(bytes.NewReader(body[:len(body)-sha256.Size]))
	if sha256.Sum256(data[:end]) != [sha256.Size]byte(data[end:]) || decoder.Decode(&state) != nil {
		return nil, fmt.Errorf("%w: it is damaged", ErrSnapshot)
	}
	if state.Identity != e.checksum+" "+e.settings {
		return nil, fmt.Errorf("%w: it was taken with another model or other settings", ErrSnapshot)
	}
	t := e.NewTracker()
	t.loop.Opening = restorePrompts(state.Opening)
	t.loop.Shots = state.Shots
	for range state.Objects {
		o := new(object.Object)
		if err := decoder.Decode(o); err != nil {
			return nil, fmt.Errorf("%w: %w", ErrSnapshot, err)
		}
		o.Upgrade(format)
		t.loop.Objects = append(t.loop.Objects, o)
	}
	if state.Frame != nil {
		t.loop.Scene = scene.New(plane.NewPicture(state.Frame), nil, e.config.Backbone)
		if format < 3 {
			t.loop.Shots.Next(t.loop.Scene.Picture)
		}
	}
	return t, nil
}
