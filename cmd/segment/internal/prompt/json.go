package prompt

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"strings"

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

// startsAsJSON looks for the first bracket, past any byte-order mark and white space.
func startsAsJSON(data []byte) bool {
	at := bytes.IndexAny(data, "{[")
	return at >= 0 && !bytes.ContainsFunc(data[:at], func(r rune) bool { return r > ' ' && r <= '~' })
}

// parseJSON tells the formats apart by their keys.
func (l loader) parseJSON(text []byte) ([]*draft, error) {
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
