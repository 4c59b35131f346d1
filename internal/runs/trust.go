package runs

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
)

// Trust says where a frame's mask came from.
type Trust string

// The kinds of Trust.
const (
	Annotated Trust = ""         // it is a dataset's own truth
	Tracked   Trust = "tracked"  // the tracker made it
	Marked    Trust = "marked"   // the user marked or corrected an object on it
	InDoubt   Trust = "in_doubt" // the tracker doubted one of its objects
)

// TrustOf gives the trust of a frame of a run. Doubt of one object outweighs a mark on another.
func TrustOf(marked, inDoubt bool) Trust {
	switch {
	case inDoubt:
		return InDoubt
	case marked:
		return Marked
	}
	return Tracked
}

// IndexFile lies at the top of a dataset that was made of runs.
const IndexFile, indexVersion = "trust.json", 1

// Index is the content of IndexFile.
type Index struct {
	Version int `json:"version"`
	// Pictures is keyed by their paths from the top of the dataset, with slashes.
	Pictures map[string]Trust `json:"pictures"`
}

// NewIndex lists no picture.
func NewIndex() Index { return Index{indexVersion, map[string]Trust{}} }

// ReadIndex gives the trust of a dataset's pictures, by their resolved paths. The path is the dataset's folder, or a file or
// folder up to two levels within it. Most datasets have no index, and give none.
func ReadIndex(path string) (map[string]Trust, error) {
	const levels = 2
	root := Resolved(path)
	for range levels {
		if !exists(filepath.Join(root, IndexFile)) {
			root = filepath.Dir(root)
		}
	}
	var index Index
	file := filepath.Join(root, IndexFile)
	switch err := readJSON(file, &index); {
	case errors.Is(err, os.ErrNotExist):
		return nil, nil
	case err != nil:
		return nil, fmt.Errorf("%w; make the dataset again with segment dataset", err)
	case index.Version > indexVersion:
		return nil, fmt.Errorf("a later version of physeg made %s; upgrade this one", file)
	}
	trust := map[string]Trust{}
	for picture, t := range index.Pictures {
		trust[Resolved(filepath.Join(root, filepath.FromSlash(picture)))] = t
	}
	return trust, nil
}
