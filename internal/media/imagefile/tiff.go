package imagefile

import "encoding/binary"

// tiffTag gives the value of a 16-bit tag in the first directory of TIFF or EXIF data, or 0 if there is none.
func tiffTag(tiff []byte, tag uint16) uint16 {
	const header, entry = 8, 12
	if len(tiff) < header {
		return 0
	}
	var order binary.ByteOrder = binary.BigEndian
	if tiff[0] == 'I' {
		order = binary.LittleEndian
	}
	directory := from(tiff, uint64(order.Uint32(tiff[4:])))
	if len(directory) < 2 {
		return 0
	}
	entries := directory[2:]
	for count := order.Uint16(directory); count > 0 && len(entries) >= entry; count, entries = count-1, entries[entry:] {
		if order.Uint16(entries) == tag {
			return order.Uint16(entries[8:])
		}
	}
	return 0
}

// decodesInverted is true of fax compression with black as zero, which Pillow writes for 1-bit pictures. Package tiff takes
// zero for white in all fax data.
func decodesInverted(tiff []byte) bool {
	const compressionTag, group3, group4 = 0x0103, 3, 4
	const photometricTag, blackIsZero = 0x0106, 1
	compression := tiffTag(tiff, compressionTag)
	return (compression == group3 || compression == group4) && tiffTag(tiff, photometricTag) == blackIsZero
}
