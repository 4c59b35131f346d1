package atomicfile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"testing"

	vt "github.com/physeg/physeg/internal/testutil/videotest"
)

func TestOnlyAWholeWriteReplacesTheFile(t *testing.T) {
	dir := t.TempDir()
	path := vt.Write(t, filepath.Join(dir, "a"), []byte("old"))
	broken := errors.New("broken")
	for _, c := range []struct {
		err  error
		want string
	}{{broken, "old"}, {nil, "new"}} {
		err := Write(path, func(w io.Writer) error {
			entries, _ := os.ReadDir(dir)
			if len(entries) != 2 || entries[0].Name()[0] != '.' || entries[1].Name() != "a" {
				t.Errorf("while writing, the folder holds %v", entries)
			}
			_, err := io.WriteString(w, "new")
			return errors.Join(err, c.err)
		})
		entries, _ := os.ReadDir(dir)
		if !errors.Is(err, c.err) || string(vt.Read(t, path)) != c.want || len(entries) != 1 {
			t.Errorf("error %v, content %q, files %v", err, vt.Read(t, path), entries)
		}
	}
}

func TestErrorNamesTheFileAskedFor(t *testing.T) {
	path := filepath.Join(t.TempDir(), "missing", "a")
	vt.Refused(t, Write(path, func(io.Writer) error { return nil }), path+": no such file")
}

func TestTheFolderIsSyncedAfterTheRename(t *testing.T) {
	defer func() { syncFile = (*os.File).Sync }()
	for folderErr, want := range map[error]error{syscall.EINVAL: nil, syscall.ENOTSUP: nil, syscall.EIO: syscall.EIO} {
		dir := t.TempDir()
		path := filepath.Join(dir, "a")
		var renamed []bool
		syncFile = func(*os.File) error {
			_, err := os.Stat(path)
			renamed = append(renamed, err == nil)
			return folderErr
		}
		err := Write(path, func(io.Writer) error { return nil })
		if !errors.Is(err, want) || !slices.Equal(renamed, []bool{true}) {
			t.Errorf("a folder that answers %q: got %v; renamed at each sync: %v", folderErr, err, renamed)
		}
	}
}
