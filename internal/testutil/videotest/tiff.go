package videotest

import (
	"encoding/binary"
	"image"
	"maps"
	"slices"
)

// TIFF describes a little-endian file whose pages are one strip each.
type TIFF struct {
	Size        image.Point
	Big         bool
	Description string
	// Tags adds to, or replaces, those of an uncompressed 8-bit grey page.
	Tags map[uint16]uint32
	// Pages holds the strips as they are stored.
	Pages [][]byte
	// TagsOnFirst leaves the later pages without tags, as ImageJ does in large files.
	TagsOnFirst bool
}

// The tags that tests set.
const (
	TagBits, TagCompression, TagPhotometric, TagOrientation = 258, 259, 262, 274
	TagSamples, TagPredictor, TagExtraSamples, TagFormat    = 277, 317, 338, 339

	tagWidth, tagHeight, tagDescription, tagStripOffsets, tagStripBytes = 256, 257, 270, 273, 279
)

// Bytes lays out the header, the description, all the strips and then all the tags.
func (f TIFF) Bytes() []byte {
	const textType, longType, padding = 2, 4, "\x00\x00\x00\x00\x00\x00\x00\x00\x00"
	file, word, countBytes := []byte("II*\x00"), 4, 2
	if f.Big {
		file, word, countBytes = []byte("II+\x00\x08\x00\x00\x00"), 8, 8
	}
	put := func(value, length int) {
		file = append(file, binary.LittleEndian.AppendUint64(nil, uint64(value))[:length]...)
	}
	descriptionAt := 2 * word
	stripAt := descriptionAt + len(f.Description+padding)
	put(stripAt+len(slices.Concat(f.Pages...)), word)
	file = slices.Concat(file, []byte(f.Description+padding), slices.Concat(f.Pages...))
	for i, strip := range f.Pages {
		tags := map[uint16]uint32{
			tagWidth: uint32(f.Size.X), tagHeight: uint32(f.Size.Y), TagBits: 8, TagPhotometric: 1,
			tagDescription: uint32(descriptionAt), tagStripOffsets: uint32(stripAt), tagStripBytes: uint32(len(strip)),
		}
		maps.Copy(tags, f.Tags)
		put(len(tags), countBytes)
		for _, tag := range slices.Sorted(maps.Keys(tags)) {
			kind, count := longType, 1
			if tag == tagDescription {
				kind, count = textType, len(f.Description+padding)
			}
			put(int(tag), 2)
			put(kind, 2)
			put(count, word)
			put(int(tags[tag]), word)
		}
		if f.TagsOnFirst || i == len(f.Pages)-1 {
			put(0, word)
			break
		}
		put(len(file)+word, word)
		stripAt += len(strip)
	}
	return file
}

// Samples gives the little-endian bytes of a slice of numbers.
func Samples[T any](values ...T) []byte {
	data, _ := binary.Append(nil, binary.LittleEndian, values) // numbers always encode
	return data
}
