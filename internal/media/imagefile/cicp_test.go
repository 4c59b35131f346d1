package imagefile

import (
	"bytes"
	"image"
	"image/png"
	"testing"
)

func FuzzReadColourTags(f *testing.F) {
	var tagged bytes.Buffer
	hdr := ColourTags{Primaries: 9, Transfer: 16}
	if err := png.Encode(hdr.TagPNG(&tagged), image.NewGray(image.Rect(0, 0, 1, 1))); err != nil {
		f.Fatal(err)
	}
	if got := readColourTags("png", tagged.Bytes()); got != hdr {
		f.Fatalf("%+v was read as %+v", hdr, got)
	}
	f.Add(tagged.Bytes())
	f.Add(tagged.Bytes()[:bytes.Index(tagged.Bytes(), []byte("cICP"))+5])
	f.Add([]byte("\x89PNG\r\n\x1a\n\xff\xff\xff\xffcICP\x09\x10"))
	f.Fuzz(func(t *testing.T, data []byte) {
		tags := readColourTags("png", data)
		if tags != (ColourTags{}) && !bytes.Contains(data, append([]byte("cICP"), tags.Primaries, tags.Transfer)) {
			t.Errorf("the file does not hold %+v", tags)
		}
	})
}
