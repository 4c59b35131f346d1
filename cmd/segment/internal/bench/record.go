package bench

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/physeg/physeg/dataset"
	"github.com/physeg/physeg/internal/sys/filelock"
	"github.com/physeg/physeg/mask"
)

var errUnfinished = errors.New("no shard has finished it; run the shards again")

// record is written when a video ends, and holds either the checksums of its files or an error.
type record struct {
	Run run `json:"run"`
	// Input covers the frames and the given masks, and Masks each file that was written, by name.
	Input string            `json:"input,omitempty"`
	Masks map[string]string `json:"masks,omitempty"`
	Error string            `json:"error,omitempty"`
}

func checksum(data []byte) string { return fmt.Sprintf("%x", sha256.Sum256(data)) }

// checksumOf gives "" for a file that cannot be read.
func checksumOf(path string) string {
	data, err := os.ReadFile(path)
	if err != nil {
		return ""
	}
	return checksum(data)
}

// inputChecksum goes by content, since the times of files differ between copies of a dataset.
func inputChecksum(v *dataset.Video) string {
	var summary []byte
	for _, object := range v.Objects {
		summary = fmt.Appendln(summary, object.ID, object.First, checksumOf(object.Given))
	}
	from, to := span(v)
	for _, frame := range v.Frames[from:to] {
		summary = fmt.Appendln(summary, frame.Name, frame.Listed, checksumOf(frame.Image))
	}
	return checksum(summary)
}

// readRecord reads a record of any version. One of version 1 can vouch for its masks only given its video.
func (f *folder) readRecord(name string, v *dataset.Video) (record, error) {
	var stored struct {
		record
		Digest string `json:"digest"`
	}
	err := readJSON(f.recordOf(name), &stored)
	stored.Run.migrate()
	if stored.Digest != "" && v != nil {
		if digest, masks := f.digestOfVersion1(v); digest == stored.Digest {
			stored.Input, stored.Masks = inputChecksum(v), masks
		}
	}
	return stored.record, err
}

// digestOfVersion1 is one sum of a video's masks and input, in which frames counted by name and size.
func (f *folder) digestOfVersion1(v *dataset.Video) (digest string, masks map[string]string) {
	var names, sums []byte
	masks = map[string]string{}
	for _, object := range v.Objects {
		names, sums = fmt.Appendln(names, object.ID, object.First), fmt.Appendln(sums, checksumOf(object.Given))
	}
	from, to := span(v)
	for _, frame := range v.Frames[from:to] {
		info, err := os.Stat(frame.Image)
		if err != nil {
			return "", nil
		}
		names = fmt.Appendln(names, frame.Name, info.Size())
		if frame.Listed {
			masks[maskName(frame)] = checksumOf(f.maskOf(v, frame))
			sums = fmt.Appendln(sums, masks[maskName(frame)])
		}
	}
	return checksum(append(names, sums...)), masks
}

// check returns the run that finished a video, or says why it is not finished.
func (f *folder) check(v *dataset.Video) (run, error) {
	ending, err := f.readRecord(v.Name, v)
	switch {
	case err != nil:
		return run{}, errUnfinished
	case ending.Error != "":
		return run{}, errors.New(ending.Error)
	case ending.Input != inputChecksum(v):
		return run{}, errors.New("its masks or its input changed after it was tracked; run the shards again")
	}
	for name, sum := range ending.Masks {
		if path := filepath.Join(f.masksOf(v), name); checksumOf(path) != sum {
			return run{}, fmt.Errorf("%s changed after it was tracked; run the shards again", path)
		}
	}
	return ending.Run, nil
}

// fill replaces a video's masks with those that track saves, once it has saved them all, and records how that ended.
func (f *folder) fill(v *dataset.Video, track func(saveFunc) error) error {
	stage := f.recordOf(v.Name) + ".partial"
	if err := os.MkdirAll(filepath.Dir(stage), 0o777); err != nil {
		return err
	}
	lock, err := filelock.TryFile(f.recordOf(v.Name) + ".lock")
	if errors.Is(err, filelock.ErrHeld) {
		return errors.New("another run is tracking it; run this one again when that is over")
	}
	if err != nil {
		return err
	}
	defer lock.Release()
	defer func() { _ = os.RemoveAll(stage) }() // the next run tries again

	ending := record{Run: f.run, Input: inputChecksum(v)}
	ending.Masks, err = stageMasks(stage, track)
	if errors.Is(err, context.Canceled) {
		return err
	}
	if err != nil {
		ending = record{Run: f.run, Error: err.Error()}
	}
	// Another version's masks cannot be made again, so they are kept.
	earlier, _ := f.readRecord(v.Name, v) // without one, no mask is known to be ours
	if earlier.Run != f.run {
		for name := range earlier.Masks {
			earlier.Masks[name] = ""
		}
	}
	if clearErr := f.discardMasks(v.Name, v, earlier.Masks); clearErr != nil {
		return errors.Join(err, clearErr)
	}
	// The record goes first, so that a kill leaves no mask unlisted.
	if err = errors.Join(err, writeJSON(f.recordOf(v.Name), ending), os.MkdirAll(f.masksOf(v), 0o777)); err != nil {
		return err
	}
	for name := range ending.Masks {
		if err := os.Rename(filepath.Join(stage, name), filepath.Join(f.masksOf(v), name)); err != nil {
			return err
		}
	}
	return nil
}

// stageMasks tracks into a new folder, and gives the checksums of its files.
func stageMasks(stage string, track func(saveFunc) error) (masks map[string]string, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("internal error: %v; please report it with this video", cause)
		}
	}()
	if err := errors.Join(os.RemoveAll(stage), os.Mkdir(stage, 0o777)); err != nil {
		return nil, err
	}
	masks = map[string]string{}
	return masks, track(func(frame dataset.Frame, labels *mask.Labels) error {
		// Syncing each mask would be slow on a cluster's disks, and its checksum shows if a crash cut it short.
		var encoded bytes.Buffer
		if err := labels.WritePNG(&encoded); err != nil {
			return err
		}
		masks[maskName(frame)] = checksum(encoded.Bytes())
		return os.WriteFile(filepath.Join(stage, maskName(frame)), encoded.Bytes(), 0o666)
	})
}
