package assets

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/physeg/physeg/internal/sys/atomicfile"
)

const (
	manifestName    = "manifest.json"
	manifestVersion = 1
)

// manifest records an asset's files as they were made.
type manifest struct {
	Version int         `json:"version"`
	Files   []fileEntry `json:"files"`
}

type fileEntry struct {
	Name   string `json:"name"`
	Size   int64  `json:"size"`
	SHA256 string `json:"sha256"`
}

// verify reads all of an asset's folder and reports a file that has changed.
func verify(dir string) error {
	path := filepath.Join(dir, manifestName)
	text, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	var m manifest
	if json.Unmarshal(text, &m) != nil || m.Version != manifestVersion || len(m.Files) == 0 {
		return fmt.Errorf("%s is damaged", path)
	}
	for _, want := range m.Files {
		path := filepath.Join(dir, want.Name)
		if got, err := describe(path); err != nil {
			return err
		} else if got != want {
			return fmt.Errorf("%s is damaged", path)
		}
	}
	return nil
}

func writeManifest(dir string) error {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return err
	}
	m := manifest{Version: manifestVersion}
	for _, entry := range entries {
		file, err := describe(filepath.Join(dir, entry.Name()))
		if err != nil {
			return err
		}
		m.Files = append(m.Files, file)
	}
	return atomicfile.Write(filepath.Join(dir, manifestName), func(w io.Writer) error {
		return json.NewEncoder(w).Encode(m)
	})
}

func describe(path string) (fileEntry, error) {
	file, err := os.Open(path)
	if err != nil {
		return fileEntry{}, err
	}
	hash := sha256.New()
	size, err := io.Copy(hash, file)
	entry := fileEntry{Name: filepath.Base(path), Size: size, SHA256: hex.EncodeToString(hash.Sum(nil))}
	return entry, errors.Join(err, file.Close())
}
