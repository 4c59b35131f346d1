package tiff

import (
	"bytes"
	"compress/zlib"
	"errors"
	"fmt"
	"image"
	"image/color"
	"image/jpeg"
	"io"
	"slices"

	"github.com/klauspost/compress/zstd"
	"golang.org/x/image/tiff/lzw"
)

// The values of the tags for compression and predictor.
const (
	uncompressed         = 1
	faxGroup3, faxGroup4 = 3, 4
	lzwCoded             = 5
	jpegCoded            = 7
	deflated, oldDeflate = 8, 32946
	packBits             = 32773
	zstdCoded            = 50000

	noPredictor, differencePredictor, floatPredictor = 1, 2, 3
)

// unpack fills rows with the block that has that index. Samples of whole bytes come out most significant byte first.
func (p *Page) unpack(rows []byte, index int) error {
	if p.lengths[index] == 0 { // a sparse file leaves out its empty blocks
		clear(rows)
		return nil
	}
	// No method doubles the length of its data, beyond a header.
	const headerRoom = 1 << 16
	longest := uint64(2*p.rowBytes()*p.block.Y*p.blockDepth + headerRoom)
	stored, err := p.tags.bytesAt(p.offsets[index], min(p.lengths[index], longest))
	if err != nil {
		return err
	}
	if err := p.decompress(rows, stored); err != nil {
		return err
	}
	for row := range slices.Chunk(rows, p.rowBytes()) {
		p.restoreRow(row)
	}
	return nil
}

func (p *Page) decompress(rows, stored []byte) (err error) {
	var source io.Reader = bytes.NewReader(stored)
	switch p.compression {
	case uncompressed:
	case lzwCoded:
		const literalBits = 8
		source = lzw.NewReader(source, lzw.MSB, literalBits)
	case deflated, oldDeflate:
		if source, err = zlib.NewReader(source); err != nil {
			return err
		}
	case zstdCoded:
		decoder, err := zstd.NewReader(source, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxMemory(maxBlockBytes))
		if err != nil {
			return err
		}
		defer decoder.Close()
		source = decoder
	case packBits:
		source = bytes.NewReader(unpackBits(stored, len(rows)))
	case jpegCoded:
		return p.unpackJPEG(rows, stored)
	default:
		return fmt.Errorf("%w compression %d", ErrUnsupported, p.compression)
	}
	if _, err = io.ReadFull(source, rows); errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	return err
}

// unpackBits undoes PackBits run lengths, until it has that many bytes or the data ends.
func unpackBits(data []byte, length int) (out []byte) {
	const noOperation = -128
	for len(data) > 1 && len(out) < length {
		code := int(int8(data[0]))
		data = data[1:]
		switch {
		case code >= 0:
			literal := min(code+1, len(data))
			out, data = append(out, data[:literal]...), data[literal:]
		case code != noOperation:
			out, data = append(out, bytes.Repeat(data[:1], 1-code)...), data[1:]
		}
	}
	return out
}

func (p *Page) unpackJPEG(rows, stored []byte) error {
	// The tables that the blocks share are a JPEG of their own, whose end and the block's start are dropped.
	const markerBytes = 2
	if tables := p.tags.raw(tagJPEGTables); len(tables) > markerBytes && len(stored) > markerBytes {
		stored = slices.Concat(tables[:len(tables)-markerBytes], stored[markerBytes:])
	}
	samples, height := p.samples/p.planes(), len(rows)/p.rowBytes()
	config, err := jpeg.DecodeConfig(bytes.NewReader(stored))
	if err != nil || p.bits != 8 || (samples != 1 && samples != 3) {
		return fmt.Errorf("%w kind of JPEG", ErrUnsupported)
	}
	if config.Width != p.block.X || config.Height < height || config.Height > p.block.Y {
		return errors.New("a JPEG strip has the wrong size")
	}
	picture, err := jpeg.Decode(bytes.NewReader(stored))
	if err != nil {
		return err
	}
	for i := range p.block.X * height {
		colour := p.jpegColour(picture, i%p.block.X, i/p.block.X)
		copy(rows[i*samples:][:samples], colour[:])
	}
	return nil
}

// jpegColour goes by the page's tags, as the JPEG data need not say that its channels are RGB already.
func (p *Page) jpegColour(picture image.Image, x, y int) [3]uint8 {
	at := picture.At(x, y)
	if c, ok := at.(color.YCbCr); ok && p.photometric != yCbCr {
		return [...]uint8{c.Y, c.Cb, c.Cr}
	}
	c, _ := color.RGBAModel.Convert(at).(color.RGBA)
	return [...]uint8{c.R, c.G, c.B}
}

// restoreRow undoes the predictor and the file's byte order.
func (p *Page) restoreRow(row []byte) {
	if p.bits%8 != 0 {
		return
	}
	size, samples := p.bits/8, p.samples/p.planes()
	if p.predictor == floatPredictor {
		restoreFloats(row, size, samples)
		return
	}
	if size > 1 && p.tags.isLittleEndian() {
		for at := 0; at < len(row); at += size {
			slices.Reverse(row[at : at+size])
		}
	}
	if p.predictor != differencePredictor {
		return
	}
	for at := samples * size; at < len(row); at += size {
		for i, carry := at+size-1, 0; i >= at; i-- {
			sum := int(row[i]) + int(row[i-samples*size]) + carry
			row[i], carry = byte(sum), sum>>8
		}
	}
}

// restoreFloats follows Adobe's TIFF Technical Note 3: a row holds differences of bytes, all the first bytes first.
func restoreFloats(row []byte, size, samples int) {
	for i := samples; i < len(row); i++ {
		row[i] += row[i-samples]
	}
	count := len(row) / size
	for i, b := range slices.Clone(row) {
		row[i%count*size+i/count] = b
	}
}
