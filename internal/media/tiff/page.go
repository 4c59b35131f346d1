package tiff

import (
	"cmp"
	"errors"
	"fmt"
	"image"
	"io"
	"slices"

	basic "golang.org/x/image/tiff"

	"github.com/physeg/physeg/internal/media/limits"
	"github.com/physeg/physeg/internal/media/raster"
)

// The values of the tags for photometric interpretation, sample format and extra samples.
const (
	whiteIsZero, blackIsZero, rgb, paletted, yCbCr = 0, 1, 2, 3, 6
	unsigned, signed, float                        = 1, 2, 3
	premultipliedAlpha, straightAlpha              = 1, 2
)

const (
	maxBits = 64
	// maxBlockBytes bounds a strip or tile once it is unpacked: the largest frame, with four floats a pixel.
	maxBlockBytes = 16 * limits.MaxPixels
	// maxSamples is above the number of bands of any camera.
	maxSamples = 1024
)

// Page is one picture of a file.
type Page struct {
	// Size is that of the stored pixels, before Orientation turns them.
	Size image.Point
	// Orientation is the tag as EXIF also has it, or 0 if there is none.
	Orientation int
	// Unused counts the samples of each pixel that Decode leaves out, as neither colour nor alpha.
	Unused int

	tags *directory
	// directoryOffset is 0 for a page without tags of its own.
	directoryOffset uint64

	bits, samples, format               int
	photometric, compression, predictor int
	// colours counts the samples that are taken as grey or colour. alpha is the index of that sample, or 0 for none.
	colours, alpha int
	premultiplied  bool
	// firstSample is where the colours start, and retagged means that they are not read as the tags say.
	firstSample int
	retagged    bool
	// slice is the one to decode, of a volume that has depth of them, and blockDepth in a block.
	slice, depth, blockDepth int
	// planar means that each sample has blocks of its own.
	planar bool
	// block is the size of a strip or tile.
	block            image.Point
	offsets, lengths []uint64
}

func readPage(d *directory) (*Page, error) {
	const separatePlanes = 2
	p := &Page{
		Size:        image.Pt(d.first(tagWidth, 0), d.first(tagHeight, 0)),
		Orientation: d.first(tagOrientation, 0),
		tags:        d,
		bits:        d.first(tagBitsPerSample, 1),
		samples:     d.first(tagSamplesPerPixel, max(1, len(d.numbers(tagBitsPerSample)))),
		format:      d.first(tagSampleFormat, unsigned),
		photometric: d.first(tagPhotometric, blackIsZero),
		compression: cmp.Or(d.first(tagCompression, 0), uncompressed),
		predictor:   d.first(tagPredictor, noPredictor),
		depth:       max(1, min(maxPages, d.first(tagDepth, 1))),
		blockDepth:  max(1, min(maxPages, d.first(tagTileDepth, 1))),
	}
	if p.photometric == paletted && p.bits > 8 { // Bio-Formats stores a channel's tint so
		p.photometric, p.retagged = blackIsZero, true
	}
	p.planar = p.samples > 1 && d.first(tagPlanar, 0) == separatePlanes
	p.block = image.Pt(p.Size.X, min(p.Size.Y, cmp.Or(d.first(tagRowsPerStrip, 0), p.Size.Y)))
	p.offsets, p.lengths = d.numbers(tagStripOffsets), d.numbers(tagStripBytes)
	if width := d.first(tagTileWidth, 0); width > 0 {
		p.block = image.Pt(width, d.first(tagTileHeight, 0))
		p.offsets, p.lengths = d.numbers(tagTileOffsets), d.numbers(tagTileBytes)
	}
	p.assignSamples(d.numbers(tagExtraSamples))
	if err := cmp.Or(d.err, limits.CheckSize(p.Size.X, p.Size.Y)); err != nil {
		return nil, err
	}
	return p, p.checkBlocks()
}

// assignSamples takes the bands of a grey page that has several for red, green and blue.
func (p *Page) assignSamples(extra []uint64) {
	p.colours = min(p.samples, raster.Colours)
	isAlpha := func(kind uint64) bool { return kind == premultipliedAlpha || kind == straightAlpha }
	kind := slices.IndexFunc(extra, isAlpha)
	if at := p.samples - len(extra) + kind; kind >= 0 && at > 0 {
		p.alpha, p.premultiplied = at, extra[kind] == premultipliedAlpha
		p.colours = min(p.colours, at)
	}
	p.Unused = p.samples - p.colours - min(1, p.alpha)
}

// takeBand makes the page one of its samples, as grey.
func (p *Page) takeBand(sample int) {
	p.firstSample, p.colours, p.alpha, p.premultiplied, p.Unused = sample, 1, 0, false, 0
	p.photometric, p.retagged = blackIsZero, true
}

// IsInverted reports whether Decode shows 0 as white, as ImageJ asks for masks and under an inverted table.
func (p *Page) IsInverted() bool { return p.photometric == whiteIsZero }

// KeepValues makes Decode give the stored values of an inverted page.
func (p *Page) KeepValues() {
	if p.IsInverted() {
		p.photometric, p.retagged = blackIsZero, !p.isFax()
	}
}

func (p *Page) checkBlocks() error {
	if p.bits < 1 || p.bits > maxBits || p.samples < 1 || p.samples > maxSamples {
		return fmt.Errorf("a pixel has %d samples of %d bits", p.samples, p.bits)
	}
	if err := limits.CheckSize(p.block.X, p.block.Y); err != nil {
		return fmt.Errorf("its tiles: %w", err)
	}
	if p.rowBytes()*p.block.Y > maxBlockBytes/p.blockDepth {
		return fmt.Errorf("a strip is %w of %d MB; save fewer channels", limits.ErrTooLarge, maxBlockBytes>>20)
	}
	if grid := p.grid(); min(len(p.offsets), len(p.lengths))/p.layers() < grid.X*grid.Y*p.planes() {
		return errors.New("some of its strips are missing")
	}
	return nil
}

// grid counts the blocks across and down.
func (p *Page) grid() image.Point {
	return image.Pt((p.Size.X+p.block.X-1)/p.block.X, (p.Size.Y+p.block.Y-1)/p.block.Y)
}

// layers counts the blocks in depth.
func (p *Page) layers() int { return (p.depth + p.blockDepth - 1) / p.blockDepth }

func (p *Page) planes() int {
	if p.planar {
		return p.samples
	}
	return 1
}

// rowBytes is the length of a block's row, which starts on a whole byte.
func (p *Page) rowBytes() int { return (p.block.X*p.samples/p.planes()*p.bits + 7) / 8 }

// storedBytes is the length of an uncompressed page.
func (p *Page) storedBytes() uint64 {
	return uint64(p.rowBytes()*p.Size.Y*p.planes()) * uint64(p.depth)
}

// Decode gives one of package image's types for unsigned samples of up to 8 bits or of 16, and otherwise a raster.
func (p *Page) Decode() (image.Image, error) {
	if p.isBasic() {
		// The library refuses some sound files, such as those whose tags are out of order.
		if picture, err := p.decodeBasic(); err == nil || p.isFax() {
			return picture, err
		}
	}
	return p.decodeSamples()
}

func (p *Page) isFax() bool { return p.compression == faxGroup3 || p.compression == faxGroup4 }

// isBasic leaves out what the library would misread without an error.
func (p *Page) isBasic() bool {
	return p.tags.word == classicWord && p.directoryOffset != 0 && !p.planar && p.predictor != floatPredictor &&
		!p.retagged && p.depth == 1 &&
		(p.samples == 1 || p.photometric == rgb) && (p.bits == 8 || p.bits == 16 || p.samples == 1)
}

func (p *Page) decodeBasic() (image.Image, error) {
	file := redirected{ReaderAt: p.tags.data}
	p.tags.order.PutUint32(file.offset[:], uint32(p.directoryOffset))
	picture, err := basic.Decode(io.NewSectionReader(file, 0, int64(p.tags.size)))
	// The library takes zero for white in all fax data, but Pillow writes 1-bit pictures the other way.
	if grey, ok := picture.(*image.Gray); ok && err == nil && p.isFax() && p.photometric == blackIsZero {
		for i, level := range grey.Pix {
			grey.Pix[i] = ^level
		}
	}
	return picture, err
}

// redirected is a classic file whose header points to another page, since the library reads only the first.
type redirected struct {
	io.ReaderAt
	offset [classicWord]byte
}

func (r redirected) ReadAt(data []byte, at int64) (int, error) {
	n, err := r.ReaderAt.ReadAt(data, at)
	for i, b := range r.offset {
		if place := signatureBytes + int64(i) - at; place >= 0 && place < int64(n) {
			data[place] = b
		}
	}
	return n, err
}
