package runs

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
)

// Hidden is the folder of a run's own files, and OriginFile is one of them. Its name carries the version of its format.
const Hidden, OriginFile = ".physeg", "origin-1.json"

// Origin says where a folder's frames came from, so that they can be found again.
type Origin struct {
	// Path is absolute, or empty for a stream. Relative leads to the same from the results, for when both have moved.
	Path, Relative string
	// Bytes is a file's size, or 0 for a folder.
	Bytes int64
	// Skip names a folder's files that are not frames.
	Skip []string
}

// ReadOrigin gives the zero value for a folder that has no note of one. If the source has moved along with the folder,
// Path is where it is now.
func ReadOrigin(folder string) (origin Origin, err error) {
	if err := readJSON(filepath.Join(folder, Hidden, OriginFile), &origin); err != nil && !errors.Is(err, os.ErrNotExist) {
		return origin, err
	}
	if moved := filepath.Join(Resolved(folder), origin.Relative); origin.Relative != "" && exists(moved) {
		origin.Path = moved
	}
	return origin, nil
}

// Skipped gives the paths of the files in Skip.
func (o Origin) Skipped() (paths []string) {
	for _, name := range o.Skip {
		paths = append(paths, filepath.Join(o.Path, name))
	}
	return paths
}

// Resolved makes a path absolute, and follows its links.
func Resolved(path string) string {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	absolute, _ := filepath.Abs(path) // it is empty if the working folder is gone
	return absolute
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

func readJSON(path string, into any) error {
	data, err := os.ReadFile(path)
	if err == nil && json.Unmarshal(data, into) != nil {
		return fmt.Errorf("%s is damaged", path)
	}
	return err
}
