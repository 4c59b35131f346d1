package promptfile

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"image"
	"io"
	"slices"
	"strings"

	"github.com/physeg/physeg/internal/media/imagefile"
	"github.com/physeg/physeg/internal/sys/textfile"
)

// Read reads a file and checks it against frames of the given size.
func Read(path string, size image.Point) (File, error) {
	data, err := imagefile.ReadBytes(path)
	if err != nil {
		return File{}, err
	}
	file, err := parse(data, size)
	if err != nil {
		return File{}, fmt.Errorf("%s: %w", path, err)
	}
	return file, nil
}

// ReadAnySize reads a file for frames of the size that it states.
func ReadAnySize(path string) (File, error) {
	var size struct{ Width, Height int }
	data, _ := imagefile.ReadBytes(path) // Read reports each of these errors
	text, _ := textfile.Decode(data)
	_ = json.Unmarshal(text, &size)
	return Read(path, image.Pt(size.Width, size.Height))
}

func parse(data []byte, size image.Point) (File, error) {
	text, err := textfile.Decode(data)
	if err != nil {
		return File{}, err
	}
	if err := checkVersion(text); err != nil {
		return File{}, err
	}
	// The prompts are read one by one, so that an error can say which is at fault.
	var outer struct {
		File
		Prompts []json.RawMessage `json:"prompts"`
	}
	if err := decode(text, &outer); err != nil {
		return File{}, err
	}
	file := outer.File
	if stated := image.Pt(file.Width, file.Height); stated != size && stated != (image.Point{}) {
		return File{}, fmt.Errorf("it was made for frames of %dx%d, and these are %dx%d; use it with its own video",
			stated.X, stated.Y, size.X, size.Y)
	}
	file.Version, file.Width, file.Height = version, size.X, size.Y
	file.Prompts = make([]Prompt, len(outer.Prompts))
	for i, raw := range outer.Prompts {
		if err := decode(raw, &file.Prompts[i], "frame", "id"); err != nil {
			return File{}, fmt.Errorf("prompt %d: %w", i+1, err)
		}
	}
	slices.SortStableFunc(file.Objects, compareObjects)
	slices.SortStableFunc(file.Prompts, comparePrompts)
	for _, p := range file.Prompts {
		if !file.Has(p.ID) {
			file = file.WithObject(Object{ID: p.ID})
		}
	}
	return file, file.Check()
}

// checkVersion comes first, since a later version may have fields that this one would call mistakes.
func checkVersion(text []byte) error {
	var head struct {
		Version any
		Prompts json.RawMessage
	}
	err := json.Unmarshal(text, &head)
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		line := 1 + bytes.Count(text[:syntax.Offset], []byte("\n"))
		return fmt.Errorf("it is not valid JSON: line %d: %w", line, err)
	}
	number, isNumber := head.Version.(float64)
	switch {
	case isNumber && number > version:
		return fmt.Errorf("it has version %v, and this physeg reads version %d; upgrade physeg", number, version)
	case head.Prompts == nil:
		return errors.New(`it has no "prompts"; a LabelMe or COCO file goes with --mask`)
	case number != version && number != 1:
		return fmt.Errorf(`it needs "version": %d`, version)
	}
	return nil
}

// decode refuses a misspelt or missing key, either of which would silently change a prompt.
func decode(data []byte, into any, required ...string) error {
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.DisallowUnknownFields()
	err := decoder.Decode(into)
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		key := wrong.Field[strings.LastIndex(wrong.Field, ".")+1:]
		return fmt.Errorf("%q cannot be %s; frames, ids and positions are whole numbers", key, wrong.Value)
	}
	if err != nil {
		return errors.New(strings.TrimPrefix(err.Error(), "json: "))
	}
	var values map[string]json.RawMessage
	if err := json.Unmarshal(data, &values); err != nil {
		return err
	}
	for _, key := range required {
		if values[key] == nil || string(values[key]) == "null" {
			return fmt.Errorf("%q is missing", key)
		}
	}
	return nil
}

// UnmarshalJSON insists on both coordinates.
func (p *Point) UnmarshalJSON(data []byte) error {
	if !bytes.HasPrefix(data, []byte("{")) {
		return errors.New(`write a point as {"x": 10, "y": 20}`)
	}
	type plain Point
	return decode(data, (*plain)(p), "x", "y")
}

// Write gives each object and each prompt a line.
func (f File) Write(w io.Writer) error {
	objects, objectsErr := lines(f.Objects)
	prompts, promptsErr := lines(f.Prompts)
	if err := errors.Join(objectsErr, promptsErr); err != nil {
		return err
	}
	const layout = `{
  "version": %d,
  "width": %d,
  "height": %d,
  "objects": [%s
  ],
  "prompts": [%s
  ]
}
`
	_, err := fmt.Fprintf(w, layout, version, f.Width, f.Height, objects, prompts)
	return err
}

func lines[T any](items []T) (string, error) {
	var lines []string
	for _, item := range items {
		var line strings.Builder
		encoder := json.NewEncoder(&line)
		encoder.SetEscapeHTML(false)
		if err := encoder.Encode(item); err != nil {
			return "", err
		}
		lines = append(lines, "\n    "+strings.TrimSpace(line.String()))
	}
	return strings.Join(lines, ","), nil
}
