package imagefile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math"
	"slices"
)

var errEXR = errors.New("the EXR data is damaged or cut short; render or copy it again")

// exrChannels are those that ffmpeg reads.
var exrChannels = []string{"R", "G", "B", "A", "Y"}

// InspectEXR checks that an OpenEXR file is whole, since ffmpeg leaves missing rows black without a word. It counts
// the channels beside the colours and alpha of its first part.
func InspectEXR(data []byte) (unused int, err error) {
	const signature, headerAt, tiledFlag, multipartFlag = "v/1\x01", 8, 0x200, 0x1000
	// A block starts with its place, which is a row or four numbers for a tile, and then its length.
	const rowPlaceBytes, tilePlaceBytes, partNumberBytes = 4, 16, 4
	if len(data) < headerAt || !bytes.HasPrefix(data, []byte(signature)) {
		return 0, errEXR
	}
	flags, placeBytes := binary.LittleEndian.Uint32(data[len(signature):]), uint64(rowPlaceBytes)
	rest, channels, ok := readEXRHeader(data[headerAt:])
	unused = len(slices.DeleteFunc(channels, func(name string) bool { return slices.Contains(exrChannels, name) }))
	if flags&tiledFlag != 0 {
		placeBytes = tilePlaceBytes
	}
	if flags&multipartFlag != 0 {
		// Parts may be tiled or not. Taking each block for rows still checks where it starts.
		for placeBytes += partNumberBytes; ok && len(rest) > 0 && rest[0] != 0; {
			rest, channels, ok = readEXRHeader(rest)
			unused += len(channels)
		}
		rest = from(rest, 1)
	}
	if !ok || !hasAllBlocks(data, uint64(len(data)-len(rest)), placeBytes) {
		return 0, errEXR
	}
	return unused, nil
}

// readEXRHeader passes attributes, each a name, a type, a length and a value, up to an empty name.
func readEXRHeader(data []byte) (rest []byte, channels []string, ok bool) {
	const lengthBytes = 4
	for {
		name, afterName, found := bytes.Cut(data, []byte{0})
		if len(name) == 0 {
			return afterName, channels, found
		}
		_, afterType, _ := bytes.Cut(afterName, []byte{0})
		if len(afterType) < lengthBytes {
			return nil, nil, false
		}
		length := uint64(binary.LittleEndian.Uint32(afterType))
		if string(name) == "channels" {
			channels = channelNames(upTo(afterType[lengthBytes:], length))
		}
		data = from(afterType, lengthBytes+length)
	}
}

func channelNames(list []byte) (names []string) {
	const descriptionBytes = 16
	for {
		name, rest, _ := bytes.Cut(list, []byte{0})
		if len(name) == 0 {
			return names
		}
		names, list = append(names, string(name)), from(rest, descriptionBytes)
	}
}

// hasAllBlocks follows the table of offsets, which ends where the first block starts. An unfinished file has zeros
// there.
func hasAllBlocks(data []byte, table, placeBytes uint64) bool {
	const offsetBytes, lengthBytes = 8, 4
	for at, end := table, uint64(math.MaxUint64); at < end; at += offsetBytes {
		entry := from(data, at)
		if len(entry) < offsetBytes {
			return false
		}
		offset := binary.LittleEndian.Uint64(entry)
		block := from(from(data, offset), placeBytes)
		if offset <= at || len(block) < lengthBytes {
			return false
		}
		if length := binary.LittleEndian.Uint32(block); uint64(len(block)) < lengthBytes+uint64(length) {
			return false
		}
		end = min(end, offset)
	}
	return true
}
