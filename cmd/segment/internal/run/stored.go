package run

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/physeg/physeg/cmd/segment/internal/fingerprint"
)

// stateVersion covers the checkpoint. Records and snapshots carry their own.
const stateVersion = 3

var errDamaged = errors.New("its checkpoint is damaged")

// settings is all that must stay the same when a run is resumed. Frames are checked one by one.
type settings struct {
	Video, Prompts string
	Start, End     int
	// Engine is its fingerprint.
	Engine string
}

// position says how far a run has got. Whatever was written after it is dropped on resuming.
type position struct {
	// Pass is the one under way, and Frames how many of its frames are done.
	Pass, Frames int
	// Journal marks the end of that pass's journal, and Files the results written.
	Journal, Files int64
	// Snapshot is the tracker's file, if it has one.
	Snapshot string
	Finished bool
}

type checkpoint struct {
	Settings settings
	position
	// OtherPixels means that the run began with a release that decoded frames differently, so that only their names
	// can be checked.
	OtherPixels bool
}

// sealed is a checkpoint's file.
type sealed struct {
	Version int
	State   json.RawMessage
	// Checksum is the SHA-256 of State.
	Checksum string
}

func checksum(data []byte) string { return fmt.Sprintf("%x", sha256.Sum256(data)) }

func (c checkpoint) encode() ([]byte, error) {
	state, err := json.Marshal(c)
	if err != nil {
		return nil, err
	}
	return json.Marshal(sealed{Version: stateVersion, State: state, Checksum: checksum(state)})
}

// decodeCheckpoint reads the checkpoint of any release.
func decodeCheckpoint(data []byte) (*checkpoint, error) {
	var file sealed
	var c checkpoint
	err := json.Unmarshal(data, &file)
	switch {
	case err != nil:
	case file.Version > stateVersion:
		return nil, errors.New("a later version of physeg made it")
	case file.Version == 1 || file.Version == 2:
		c, err = migrate(data)
	case file.Checksum != checksum(file.State):
		err = errDamaged
	default:
		err = json.Unmarshal(file.State, &c)
	}
	if err != nil || c.Pass < 0 || c.Frames < 0 {
		return nil, errDamaged
	}
	return &c, nil
}

// migrate reads versions 1 and 2, which had no checksum and named each setting by the words of its refusal.
func migrate(data []byte) (checkpoint, error) {
	var old struct {
		Settings map[string]string
		position
	}
	if err := json.Unmarshal(data, &old); err != nil {
		return checkpoint{}, err
	}
	c := checkpoint{
		Settings: settings{
			Video:   old.Settings["another video"],
			Prompts: old.Settings["other prompts"],
			Engine:  fingerprint.Migrate(old.Settings["another model, version or tracking option"]),
		},
		position:    old.position,
		OtherPixels: old.Settings["another way of decoding frames"] == "",
	}
	_, err := fmt.Sscan(old.Settings["another --start or --end"], &c.Settings.Start, &c.Settings.End)
	return c, err
}
