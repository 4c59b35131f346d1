// Package tiff reads the pages of TIFF and BigTIFF files, and the layout of ImageJ and OME stacks.
//
// golang.org/x/image/tiff decodes the pages that it can. Neither it nor ffmpeg 5 reads BigTIFF or samples that are
// signed, of 32 bits or floats, so those are decoded here.
package tiff

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
)

// maxPages bounds the list of pages, at 8 bytes each.
const maxPages = 1 << 24

var (
	// ErrFormat means that the data does not start as TIFF does.
	ErrFormat = errors.New("not a TIFF file")
	// ErrUnsupported is wrapped by the error for a page that is sound, but of a kind that is not read.
	ErrUnsupported = errors.New("unsupported")
)

// File is an open TIFF file.
type File struct {
	// Damage says why the list of pages breaks off early. It is nil if the list is whole.
	Damage error

	reader
	// directories holds the offset of each page's tags.
	directories []uint64
	description string
	// contiguous, if it is not 0, counts the pages of a stack that has tags for its first page alone.
	contiguous int
	shaped     shaped
	// Each stored page counts as bands times depth: those of its samples that are no colours, and its slices.
	bands, depth int
}

// Is reports whether data, of four bytes or more, starts as TIFF does.
func Is(data []byte) bool {
	_, ok := signatures[string(data[:min(len(data), signatureBytes)])]
	return ok
}

const signatureBytes = 4

var signatures = map[string]reader{
	"II*\x00": {order: binary.LittleEndian, word: classicWord},
	"MM\x00*": {order: binary.BigEndian, word: classicWord},
	"II+\x00": {order: binary.LittleEndian, word: bigWord},
	"MM\x00+": {order: binary.BigEndian, word: bigWord},
}

// Open lists the pages of a file, without its thumbnails. There is at least one.
func Open(data io.ReaderAt, size int64) (*File, error) {
	signature := make([]byte, signatureBytes)
	if _, err := data.ReadAt(signature, 0); err != nil || !Is(signature) {
		return nil, ErrFormat
	}
	f := &File{reader: signatures[string(signature)]}
	f.data, f.size = data, uint64(size)
	first, err := f.bytesAt(f.word, f.word)
	if err != nil {
		return nil, err
	}
	f.Damage = f.listPages(f.number(first))
	if len(f.directories) == 0 {
		if f.Damage != nil {
			return nil, f.Damage
		}
		return nil, errors.New("it has no pages")
	}
	f.bands, f.depth = 1, 1
	if page, err := f.storedPage(0); err == nil {
		if f.shaped, f.depth = readShaped(f.description, page), page.depth; f.shaped.inSamples {
			f.bands = page.samples
		}
		f.findContiguousPages(page)
	}
	if f.Pages() > maxPages {
		return nil, fmt.Errorf("it has more than %d pages", maxPages)
	}
	return f, nil
}

// Orientation reads that tag from EXIF data, whose directory may lack its end. It gives 0 if there is none.
func Orientation(exif []byte) int {
	if !Is(exif) {
		return 0
	}
	r := signatures[string(exif[:signatureBytes])]
	padded := slices.Concat(exif, make([]byte, 2*bigWord))
	r.data, r.size = bytes.NewReader(padded), uint64(len(padded))
	d, err := r.directoryAt(r.number(padded[r.word:][:r.word]))
	if err != nil {
		return 0
	}
	return d.first(tagOrientation, 0)
}

func (f *File) listPages(offset uint64) error {
	const thumbnailOrMask = 0b101
	var thumbnails []uint64
	defer func() {
		if len(f.directories) == 0 {
			f.directories = thumbnails
		}
	}()
	for seen := map[uint64]bool{}; offset != 0; {
		if seen[offset] || len(seen) == maxPages {
			return errors.New("its list of pages has no end")
		}
		seen[offset] = true
		d, err := f.directoryAt(offset)
		if err != nil {
			return err
		}
		if len(seen) == 1 {
			f.description = d.text(tagDescription)
		}
		if d.first(tagSubfileType, 0)&thumbnailOrMask == 0 {
			f.directories = append(f.directories, offset)
		} else {
			thumbnails = append(thumbnails, offset)
		}
		offset = d.next
	}
	return nil
}

// findContiguousPages handles STK files, ImageJ's stacks of over 4 GB and tifffile's truncated ones, whose pages simply
// follow the first one's pixels.
func (f *File) findContiguousPages(first *Page) {
	if len(f.directories) > 1 || first.offsets[0] > f.size {
		return
	}
	stated := int(min(maxPages, first.tags.fields[tagMetaMorphPlanes].count))
	if isImageJ(f.description) {
		stated = max(stated, count(imageJAxes(f.description)))
	} else if f.shaped.truncated {
		stated = count(f.shaped.axes) / (f.bands * f.depth)
	}
	if stated <= 1 || first.compression != uncompressed {
		return
	}
	end := f.size
	if f.directories[0] > first.offsets[0] {
		end = f.directories[0]
	}
	present := int(min((end-first.offsets[0])/first.storedBytes(), maxPages))
	if present <= 1 { // a frame that was saved from a stack often keeps its description
		return
	}
	f.contiguous, f.Damage = min(stated, present), nil
	if present < stated {
		f.Damage = fmt.Errorf("it holds %d of its %d pages", present, stated)
	}
}

// Pages counts the pages that can be found.
func (f *File) Pages() int { return max(len(f.directories), f.contiguous) * f.bands * f.depth }

// Page reads the tags of the page with that index, and checks its size against the limits.
func (f *File) Page(index int) (*Page, error) {
	page, err := f.storedPage(index / (f.bands * f.depth))
	if err != nil {
		return nil, err
	}
	if page.depth != f.depth || (f.bands > 1 && page.samples != f.bands) {
		return nil, errors.New("its pages differ in shape")
	}
	if page.slice = index % f.depth; f.bands > 1 {
		page.takeBand(index / f.depth % f.bands)
	}
	return page, nil
}

func (f *File) storedPage(index int) (*Page, error) {
	following := 0
	if f.contiguous > 0 {
		index, following = 0, index
	}
	d, err := f.directoryAt(f.directories[index])
	if err != nil {
		return nil, err
	}
	page, err := readPage(d)
	if err != nil {
		return nil, err
	}
	if following == 0 {
		page.directoryOffset = f.directories[index]
	}
	for i := range page.offsets {
		page.offsets[i] += uint64(following) * page.storedBytes()
	}
	return page, nil
}
