package dataset

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

var (
	imageExtensions = []string{".jpg", ".jpeg", ".png"}
	maskExtensions  = []string{".png"}
)

func isDir(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

func isFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && !info.IsDir()
}

// isClutter reports the files that macOS and editors leave among the data.
func isClutter(name string) bool { return strings.HasPrefix(name, ".") || name == "__MACOSX" }

// subfolders lists the folders in a folder, and links to folders. One that cannot be read has none.
func subfolders(folder string) (names []string) {
	entries, _ := os.ReadDir(folder)
	for _, entry := range entries {
		if !isClutter(entry.Name()) && isDir(filepath.Join(folder, entry.Name())) {
			names = append(names, entry.Name())
		}
	}
	return names
}

// framesIn maps frame names to the paths of a folder's pictures. A missing folder has none.
func framesIn(folder string, extensions []string) (map[string]string, error) {
	entries, err := os.ReadDir(folder)
	if err != nil && !errors.Is(err, os.ErrNotExist) {
		return nil, err
	}
	paths := make(map[string]string, len(entries))
	for _, entry := range entries {
		extension := filepath.Ext(entry.Name())
		if isClutter(entry.Name()) || !slices.Contains(extensions, strings.ToLower(extension)) {
			continue
		}
		name, path := strings.TrimSuffix(entry.Name(), extension), filepath.Join(folder, entry.Name())
		if other, ok := paths[name]; ok {
			return nil, fmt.Errorf("%s and %s are both frame %s; remove one", other, path, name)
		}
		paths[name] = path
	}
	return paths, nil
}

// isPlainName reports whether a name from an index file can stand for one file or folder, inside its parent.
func isPlainName(name string) bool {
	return name != "" && !strings.HasPrefix(name, ".") && !strings.ContainsAny(name, `/\`) &&
		!strings.ContainsFunc(name, func(r rune) bool { return r < ' ' })
}
