package runs

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/physeg/physeg/internal/sys/atomicfile"
)

// outdatedFile holds the stamp of a ReviewFile whose masks lack later edits. It lapses when they are written again.
const outdatedFile = "outdated"

// reviewStamp is empty for a folder without a ReviewFile.
func reviewStamp(folder string) string {
	info, err := os.Stat(filepath.Join(folder, ReviewFile))
	if err != nil {
		return ""
	}
	return fmt.Sprint(info.Size(), info.ModTime().UnixNano())
}

// SetOutdated notes whether the prompts have changed since the masks in a folder were written.
func SetOutdated(folder string, outdated bool) error {
	path := filepath.Join(folder, Hidden, outdatedFile)
	if outdated == isOutdated(folder) {
		return nil
	}
	if !outdated {
		return os.Remove(path)
	}
	if stamp := reviewStamp(folder); stamp != "" {
		return atomicfile.WriteBytes(path, []byte(stamp))
	}
	return nil
}

func isOutdated(folder string) bool {
	stamp, err := os.ReadFile(filepath.Join(folder, Hidden, outdatedFile))
	return err == nil && string(stamp) == reviewStamp(folder)
}
