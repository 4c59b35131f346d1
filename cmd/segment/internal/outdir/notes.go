package outdir

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/physeg/physeg/internal/sys/atomicfile"
)

// originName carries the version of its format.
const originName = "origin-1.json"

func readNote(folder, name string, into any) error {
	path := filepath.Join(folder, Hidden, name)
	data, err := os.ReadFile(path)
	if err == nil && json.Unmarshal(data, into) != nil {
		return fmt.Errorf("%s is damaged", path)
	}
	return err
}

func (d *Dir) writeNote(name string, value any) error {
	encode := func(w io.Writer) error { return json.NewEncoder(w).Encode(value) }
	return d.WriteError(Hidden+"/"+name, atomicfile.Write(d.Path(Hidden+"/"+name), encode))
}

// Origin says where a folder's frames came from, so that they can be found again.
type Origin struct {
	// Path is absolute, or empty for a stream. Relative leads to the same from the results, for when both have moved.
	Path, Relative string
	// Bytes is a file's size, or 0 for a folder.
	Bytes int64
	// Skip names a folder's files that are not frames.
	Skip []string
}

// SetOrigin notes the source at a path, and the files that it was opened without.
func (d *Dir) SetOrigin(path string, skip []string) error {
	var origin Origin
	if info, err := os.Stat(path); err == nil && (info.IsDir() || info.Mode().IsRegular()) && path != "-" {
		if origin.Path = resolved(path); !info.IsDir() {
			origin.Bytes = info.Size()
		}
		origin.Relative, _ = filepath.Rel(resolved(d.path), origin.Path) // the absolute path will do
	}
	for _, file := range skip {
		if resolved(filepath.Dir(file)) == origin.Path {
			origin.Skip = append(origin.Skip, filepath.Base(file))
		}
	}
	return d.writeNote(originName, origin)
}

func resolved(path string) string {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	absolute, _ := filepath.Abs(path) // it is empty if the working folder is gone
	return absolute
}

// ReadOrigin gives the zero value for a folder that has no note of one. If the source has moved along with the folder,
// Path is where it is now.
func ReadOrigin(folder string) (origin Origin, err error) {
	if err := readNote(folder, originName, &origin); err != nil && !errors.Is(err, os.ErrNotExist) {
		return origin, err
	}
	if moved := filepath.Join(resolved(folder), origin.Relative); origin.Relative != "" && exists(moved) {
		origin.Path = moved
	}
	return origin, nil
}
