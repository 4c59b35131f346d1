package stills

import (
	"bufio"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"path/filepath"
	"slices"
	"strings"
)

const byteOrderMark = "\ufeff"

// indexer reads a COCO file once, a value at a time.
type indexer struct {
	decoder *json.Decoder
	// skipped counts the bytes before the JSON.
	skipped  int64
	pictures []cocoPicture
	// spans holds the annotations by their picture's id.
	spans map[string][]span
}

// indexCOCO checks every annotation, and returns the pictures that have any.
func indexCOCO(r io.Reader) ([]cocoPicture, error) {
	buffered := bufio.NewReader(r)
	x := indexer{decoder: json.NewDecoder(buffered), spans: map[string][]span{}}
	x.decoder.UseNumber()
	if head, _ := buffered.Peek(len(byteOrderMark)); string(head) == byteOrderMark {
		skipped, _ := buffered.Discard(len(head)) // what was peeked is there
		x.skipped = int64(skipped)
	}
	err := x.readSections()
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return nil, errors.New("the JSON ends too soon; export it again")
	} else if _, ok := errors.AsType[*json.SyntaxError](err); ok {
		return nil, fmt.Errorf("not valid JSON in UTF-8 (%w); export it again", err)
	} else if err != nil {
		return nil, err
	}
	return x.join()
}

func (x *indexer) readSections() error {
	if opening, err := x.decoder.Token(); err != nil {
		return err
	} else if opening != json.Delim('{') {
		return errors.New(`not a COCO dataset; give a file with "images" and "annotations"`)
	}
	readers := map[json.Token]func() error{"images": x.readPicture, "annotations": x.readAnnotation}
	for x.decoder.More() {
		section, err := x.decoder.Token()
		if err != nil {
			return err
		}
		if read := readers[section]; read != nil {
			err = x.readList(section, read)
		} else {
			err = x.decoder.Decode(new(json.RawMessage))
		}
		if err != nil {
			return err
		}
	}
	_, err := x.decoder.Token()
	return err
}

func (x *indexer) readList(section json.Token, read func() error) error {
	if opening, err := x.decoder.Token(); err != nil {
		return err
	} else if opening != json.Delim('[') {
		return fmt.Errorf("%q must be a list", section)
	}
	for n := 1; x.decoder.More(); n++ {
		err := read()
		if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
			err = fmt.Errorf("%s cannot be a JSON %s; mend or remove it", cmp.Or(mismatch.Field, "it"), mismatch.Value)
		}
		if err != nil {
			return fmt.Errorf("entry %d of %q: %w", n, section, err)
		}
	}
	_, err := x.decoder.Token()
	return err
}

func (x *indexer) readPicture() error {
	var p cocoPicture
	if err := x.decoder.Decode(&p); err != nil {
		return err
	}
	p.FileName = filepath.FromSlash(strings.ReplaceAll(p.FileName, `\`, "/"))
	if p.ID == nil || p.FileName == "" {
		return errors.New(`it needs an "id" and a "file_name"`)
	}
	x.pictures = append(x.pictures, p)
	return nil
}

func (x *indexer) readAnnotation() error {
	var text json.RawMessage
	if err := x.decoder.Decode(&text); err != nil {
		return err
	}
	var a annotation
	if err := json.Unmarshal(text, &a); err != nil {
		return err
	}
	if _, err := a.shape(); err != nil {
		return err
	}
	id, length := strings.Trim(string(a.ImageID), `"`), int64(len(text))
	x.spans[id] = append(x.spans[id], span{x.skipped + x.decoder.InputOffset() - length, length})
	return nil
}

// join gives each picture its annotations.
func (x *indexer) join() ([]cocoPicture, error) {
	var annotated []cocoPicture
	seen := map[string]bool{}
	for _, p := range x.pictures {
		id := fmt.Sprint(p.ID)
		if seen[id] {
			return nil, fmt.Errorf(`two "images" have the id %s; give each its own`, id)
		}
		seen[id], p.annotations = true, x.spans[id]
		delete(x.spans, id)
		if len(p.annotations) > 0 {
			annotated = append(annotated, p)
		}
	}
	if len(x.spans) > 0 {
		return nil, fmt.Errorf(`annotations have the image_id %q, which is not in "images"; list it, or remove them`,
			slices.Min(slices.Collect(maps.Keys(x.spans))))
	}
	if len(annotated) == 0 {
		return nil, errors.New(`it has no annotated picture; give a file with "images" and "annotations"`)
	}
	return annotated, nil
}
