package bench

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"github.com/physeg/physeg/dataset"
)

// discard removes a file if it has the checksum that it was written with, and otherwise moves it to "kept".
func (f *folder) discard(name, written string) error {
	path := filepath.Join(f.path, name)
	if _, err := os.Lstat(path); err != nil {
		return nil //nolint:nilerr // there is nothing to discard
	}
	var err error
	if written != "" && checksumOf(path) == written {
		err = os.Remove(path)
	} else {
		err = f.keep(name)
	}
	if errors.Is(err, os.ErrNotExist) { // another shard was quicker
		return nil
	}
	return err
}

func (f *folder) keep(name string) error {
	kept := filepath.Join(f.path, "kept")
	for n := 2; ; n++ {
		if _, err := os.Lstat(filepath.Join(kept, name)); err != nil {
			break
		}
		kept = filepath.Join(f.path, fmt.Sprint("kept-", n))
	}
	f.note(fmt.Sprintf("%s is not as this version of physeg wrote it: moving it, and any others like it, to %s",
		filepath.Join(f.path, name), kept))
	if err := os.MkdirAll(filepath.Dir(filepath.Join(kept, name)), 0o777); err != nil {
		return err
	}
	return os.Rename(filepath.Join(f.path, name), filepath.Join(kept, name))
}

// discardMasks clears the masks that were written for a video, and the places of its new ones if v is given. The user's
// other files stay.
func (f *folder) discardMasks(video string, v *dataset.Video, written map[string]string) error {
	names := slices.Sorted(maps.Keys(written))
	for i := 0; v != nil && i < len(v.Frames); i++ {
		if v.Frames[i].Listed {
			names = append(names, maskName(v.Frames[i]))
		}
	}
	for _, name := range names {
		if err := f.discard(filepath.Join(masksFolder, video, filepath.Base(name)), written[name]); err != nil {
			return err
		}
	}
	_ = syscall.Rmdir(filepath.Join(f.path, masksFolder, video)) // only if that left it empty
	return nil
}

// discardAll clears the masks and the record of every video that has one.
func (f *folder) discardAll(videos []*dataset.Video) error {
	records, _ := os.ReadDir(filepath.Join(f.path, stateFolder, recordsFolder)) // there may be none
	for _, file := range records {
		name, isRecord := strings.CutSuffix(file.Name(), ".json")
		if !isRecord {
			continue
		}
		var v *dataset.Video
		if at := slices.IndexFunc(videos, func(v *dataset.Video) bool { return v.Name == name }); at >= 0 {
			v = videos[at]
		}
		var err error
		if ending, _ := f.readRecord(name, v); ending.Masks != nil || ending.Error != "" {
			err = f.discardMasks(name, nil, ending.Masks)
		} else { // nothing tells its masks from the user's files
			err = f.discard(filepath.Join(masksFolder, name), "")
		}
		if err == nil {
			err = os.Remove(f.recordOf(name))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (f *folder) writtenReports() map[string]string {
	written := map[string]string{}
	_ = readJSON(filepath.Join(f.path, stateFolder, reportsFile), &written) // without it, all are kept
	return written
}

func (f *folder) discardReports(names []string) error {
	written := f.writtenReports()
	for _, name := range names {
		if err := f.discard(name, written[name]); err != nil {
			return err
		}
	}
	return nil
}

func (f *folder) recordReports(names []string) error {
	written := f.writtenReports()
	for _, name := range names {
		written[name] = checksumOf(filepath.Join(f.path, name))
	}
	return writeJSON(filepath.Join(f.path, stateFolder, reportsFile), written)
}
