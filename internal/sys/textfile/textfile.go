// Package textfile reads text files as people and their editors save them.
package textfile

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// ErrEncoding is for a file in any other encoding than UTF-8, or UTF-16 with a byte-order mark.
var ErrEncoding = errors.New("it is not text in UTF-8; save it as UTF-8")

// Read returns a file's text as UTF-8, without a byte-order mark.
func Read(path string) ([]byte, error) {
	file, err := Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	text, err := io.ReadAll(file)
	if errors.Is(err, ErrEncoding) {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return text, err
}

// Open streams a file's text as UTF-8, without a byte-order mark. Reading may give ErrEncoding.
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
	decoder := transform.Chain(unicode.BOMOverride(transform.Nop), encoding.UTF8Validator)
	return checked{transform.NewReader(saved, decoder)}
}

// checked gives ErrEncoding for bytes that are no text. Zeros are valid UTF-8, but come only from another encoding.
type checked struct{ io.Reader }

func (c checked) Read(text []byte) (int, error) {
	n, err := c.Reader.Read(text)
	if errors.Is(err, encoding.ErrInvalidUTF8) || bytes.IndexByte(text[:n], 0) >= 0 {
		return 0, ErrEncoding
	}
	return n, err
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
