package prompt

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/unicode/norm"

	"github.com/physeg/physeg/internal/sys/textfile"
)

// word is a name or an id, which tools write as a string or as a number. It is empty for null.
type word string

func (w *word) UnmarshalJSON(data []byte) error {
	var text string
	if json.Unmarshal(data, &text) != nil {
		var number json.Number
		if json.Unmarshal(data, &number) != nil {
			return fmt.Errorf("%.40s is where a name or a number belongs", data)
		}
		text = strings.TrimSuffix(number.String(), ".0")
	}
	*w = word(norm.NFC.String(strings.TrimSpace(text)))
	return nil
}

// present is true if its key is there.
type present bool

func (p *present) UnmarshalJSON([]byte) error {
	*p = true
	return nil
}

func unmarshal(text []byte, format string, into any) error {
	if err := json.Unmarshal(text, into); err != nil {
		return fmt.Errorf("cannot read it as %s: %w", format, textfile.ExplainJSON(text, err))
	}
	return nil
}

// parseJSON tells the formats apart by their keys.
func (l loader) parseJSON(text []byte) ([]*draft, error) {
	if !utf8.Valid(text) {
		// Labels only tell objects apart, and any one-byte code page keeps different ones different.
		l.note("the text is not UTF-8, so it is read as Latin-1; " +
			"save it as UTF-8 if that fails or the labels look wrong")
		text, _ = charmap.ISO8859_1.NewDecoder().Bytes(text) // every byte is a Latin-1 character
	}
	var coco cocoFile
	if bytes.HasPrefix(bytes.TrimSpace(text), []byte("[")) {
		if err := unmarshal(text, "a list of COCO results", &coco.Annotations); err != nil {
			return nil, err
		}
		return l.fromCOCO(coco)
	}
	var has struct{ Shapes, Annotations, Segmentation, Counts present }
	err := unmarshal(text, "LabelMe or COCO JSON", &has)
	switch {
	case err != nil:
	case bool(has.Shapes):
		return l.parseLabelMe(text)
	case bool(has.Annotations):
		err = unmarshal(text, "COCO JSON", &coco)
	case bool(has.Segmentation):
		coco.Annotations = make([]annotation, 1)
		err = unmarshal(text, "COCO JSON", &coco.Annotations[0])
	case bool(has.Counts):
		coco.Annotations = []annotation{{Segmentation: bytes.TrimSpace(text)}}
	default:
		err = errors.New(`it has neither LabelMe's "shapes" nor COCO's "annotations"; ` +
			`save it in one of those formats, ` +
			"or if it is a file of prompts, give it with --prompts")
	}
	if err != nil {
		return nil, err
	}
	return l.fromCOCO(coco)
}
