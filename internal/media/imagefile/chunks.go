package imagefile

import (
	"encoding/binary"
	"iter"
)

// webpHeader is the length of "RIFF", the file's size and "WEBP".
const webpHeader = 12

// from returns data[offset:], or nothing if the data ends sooner.
func from(data []byte, offset uint64) []byte {
	return data[min(offset, uint64(len(data))):]
}

func upTo(data []byte, length uint64) []byte { return data[:min(length, uint64(len(data)))] }

// pngChunks yields the name and content of each chunk of a file. The last may be cut short.
func pngChunks(data []byte) iter.Seq2[string, []byte] {
	const signature, header, checksum = 8, 8, 4
	return func(yield func(string, []byte) bool) {
		for rest := from(data, signature); len(rest) >= header; {
			length := uint64(binary.BigEndian.Uint32(rest))
			if !yield(string(rest[4:header]), upTo(rest[header:], length)) {
				return
			}
			rest = from(rest, header+length+checksum)
		}
	}
}

// riffChunks does the same for the chunks that follow a WebP file's header, or a frame's.
func riffChunks(data []byte) iter.Seq2[string, []byte] {
	const header = 8
	return func(yield func(string, []byte) bool) {
		for rest := data; len(rest) >= header; {
			length := uint64(binary.LittleEndian.Uint32(rest[4:]))
			if !yield(string(rest[:4]), upTo(rest[header:], length)) {
				return
			}
			rest = from(rest, header+length+length%2)
		}
	}
}

// jpegSegments yields the marker and content of each segment before a JPEG file's pixels.
func jpegSegments(data []byte) iter.Seq2[byte, []byte] {
	const marker, startOfScan, header = 0xff, 0xda, 4
	return func(yield func(byte, []byte) bool) {
		for rest := from(data, 2); len(rest) >= header && rest[0] == marker && rest[1] != startOfScan; {
			if rest[1] == marker { // padding
				rest = rest[1:]
				continue
			}
			end := 2 + uint64(binary.BigEndian.Uint16(rest[2:]))
			if !yield(rest[1], from(upTo(rest, end), header)) {
				return
			}
			rest = from(rest, end)
		}
	}
}

// findChunk gives the content of the first chunk with that name, or nil.
func findChunk(chunks iter.Seq2[string, []byte], name string) []byte {
	for found, content := range chunks {
		if found == name {
			return content
		}
	}
	return nil
}

// countPictures counts the frames of an animated PNG, WebP or GIF, and gives 1 for any other file.
func countPictures(format string, data []byte) int {
	count := 0
	switch format {
	case "png":
		for name := range pngChunks(data) {
			if name == "fcTL" {
				count++
			}
		}
	case "webp":
		for name := range riffChunks(from(data, webpHeader)) {
			if name == "ANMF" {
				count++
			}
		}
	case "gif":
		count = countGIFPictures(data)
	}
	return max(1, count)
}

// countGIFPictures walks the blocks, since image/gif can count frames only by holding them all.
func countGIFPictures(data []byte) (count int) {
	const (
		extension, picture            = 0x21, 0x2c
		screenFlagsAt, screenBytes    = 10, 13
		pictureFlagsAt, pictureBytes  = 9, 10
		extensionBytes, codeSizeBytes = 2, 1
	)
	if len(data) < screenBytes {
		return 0
	}
	for data = from(data, screenBytes+gifPaletteBytes(data[screenFlagsAt])); len(data) >= pictureBytes; {
		switch data[0] {
		case extension:
			data = from(data, extensionBytes)
		case picture:
			count++
			data = from(data, pictureBytes+gifPaletteBytes(data[pictureFlagsAt])+codeSizeBytes)
		default:
			return count
		}
		for len(data) > 0 && data[0] > 0 {
			data = from(data, 1+uint64(data[0]))
		}
		data = from(data, 1)
	}
	return count
}

func gifPaletteBytes(flags byte) uint64 {
	const present, depthBits, entryBytes = 0x80, 0x07, 3
	if flags&present == 0 {
		return 0
	}
	return entryBytes << (flags&depthBits + 1)
}
