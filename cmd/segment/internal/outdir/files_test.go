package outdir

import (
	"io"
	"maps"
	"path/filepath"
	"slices"
	"testing"

	vt "github.com/physeg/physeg/internal/testutil/videotest"
)

func TestSyncCoversEveryFolderThatGainedAName(t *testing.T) {
	parent := t.TempDir()
	d, err := Open(filepath.Join(parent, "out"), func(string) {})
	vt.Check(t, err)
	defer d.Close()
	vt.Check(t, d.Write("mattes/1/0.png", func(io.Writer) error { return nil }))
	want := []string{parent, d.Path("."), d.Path(Hidden), d.Path("mattes"), d.Path("mattes/1")}
	if got := slices.Sorted(maps.Keys(d.unsynced)); !slices.Equal(got, want) {
		t.Errorf("the folders to sync are %q, want %q", got, want)
	}
	if err := d.Sync(); err != nil || len(d.unsynced) > 0 {
		t.Errorf("syncing gave %v and left %v", err, d.unsynced)
	}
}
