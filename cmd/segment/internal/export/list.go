package export

import (
	"bufio"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/physeg/physeg/cmd/segment/internal/outdir"
)

// list is a JSON array that grows on disk. Its first error sticks.
type list struct {
	file     *os.File
	buffered *bufio.Writer
	length   int
	err      error
}

func newList(dir *outdir.Dir) *list {
	file, err := os.CreateTemp(dir.Scratch(), "list-")
	return &list{file: file, buffered: bufio.NewWriter(file), err: err}
}

func (l *list) add(value any) error {
	if l.err != nil {
		return l.err
	}
	var data []byte
	if data, l.err = json.Marshal(value); l.err == nil {
		if l.length++; l.length > 1 {
			data = append([]byte{','}, data...)
		}
		_, l.err = l.buffered.Write(data)
	}
	return l.err
}

// padTo adds nulls.
func (l *list) padTo(length int) error {
	for l.length < length && l.err == nil {
		_ = l.add(nil) // its error sticks
	}
	return l.err
}

// park frees the file and the buffer of a list that is complete.
func (l *list) park() {
	if l.buffered != nil && l.err == nil {
		l.err, l.buffered = cmp.Or(l.buffered.Flush(), l.file.Close()), nil
	}
}

// padded is a list, which may be nil, with nulls up to a length.
type padded struct {
	*list
	total int
}

func (p padded) writeTo(w io.Writer) error {
	if p.list == nil {
		return writeJSON(w, make([]any, p.total))
	}
	if p.park(); p.err != nil {
		return p.err
	}
	file, err := os.Open(p.file.Name())
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	return writeJSON(w, literal("["), io.Reader(file), literal(strings.Repeat(",null", p.total-p.length)+"]"))
}

func (l *list) close() { _ = l.file.Close() }

// literal is JSON's own punctuation and keys.
type literal string

// writeJSON writes literals, readers and lists as they are, and any other value as JSON.
func writeJSON(w io.Writer, parts ...any) error {
	for _, part := range parts {
		var err error
		switch part := part.(type) {
		case literal:
			_, err = fmt.Fprint(w, part)
		case *list:
			err = padded{part, part.length}.writeTo(w)
		case padded:
			err = part.writeTo(w)
		case io.Reader:
			_, err = io.Copy(w, part)
		default:
			var data []byte
			if data, err = json.Marshal(part); err == nil {
				_, err = w.Write(data)
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}
