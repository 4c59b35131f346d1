package dataset

import (
	"bytes"
	"fmt"
	"path"
	"strings"

	"github.com/physeg/physeg/internal/sys/textfile"
)

// ReadList reads the names of videos, for Options.Videos. The file is a meta.json, or text with one name a line, where blank
// lines and those that start with # are skipped. The DAVIS 2016 form, with a frame's paths on each line, is understood too.
func ReadList(file string) ([]string, error) {
	text, err := textfile.Read(file)
	if err != nil {
		return nil, err
	}
	if bytes.HasPrefix(bytes.TrimSpace(text), []byte("{")) {
		m, err := readMeta(file)
		return m.names(), err
	}
	var names []string
	for _, line := range strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' || r == '\r' }) {
		// A spreadsheet adds quotes and the separators of empty cells.
		name := strings.TrimSpace(strings.Trim(strings.TrimSpace(line), `",;`))
		if name == "" || strings.HasPrefix(name, "#") {
			continue
		}
		if strings.Contains(name, imagesFolder+"/") {
			name = path.Base(path.Dir(strings.Fields(name)[0]))
		}
		if name = strings.TrimSuffix(name, "/"); !isPlainName(name) {
			return nil, fmt.Errorf("%s: %.80q cannot be a video's name; write one folder name on each line", file, name)
		}
		names = append(names, name)
	}
	if len(names) == 0 {
		return nil, fmt.Errorf("%s lists no videos; write one name on each line", file)
	}
	return sortedSet(names), nil
}
