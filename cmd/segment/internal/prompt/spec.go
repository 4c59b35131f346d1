// Package prompt turns the masks, boxes and clicks of a command line into each object's prompts, frame by frame.
package prompt

import (
	"errors"
	"fmt"
	"math"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/physeg/physeg/mask"
)

// Kind is a way to mark an object. Its value is the name of its flag.
type Kind string

// The kinds of prompt.
const (
	MaskFile   Kind = "mask"
	Box        Kind = "box"
	Click      Kind = "point"
	Background Kind = "background"
)

const (
	// FirstFrame stands for a frame that was not given: the first of the run.
	FirstFrame = -1
	// MaxFrame is the largest frame number.
	MaxFrame = math.MaxInt32
	// maxCoordinate is far outside any frame, and keeps sums of coordinates from overflowing.
	maxCoordinate = 1e7
)

var errFractions = errors.New("positions are pixels, not fractions of the frame: " +
	"multiply X and W by the frame's width, and Y and H by its height")

// Syntax spells the kind's argument.
func (k Kind) Syntax() string {
	return "[FRAME:]" + map[Kind]string{MaskFile: "FILE", Box: "X,Y,W,H", Click: "X,Y", Background: "X,Y"}[k] + "[@ID[:NAME]]"
}

// Spec is one prompt as the user typed it.
type Spec struct {
	Kind Kind
	// Frame is an index in the source, or FirstFrame.
	Frame int
	// ID is 0 if none was given. Load goes by its label.
	ID ID
	// Name is empty if none was given.
	Name string
	// Path is a file or folder of masks.
	Path string

	numbers []float64
	text    string
}

func (s Spec) String() string { return "--" + string(s.Kind) + " " + s.text }

// Parse reads a flag's argument. A file whose real name looks like FRAME: or @ID is taken by that name.
func Parse(kind Kind, text string) (Spec, error) {
	spec := Spec{Kind: kind, Frame: FirstFrame, text: text}
	isFile := func(path string) bool {
		_, err := os.Lstat(path)
		return kind == MaskFile && err == nil
	}
	if parts := namedForm.FindStringSubmatch(text); parts != nil && !isFile(text) {
		if text, spec.Name = parts[1], strings.TrimSpace(parts[2]); spec.Name == "" || !utf8.ValidString(spec.Name) {
			return Spec{}, errors.New("write a name in UTF-8 after @ID and its colon, as in @1:dog")
		}
	} else if _, name, ok := strings.Cut(text, "@"); ok && kind != MaskFile && !isWhole(name) {
		return Spec{}, fmt.Errorf("write a number after @, and any name after that, as in @1:dog; ID runs from 1 to %d", mask.MaxID)
	}
	body, id, hasID := cutID(text)
	frame, rest, hasColon := strings.Cut(text, ":")
	if hasColon && isWhole(strings.TrimPrefix(frame, "-")) && !isFile(text) && !isFile(body) {
		var err error
		if spec.Frame, err = strconv.Atoi(frame); err != nil || spec.Frame < 0 || spec.Frame > MaxFrame {
			return Spec{}, fmt.Errorf("FRAME counts from 0 up to %d", MaxFrame)
		}
		text = rest
		body, id, hasID = cutID(text)
	}
	if hasID && !isFile(text) {
		number, err := strconv.Atoi(id)
		if err != nil || number < 1 || number > MaxID {
			return Spec{}, fmt.Errorf("ID runs from 1 to %d", mask.MaxID)
		}
		spec.ID, text = ID(number), body
	}
	if kind != MaskFile {
		return spec, spec.parseNumbers(text)
	}
	if spec.Path = text; text == "" {
		return Spec{}, errors.New("write " + kind.Syntax())
	}
	return spec, nil
}

// namedForm parts a prompt with an id from its name.
var namedForm = regexp.MustCompile(`(?s)^(.*?@\d+):(.*)$`)

func isWhole(text string) bool { return text != "" && strings.Trim(text, "0123456789") == "" }

func cutID(text string) (body, id string, found bool) {
	if at := strings.LastIndex(text, "@"); at >= 0 && isWhole(text[at+1:]) {
		return text[:at], text[at+1:], true
	}
	return text, "", false
}

func parseID(text string) (uint8, bool) {
	id, err := strconv.ParseUint(text, 10, 8)
	return uint8(id), err == nil && id >= 1 && id <= mask.MaxID
}

func (s *Spec) parseNumbers(text string) error {
	want := 2
	if s.Kind == Box {
		want = 4
	}
	// Brackets come along when a box is pasted from JSON or Python.
	for field := range strings.SplitSeq(strings.Trim(text, "[]() "), ",") {
		if strings.HasSuffix(field, "%") {
			return errFractions
		}
		number, err := strconv.ParseFloat(strings.TrimSpace(field), 64)
		if err != nil || !isCoordinate(number) {
			return fmt.Errorf("%q is not a number of pixels; write %s", field, s.Kind.Syntax())
		}
		s.numbers = append(s.numbers, number)
	}
	if len(s.numbers) != want {
		return fmt.Errorf("it takes %d numbers, not %d; write %s", want, len(s.numbers), s.Kind.Syntax())
	}
	if areFractions(s.numbers) {
		return errFractions
	}
	if s.Kind == Box && (s.numbers[2] < 1 || s.numbers[3] < 1) {
		return errors.New("the width W and height H are in pixels, and must be at least 1")
	}
	return nil
}

func isCoordinate(number float64) bool { return math.Abs(number) <= maxCoordinate }

// areFractions is true of positions that would all lie in the first pixel, and not at its corners.
func areFractions(numbers []float64) bool {
	const slack = 0.05 // a detector's boxes reach a little past the frame
	outside := slices.ContainsFunc(numbers, func(n float64) bool { return n < -slack || n > 1+slack })
	return !outside && slices.ContainsFunc(numbers, func(n float64) bool { return n != math.Trunc(n) })
}
