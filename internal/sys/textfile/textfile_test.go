package textfile

import (
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestReadDecodes(t *testing.T) {
	for _, saved := range []string{
		"aé", "\ufeffaé", "\xff\xfea\x00\xe9\x00", "\xfe\xff\x00a\x00\xe9",
	} {
		path := filepath.Join(t.TempDir(), "text")
		if err := os.WriteFile(path, []byte(saved), 0o666); err != nil {
			t.Fatal(err)
		}
		if text, err := Read(path); err != nil || string(text) != "aé" {
			t.Errorf("%q: got %q, %v", saved, text, err)
		}
	}
}

func TestOtherEncodingsAreRefused(t *testing.T) {
	for name, saved := range map[string]string{
		"Latin-1": "caf\xe9 noir", "Latin-1 at the end": "caf\xe9", "Latin-1 after a mark": "\ufeffcaf\xe9 noir",
		"UTF-16 without a mark": "a\x00b\x00", "UTF-32": "\xff\xfe\x00\x00a\x00\x00\x00",
	} {
		if text, err := Decode([]byte(saved)); !errors.Is(err, ErrEncoding) {
			t.Errorf("%s: got %q, %v", name, text, err)
		}
	}
}

func TestExplainJSONNamesTheLine(t *testing.T) {
	for text, want := range map[string]string{
		"{\n\n,":        "line 3 is not valid JSON",
		"{\n\"N\": []}": `line 2: unexpected array in "N"`,
	} {
		err := ExplainJSON([]byte(text), json.Unmarshal([]byte(text), new(struct{ N int })))
		if !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}
