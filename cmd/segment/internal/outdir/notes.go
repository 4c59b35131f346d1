package outdir

import (
	"encoding/json"
	"io"
	"os"
	"path/filepath"

	"github.com/physeg/physeg/internal/runs"
	"github.com/physeg/physeg/internal/sys/atomicfile"
)

func (d *Dir) writeNote(name string, value any) error {
	encode := func(w io.Writer) error { return json.NewEncoder(w).Encode(value) }
	return d.WriteError(Hidden+"/"+name, atomicfile.Write(d.Path(Hidden+"/"+name), encode))
}

// SetOrigin notes the source at a path, and the files that it was opened without.
func (d *Dir) SetOrigin(path string, skip []string) error {
	var origin runs.Origin
	if info, err := os.Stat(path); err == nil && (info.IsDir() || info.Mode().IsRegular()) && path != "-" {
		if origin.Path = runs.Resolved(path); !info.IsDir() {
			origin.Bytes = info.Size()
		}
		origin.Relative, _ = filepath.Rel(runs.Resolved(d.path), origin.Path) // the absolute path will do
	}
	for _, file := range skip {
		if runs.Resolved(filepath.Dir(file)) == origin.Path {
			origin.Skip = append(origin.Skip, filepath.Base(file))
		}
	}
	return d.writeNote(runs.OriginFile, origin)
}
