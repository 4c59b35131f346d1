// Package textfile reads text files as people and their editors save them.
package textfile

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// Read returns a file's text as UTF-8, without a byte-order mark.
func Read(path string) ([]byte, error) {
	file, err := Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	return io.ReadAll(file)
}

// Open streams a file's text as UTF-8, without a byte-order mark. The file is UTF-8, or UTF-16 as Windows writes it.
func Open(path string) (io.ReadCloser, error) {
	file, err := os.Open(path)
	if errors.Is(err, os.ErrNotExist) {
		return nil, fmt.Errorf("%s: no such file; check the path", path)
	} else if err != nil {
		return nil, err
	}
	return struct {
		io.Reader
		io.Closer
	}{decoded(file), file}, nil
}

// Decode is Read for a file that is already in memory.
func Decode(data []byte) ([]byte, error) { return io.ReadAll(decoded(bytes.NewReader(data))) }

func decoded(saved io.Reader) io.Reader {
	buffered := bufio.NewReader(saved)
	var unmarked transform.Transformer = transform.Nop
	// UTF-16 without a mark shows in the zero byte of its first character.
	if head, _ := buffered.Peek(2); len(head) == 2 && (head[0] == 0) != (head[1] == 0) {
		order := unicode.LittleEndian
		if head[0] == 0 {
			order = unicode.BigEndian
		}
		unmarked = unicode.UTF16(order, unicode.IgnoreBOM).NewDecoder()
	}
	return transform.NewReader(buffered, unicode.BOMOverride(unmarked))
}

// ExplainJSON restates an error of json.Unmarshal with its line, and without the names of Go's types.
func ExplainJSON(text []byte, err error) error {
	line := func(offset int64) int { return 1 + bytes.Count(text[:min(int(offset), len(text))], []byte("\n")) }
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return fmt.Errorf("line %d is not valid JSON: %w", line(syntax.Offset), err)
	}
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		if mismatch.Field == "" {
			return fmt.Errorf("line %d: unexpected %s", line(mismatch.Offset), mismatch.Value)
		}
		return fmt.Errorf("line %d: unexpected %s in %q", line(mismatch.Offset), mismatch.Value, mismatch.Field)
	}
	return err
}
