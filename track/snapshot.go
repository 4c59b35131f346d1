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
	"github.com/physeg/physeg/internal/tracker"
	"github.com/physeg/physeg/internal/tracker/scene"
	"github.com/physeg/physeg/internal/tracker/shot"
	"github.com/physeg/physeg/mask"
	"github.com/physeg/physeg/refine"
)

// snapshotFormat must rise with any change to tracker.Object since the last release.
const snapshotFormat = 4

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
}

// Save writes the tracker's state, which takes about 10 MB an object and the last frame.
func (t *Tracker) Save(w io.Writer) error {
	if t.broken != nil {
		return t.broken
	}
	t.loop.Settle()
	state := snapshot{Identity: t.engine.checksum + " " + t.engine.settings, Objects: len(t.loop.Objects)}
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

// Restore reads what Save wrote. The tracker goes on exactly as the saved one would have, if this release saved it.
// From an earlier release's, it goes on from the last masks.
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
	t := e.NewTracker()
	if t.loop.Shots = state.Shots; state.Frame != nil {
		t.loop.Scene = scene.New(plane.NewPicture(state.Frame), nil, e.config.Encoders)
	}
	if format < snapshotFormat {
		err = t.promptFrom(decoder, state.Objects)
	} else if state.Identity != e.checksum+" "+e.settings {
		err = errors.New("it was taken with another model or other settings")
	}
	for i := 0; err == nil && format == snapshotFormat && i < state.Objects; i++ {
		t.loop.Objects = append(t.loop.Objects, new(tracker.Object))
		err = decoder.Decode(t.loop.Objects[i])
	}
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrSnapshot, err)
	}
	return t, nil
}

// promptFrom migrates the objects of a snapshot from before SAM, by prompting each with its last mask.
func (t *Tracker) promptFrom(decoder *gob.Decoder, objects int) error {
	if objects == 0 {
		return nil
	}
	masks := map[uint8]*mask.Soft{}
	for range objects {
		var o struct {
			ID   uint8
			Mask *plane.Plane
		}
		if err := decoder.Decode(&o); err != nil {
			return err
		}
		masks[o.ID] = o.Mask.Soft()
	}
	size := t.loop.Scene.Frame().Rect.Size()
	labels, err := refine.Merge(size.X, size.Y, masks)
	if err != nil {
		return err
	}
	if len(labels.IDs()) < objects {
		return errors.New("an earlier release took it while an object was out of view, so it holds no mask to show SAM")
	}
	t.loop.Shots = shot.Detector{}
	t.loop.Shots.Next(t.loop.Scene.Picture)
	return t.loop.Prompt(mask.NewLabels(size.X, size.Y), MaskPrompts(labels))
}
