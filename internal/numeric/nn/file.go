package nn

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
)

// File is the content of a model file.
//
// On disk, little-endian: the magic, a uint32 version, a uint32 length and that
// many bytes of JSON header, the float32 weights in order of name, and the
// SHA-256 of everything before it.
type File struct {
	Weights Weights
	Notes   map[string]string
	// Version is the format that Decode found. Encode always writes the latest.
	Version int
}

type header struct {
	Sizes map[string]int    `json:"sizes"`
	Notes map[string]string `json:"notes,omitempty"`
}

const (
	magic       = "PHYSEGNN"
	fileVersion = 4
	wordBytes   = 4
	prefixBytes = len(magic) + 2*wordBytes
	// maxFileBytes is well over the largest checkpoint's size; it bounds what a wrong file can cost.
	maxFileBytes = 512 << 20
)

// The errors with which Decode refuses a file.
var (
	ErrNotModel = errors.New("not a physeg model file")
	ErrNewer    = errors.New("written by a newer physeg")
	ErrDamaged  = errors.New("the file is damaged")
)

// Finite reports whether none of the values is NaN or infinite.
func Finite(values []float32) bool {
	return !slices.ContainsFunc(values, func(v float32) bool { return v-v != 0 })
}

// Encode writes f. The same content always gives the same bytes.
func Encode(w io.Writer, f File) error {
	h := header{Sizes: map[string]int{}, Notes: f.Notes}
	total := 0
	for name, values := range f.Weights {
		if !Finite(values) {
			return fmt.Errorf("%s holds a weight that is not a finite number", name)
		}
		h.Sizes[name] = len(values)
		total += len(values)
	}
	text, err := json.Marshal(h)
	if err != nil {
		return err
	}
	data := binary.LittleEndian.AppendUint32([]byte(magic), fileVersion)
	data = binary.LittleEndian.AppendUint32(data, uint32(len(text)))
	data = slices.Grow(append(data, text...), total*wordBytes+sha256.Size)
	for _, name := range slices.Sorted(maps.Keys(f.Weights)) {
		for _, v := range f.Weights[name] {
			data = binary.LittleEndian.AppendUint32(data, math.Float32bits(v))
		}
	}
	if len(data)+sha256.Size > maxFileBytes {
		return fmt.Errorf("the weights take more than the %d MiB that a file may hold", maxFileBytes>>20)
	}
	sum := sha256.Sum256(data)
	_, err = w.Write(append(data, sum[:]...))
	return err
}

// Decode reads a file that Encode wrote.
func Decode(r io.Reader) (File, error) {
	prefix := make([]byte, prefixBytes)
	n, err := io.ReadFull(r, prefix)
	if err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF) {
		return File{}, err
	}
	if !bytes.HasPrefix(prefix, []byte(magic)) {
		return File{}, ErrNotModel
	}
	if v := binary.LittleEndian.Uint32(prefix[len(magic):]); n == prefixBytes && v > fileVersion {
		return File{}, fmt.Errorf("%w (format %d; this version reads format %d)", ErrNewer, v, fileVersion)
	}
	data, err := io.ReadAll(io.MultiReader(bytes.NewReader(prefix[:n]), io.LimitReader(r, maxFileBytes)))
	if err != nil {
		return File{}, err
	}
	if len(data) > maxFileBytes {
		return File{}, fmt.Errorf("%w: it is larger than %d MiB", ErrDamaged, maxFileBytes>>20)
	}
	end := len(data) - sha256.Size
	if end < prefixBytes || sha256.Sum256(data[:end]) != [sha256.Size]byte(data[end:]) {
		return File{}, fmt.Errorf("%w: it was cut short or changed, so its checksum does not match", ErrDamaged)
	}
	f, err := parse(data[prefixBytes:end], binary.LittleEndian.Uint32(prefix[len(magic)+wordBytes:]))
	if err != nil {
		return File{}, fmt.Errorf("%w: %w", ErrDamaged, err)
	}
	f.Version = int(binary.LittleEndian.Uint32(prefix[len(magic):]))
	return f, nil
}

func parse(body []byte, headerBytes uint32) (File, error) {
	var h header
	if uint64(headerBytes) > uint64(len(body)) || json.Unmarshal(body[:headerBytes], &h) != nil {
		return File{}, errors.New("its header cannot be read")
	}
	body = body[headerBytes:]
	f := File{Weights: make(Weights, len(h.Sizes)), Notes: h.Notes}
	for _, name := range slices.Sorted(maps.Keys(h.Sizes)) {
		size := h.Sizes[name]
		if size < 0 || size > len(body)/wordBytes {
			return File{}, fmt.Errorf("%q does not fit in it", name)
		}
		values := make([]float32, size)
		for i := range values {
			values[i] = math.Float32frombits(binary.LittleEndian.Uint32(body[i*wordBytes:]))
		}
		if !Finite(values) {
			return File{}, fmt.Errorf("%q holds a weight that is not a finite number", name)
		}
		f.Weights[name], body = values, body[size*wordBytes:]
	}
	if len(body) > 0 {
		return File{}, errors.New("it holds more weights than its header lists")
	}
	return f, nil
}
