package imagefile

import (
	"encoding/binary"
	"hash/crc32"
	"io"
	"slices"
)

// ColourTags are the primaries and transfer of a PNG file's cICP chunk, by the codes of ITU-T H.273. HDR frames have
// one.
type ColourTags struct{ Primaries, Transfer uint8 }

// readColourTags gives the zero value if there are none.
func readColourTags(format string, data []byte) ColourTags {
	if format == "png" {
		if chunk := findChunk(pngChunks(data), "cICP"); len(chunk) > 1 {
			return ColourTags{Primaries: chunk[0], Transfer: chunk[1]}
		}
	}
	return ColourTags{}
}

// TagPNG returns a writer that adds the tags to the one PNG file that passes through it.
func (t ColourTags) TagPNG(w io.Writer) io.Writer {
	const rgbMatrix, fullRange = 0, 1
	return withChunk(w, "cICP", []byte{t.Primaries, t.Transfer, rgbMatrix, fullRange})
}

// withChunk puts a chunk right after the header of the PNG file that passes through.
func withChunk(w io.Writer, name string, content []byte) io.Writer {
	const headerEnd = 33
	named := slices.Concat([]byte(name), content)
	chunk := append(binary.BigEndian.AppendUint32(nil, uint32(len(content))), named...)
	return &inserter{to: w, after: headerEnd, extra: binary.BigEndian.AppendUint32(chunk, crc32.ChecksumIEEE(named))}
}

// inserter writes extra once it has passed on a number of bytes.
type inserter struct {
	to    io.Writer
	after int
	extra []byte
}

func (i *inserter) Write(data []byte) (int, error) {
	if i.extra == nil || len(data) < i.after {
		i.after -= len(data)
		return i.to.Write(data)
	}
	_, err := i.to.Write(slices.Concat(data[:i.after], i.extra, data[i.after:]))
	if i.extra = nil; err != nil {
		return 0, err
	}
	return len(data), nil
}
