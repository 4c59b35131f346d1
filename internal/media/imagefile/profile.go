package imagefile

import (
	"bytes"
	"compress/zlib"
	"io"
	"slices"
)

// maxProfileBytes is above the size of any real ICC profile.
const maxProfileBytes = 16 << 20

// Profile gives the ICC profile of a JPEG, PNG or WebP file, or nil.
func Profile(data []byte) []byte {
	switch {
	case bytes.HasPrefix(data, []byte("\xff\xd8")):
		return jpegProfile(data)
	case bytes.HasPrefix(data, []byte("\x89PNG")):
		// The chunk holds a name, a zero, the method of compression and the profile.
		_, rest, _ := bytes.Cut(findChunk(pngChunks(data), "iCCP"), []byte{0})
		packed, err := zlib.NewReader(bytes.NewReader(from(rest, 1)))
		if err != nil {
			return nil
		}
		profile, _ := io.ReadAll(io.LimitReader(packed, maxProfileBytes)) // a part of one is refused when it is parsed
		return profile
	case bytes.HasPrefix(data, []byte("RIFF")):
		return bytes.Clone(findChunk(riffChunks(from(data, webpHeader)), "ICCP"))
	}
	return nil
}

// jpegProfile joins the parts, each of which starts with its number and their count.
func jpegProfile(data []byte) (profile []byte) {
	const app2 = 0xe2
	var parts [][]byte
	for kind, content := range jpegSegments(data) {
		if part, ok := bytes.CutPrefix(content, []byte("ICC_PROFILE\x00")); ok && kind == app2 {
			parts = append(parts, part)
		}
	}
	slices.SortFunc(parts, bytes.Compare)
	for _, part := range parts {
		profile = append(profile, from(part, 2)...)
	}
	return profile
}

// TagPNGWithProfile returns a writer that adds an ICC profile to the one PNG file that passes through it.
func TagPNGWithProfile(w io.Writer, profile []byte) io.Writer {
	content := bytes.NewBufferString("ICC profile\x00\x00")
	packer := zlib.NewWriter(content)
	_, _ = packer.Write(profile) // a buffer takes everything
	_ = packer.Close()
	return withChunk(w, "iCCP", content.Bytes())
}
