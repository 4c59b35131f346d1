package atomicfile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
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
			if entries, _ := os.ReadDir(dir); len(entries) != 2 || filepath.Ext(entries[0].Name()) != tempSuffix || entries[1].Name() != "a" {
				t.Errorf("while writing, the folder holds %v", entries)
			}
			_, err := io.WriteString(w, "new")
			return errors.Join(err, c.err)
		})
		if entries, _ := os.ReadDir(dir); !errors.Is(err, c.err) || string(vt.Read(t, path)) != c.want || len(entries) != 1 {
			t.Errorf("error %v, content %q, files %v", err, vt.Read(t, path), entries)
		}
	}
}

func TestErrorNamesTheFileAskedFor(t *testing.T) {
	path := filepath.Join(t.TempDir(), "missing", "a")
	vt.Refused(t, Write(path, func(io.Writer) error { return nil }), path+": no such file")
}
