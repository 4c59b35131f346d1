package detector

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/physeg/physeg/internal/media/rle"
	"github.com/physeg/physeg/internal/sys/textfile"
)

var pictureExtensions = []string{".jpg", ".jpeg", ".png", ".bmp", ".webp", ".tif", ".tiff", ".gif"}

// frameKey is how a proposals file names a frame.
type frameKey struct {
	video string
	// frame has no leading zeros if it is a number.
	frame string
	// plain says that the file gave a JSON number, and no name.
	plain bool
}

// storedProposal keeps its mask in the file's compact form, since a dataset's proposals are all held at once.
type storedProposal struct {
	score        float32
	class        int
	segmentation json.RawMessage
}

// cocoFile gathers a file's entries as they stream past.
type cocoFile struct {
	decoder *json.Decoder
	results map[frameKey][]storedProposal
	// fileNames translates ids, where the file has an "images" list.
	fileNames map[frameKey]frameKey
	// categories holds those of the "categories" list, and used the ids that the results have.
	categories classNames
	used       map[int]bool
}

// noCategory stands for a "category_id" that is left out, or is no whole number.
const noCategory = -1

// classes takes the ids of a file without categories for COCO's, if they all can be.
func (f *cocoFile) classes() classNames {
	names, isCOCO := classNames{}, len(f.categories) == 0
	for id := range f.used {
		isCOCO = isCOCO && COCOClasses[id] != ""
		names[id] = ""
	}
	if isCOCO {
		return COCOClasses
	}
	if maps.Copy(names, f.categories); f.used[noCategory] {
		names[noCategory] = "object"
	}
	return names
}

func categoryOf(id json.RawMessage) int {
	if number, err := strconv.Atoi(strings.TrimSuffix(strings.Trim(string(id), `"`), ".0")); err == nil {
		return number
	}
	return noCategory
}

func (f *cocoFile) readCategory() error {
	var category struct{ ID, Name json.RawMessage }
	err := f.decoder.Decode(&category)
	var name string
	_ = json.Unmarshal(category.Name, &name) // without a name, it is known by its id
	f.categories[categoryOf(category.ID)] = name
	return err
}

func readCOCO(file string) (map[frameKey][]storedProposal, classNames, error) {
	text, err := textfile.Open(file)
	if err != nil {
		return nil, nil, err
	}
	defer func() { _ = text.Close() }()
	f := cocoFile{
		decoder:    json.NewDecoder(text),
		results:    map[frameKey][]storedProposal{},
		fileNames:  map[frameKey]frameKey{},
		categories: classNames{},
		used:       map[int]bool{},
	}
	frames, err := f.read()
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		err = errors.New("the JSON ends too soon; write the file again")
	} else if _, ok := errors.AsType[*json.SyntaxError](err); ok {
		err = fmt.Errorf("not valid JSON (%w); give the detector's own COCO results file", err)
	}
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", file, err)
	}
	return frames, f.classes(), nil
}

func (f *cocoFile) read() (map[frameKey][]storedProposal, error) {
	opening, err := f.decoder.Token()
	switch {
	case err != nil:
	case opening == json.Delim('['):
		err = f.readItems("result", f.readResult)
	case opening == json.Delim('{'):
		err = f.readSections()
	}
	if err != nil {
		return nil, err
	}
	if len(f.results) == 0 {
		return nil, errors.New(`it holds no results; write a list of {"image_id", "score", "segmentation"}`)
	}
	if _, err := f.decoder.Token(); !errors.Is(err, io.EOF) {
		return nil, errors.New("more follows the end of the JSON; join the results into one list")
	}
	if len(f.fileNames) == 0 {
		return f.results, nil
	}
	frames := map[frameKey][]storedProposal{}
	for id, name := range f.fileNames {
		if _, taken := frames[name]; taken {
			return nil, fmt.Errorf(`two "images" are both frame %s; name them as video/frame`,
				path.Join(name.video, name.frame))
		}
		frames[name] = f.results[id]
		delete(f.results, id)
	}
	if len(f.results) > 0 {
		return nil, fmt.Errorf(`results name %d image ids that are not in "images"; list every frame there`,
			len(f.results))
	}
	return frames, nil
}

// readSections reads the rest of the top-level object.
func (f *cocoFile) readSections() error {
	readers := map[json.Token]func() error{"images": f.readImage, "annotations": f.readResult, "categories": f.readCategory}
	for f.decoder.More() {
		section, err := f.decoder.Token()
		if err != nil {
			return err
		}
		if readItem := readers[section]; readItem == nil {
			err = f.decoder.Decode(new(json.RawMessage))
		} else if opening, _ := f.decoder.Token(); opening != json.Delim('[') {
			err = fmt.Errorf("%q must be a list", section)
		} else {
			err = f.readItems(fmt.Sprintf("%q entry", section), readItem)
		}
		if err != nil {
			return err
		}
	}
	_, err := f.decoder.Token()
	return err
}

// readItems reads the rest of a list.
func (f *cocoFile) readItems(what string, readItem func() error) error {
	for n := 1; f.decoder.More(); n++ {
		err := readItem()
		if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
			err = fmt.Errorf("%s cannot be a JSON %s", cmp.Or(mismatch.Field, "it"), mismatch.Value)
		}
		if err != nil {
			return fmt.Errorf("%s %d: %w", what, n, err)
		}
	}
	_, err := f.decoder.Token()
	return err
}

func (f *cocoFile) readImage() error {
	var image struct {
		ID       json.RawMessage `json:"id"`
		FileName string          `json:"file_name"`
	}
	if err := f.decoder.Decode(&image); err != nil {
		return err
	}
	id, ok := parseImageID(image.ID)
	if _, repeated := f.fileNames[id]; !ok || repeated || image.FileName == "" {
		return errors.New(`it needs an "id" of its own and a "file_name"`)
	}
	f.fileNames[id] = parseFrameName(image.FileName)
	return nil
}

func (f *cocoFile) readResult() error {
	result := struct {
		ImageID      json.RawMessage `json:"image_id"`
		FileName     string          `json:"file_name"`
		Score        float32         `json:"score"`
		Category     json.RawMessage `json:"category_id"`
		Segmentation json.RawMessage `json:"segmentation"`
	}{Score: 1}
	if err := f.decoder.Decode(&result); err != nil {
		return err
	}
	key, ok := parseImageID(result.ImageID)
	if result.FileName != "" {
		key = parseFrameName(result.FileName)
	} else if !ok {
		return errors.New(`it needs an "image_id": a frame's name, or a whole number from 0`)
	}
	if result.Score < 0 || result.Score > 1 {
		return fmt.Errorf("its score is %v; scale scores to lie between 0 and 1", result.Score)
	}
	if len(result.Segmentation) == 0 || string(result.Segmentation) == "null" {
		return errors.New(`it has no "segmentation"; use a detector that gives masks, not only boxes`)
	}
	var runs rle.Mask
	if err := runs.UnmarshalJSON(result.Segmentation); err != nil {
		return err
	}

	best, class := f.results[key], categoryOf(result.Category)
	f.used[class] = true
	if runs.Area() > 0 {
		best = append(best, storedProposal{result.Score, class, result.Segmentation})
		slices.SortStableFunc(best, func(a, b storedProposal) int { return cmp.Compare(b.score, a.score) })
	}
	f.results[key] = best[:min(len(best), MaxProposals)]
	return nil
}

func parseImageID(id json.RawMessage) (_ frameKey, ok bool) {
	var name string
	if json.Unmarshal(id, &name) == nil {
		return parseFrameName(name), name != ""
	}
	// Tables turn whole numbers into floats.
	number, ok := frameNumber(strings.TrimSuffix(string(id), ".0"))
	return frameKey{frame: number, plain: true}, ok
}

func parseFrameName(name string) frameKey {
	parts := strings.Split(path.Clean(strings.ReplaceAll(strings.TrimSpace(name), `\`, "/")), "/")
	frame := parts[len(parts)-1]
	if extension := path.Ext(frame); slices.Contains(pictureExtensions, strings.ToLower(extension)) {
		frame = strings.TrimSuffix(frame, extension)
	}
	var key frameKey
	key.frame, _ = frameNumber(frame)
	if len(parts) > 1 {
		key.video = parts[len(parts)-2]
	}
	return key
}

// frameNumber strips the leading zeros from a name that is a number, and returns any other name as it is.
func frameNumber(name string) (_ string, isNumber bool) {
	if name == "" || strings.Trim(name, "0123456789") != "" {
		return name, false
	}
	return cmp.Or(strings.TrimLeft(name, "0"), "0"), true
}
