package export

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"os"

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

func (l *list) writeTo(w io.Writer) error {
	if l.err != nil {
		return l.err
	}
	if err := l.buffered.Flush(); err != nil {
		return err
	}
	if _, err := l.file.Seek(0, io.SeekStart); err != nil {
		return err
	}
	return writeJSON(w, literal("["), io.Reader(l.file), literal("]"))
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
