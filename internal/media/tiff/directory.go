package tiff

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"strings"
)

// The tags that are read, from TIFF 6.0.
const (
	tagSubfileType     = 254
	tagWidth           = 256
	tagHeight          = 257
	tagBitsPerSample   = 258
	tagCompression     = 259
	tagPhotometric     = 262
	tagFillOrder       = 266
	tagDescription     = 270
	tagStripOffsets    = 273
	tagOrientation     = 274
	tagSamplesPerPixel = 277
	tagRowsPerStrip    = 278
	tagStripBytes      = 279
	tagPlanar          = 284
	tagPredictor       = 317
	tagColorMap        = 320
	tagTileWidth       = 322
	tagTileHeight      = 323
	tagTileOffsets     = 324
	tagTileBytes       = 325
	tagExtraSamples    = 338
	tagSampleFormat    = 339
	tagJPEGTables      = 347
	// tagDepth and tagTileDepth are SGI's, for a page that is a volume.
	tagDepth, tagTileDepth = 32997, 32998
	// tagMetaMorphPlanes has a value for each page of an STK file.
	tagMetaMorphPlanes = 33629
	tagICCProfile      = 34675
)

const (
	// maxEntries is all that a classic directory can count.
	maxEntries = 1<<16 - 1
	// maxValueBytes bounds one tag's values. The longest are the strips of a page and the OME-XML of a large stack.
	maxValueBytes = 64 << 20
)

// typeBytes gives the size of the field types that hold unsigned numbers or text.
var typeBytes = map[uint64]uint64{1: 1, 2: 1, 3: 2, 4: 4, 5: 8, 7: 1, 13: 4, 16: 8, 18: 8}

var errCutShort = errors.New("it points past its own end")

// reader reads the parts of a classic TIFF or a BigTIFF file.
type reader struct {
	data  io.ReaderAt
	size  uint64
	order binary.ByteOrder
	// word is the size of an offset: 4 bytes, or 8 in BigTIFF.
	word uint64
}

const classicWord, bigWord = 4, 8

// bytesAt allocates no more than the file holds.
func (r *reader) bytesAt(offset, length uint64) ([]byte, error) {
	if offset > r.size || length > r.size-offset {
		return nil, errCutShort
	}
	data := make([]byte, length)
	if n, err := r.data.ReadAt(data, int64(offset)); n < len(data) {
		return nil, err
	}
	return data, nil
}

// number reads an unsigned integer that fills data.
func (r *reader) number(data []byte) (value uint64) {
	for i, b := range data {
		if !r.isLittleEndian() {
			value = value<<8 | uint64(b)
		} else {
			value |= uint64(b) << (8 * i)
		}
	}
	return value
}

// field is a directory's entry. Its values lie in place if they fit there, and otherwise at the offset that does.
type field struct {
	valueBytes, count uint64
	place             []byte
}

// directory holds a page's tags. Its first error sticks, so that many can be read in a row.
type directory struct {
	*reader
	fields map[uint64]field
	next   uint64
	err    error
}

func (r *reader) directoryAt(offset uint64) (*directory, error) {
	const tagEnd, typeEnd = 2, 4
	countBytes, entryBytes := uint64(2), typeEnd+2*r.word
	if r.word == bigWord {
		countBytes = bigWord
	}
	head, err := r.bytesAt(offset, countBytes)
	if err != nil {
		return nil, err
	}
	count := r.number(head)
	if count > maxEntries {
		return nil, fmt.Errorf("a page has %d tags", count)
	}
	body, err := r.bytesAt(offset+countBytes, count*entryBytes+r.word)
	if err != nil {
		return nil, err
	}
	d := &directory{reader: r, fields: map[uint64]field{}, next: r.number(body[count*entryBytes:])}
	for i := range count {
		entry := body[i*entryBytes:][:entryBytes]
		if size, ok := typeBytes[r.number(entry[tagEnd:typeEnd])]; ok {
			values := field{valueBytes: size, count: r.number(entry[typeEnd:][:r.word]), place: entry[typeEnd+r.word:]}
			d.fields[r.number(entry[:tagEnd])] = values
		}
	}
	return d, nil
}

// raw gives a tag's values as they are stored, or none if it is missing.
func (d *directory) raw(tag uint64) []byte {
	f, ok := d.fields[tag]
	if !ok || d.err != nil {
		return nil
	}
	if f.count > maxValueBytes/f.valueBytes {
		d.err = fmt.Errorf("tag %d has %d values", tag, f.count)
		return nil
	}
	length := f.count * f.valueBytes
	if length <= d.word {
		return f.place[:length]
	}
	var data []byte
	data, d.err = d.bytesAt(d.number(f.place), length)
	return data
}

func (d *directory) numbers(tag uint64) (values []uint64) {
	size := d.fields[tag].valueBytes
	for data := d.raw(tag); len(data) > 0; data = data[size:] {
		values = append(values, d.number(data[:size]))
	}
	return values
}

// first gives a tag's first value, bounded so that products of two cannot overflow.
func (d *directory) first(tag uint64, fallback int) int {
	const largest = 1<<31 - 1
	if data := d.raw(tag); len(data) > 0 {
		return int(min(largest, d.number(data[:d.fields[tag].valueBytes])))
	}
	return fallback
}

func (d *directory) text(tag uint64) string { return strings.TrimRight(string(d.raw(tag)), "\x00") }

func (r *reader) isLittleEndian() bool { return r.order == binary.LittleEndian }
