package imagefile

import (
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"hash/crc32"
	"image"
	"slices"
	"testing"

	vt "github.com/physeg/physeg/internal/testutil/videotest"
)

// A PNG's header chunk lies between these offsets.
const headerStart, headerEnd = 8, 33

func chunk(kind, data string) []byte {
	body := []byte(kind + data)
	return binary.BigEndian.AppendUint32(append(binary.BigEndian.AppendUint32(nil, uint32(len(data))), body...),
		crc32.ChecksumIEEE(body))
}

func TestOversizedHeaderIsRefused(t *testing.T) {
	file := vt.PNG(t, vt.Scene(0))
	for _, size := range []string{"\x00\x00\x40\x01\x00\x00\x00\x01", "\x00\x00\x30\x00\x00\x00\x30\x00"} {
		_, err := Decode(slices.Concat(file[:headerStart], chunk("IHDR", size+"\x08\x02\x00\x00\x00"),
			file[headerEnd:]))
		vt.Refused(t, err, "limit")
	}
}

const littleEndianExif = "II\x2a\x00\x08\x00\x00\x00\x01\x00\x12\x01\x03\x00\x01\x00\x00\x00\x08\x00\x00\x00"

func TestOrientationOutsideJPEG(t *testing.T) {
	file := vt.PNG(t, vt.Scene(0))
	size, err := Size(slices.Concat(file[:headerEnd], chunk("eXIf", littleEndianExif), file[headerEnd:]))
	if err != nil || size != image.Pt(vt.Height, vt.Width) {
		t.Errorf("PNG: %v, %v", size, err)
	}
	webp := "RIFF....WEBPVP8X\x01\x00\x00\x00..EXIF\x16\x00\x00\x00" + littleEndianExif
	if got := readOrientation("webp", []byte(webp)); got != 8 {
		t.Errorf("WebP: %d", got)
	}
}

func TestFaxCompressionKeepsBlackAndWhite(t *testing.T) {
	// Pillow wrote this 8x2 picture, in which only the third pixel is a one.
	const layout = "49492a000e0000002ea3001001000900000103000100000008000000010103000100000002000000020103000100" +
		"0000010000000301030001000000" +
		"040000000601030001000000%02x000000110104000100000008000000160103000100000002000000170104" +
		"0001000000050000001c010300010000000100000000000000"
	for photometric, want := range [][]uint8{{255, 255, 0, 255}, {0, 0, 255, 0}} {
		file, err := hex.DecodeString(fmt.Sprintf(layout, photometric))
		vt.Check(t, err)
		picture, err := Decode(file)
		vt.Check(t, err)
		if got := picture.Image.(*image.Gray).Pix[:len(want)]; !slices.Equal(got, want) {
			t.Errorf("photometric interpretation %d: got %v, want %v", photometric, got, want)
		}
	}
}

func FuzzOrientation(f *testing.F) {
	f.Add([]byte(littleEndianExif))
	f.Add(vt.Orient([]byte{0xff, 0xd8}, 6))
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, format := range []string{"jpeg", "png", "webp", "tiff"} {
			shown := readOrientation(format, data).Apply([]byte{0, 1, 2, 3, 4, 5}, image.Pt(3, 2), 1)
			if slices.Sort(shown); !slices.Equal(shown, []byte{0, 1, 2, 3, 4, 5}) {
				t.Errorf("%s: pixels became %v", format, shown)
			}
		}
	})
}
