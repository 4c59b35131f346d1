package tracking

import (
	"bytes"
	"cmp"
	"compress/flate"
	"encoding/gob"
	"image"
	"image/png"

	"github.com/physeg/physeg/cmd/segment/internal/export"
	"github.com/physeg/physeg/cmd/segment/internal/journal"
	"github.com/physeg/physeg/cmd/segment/internal/prompt"
	"github.com/physeg/physeg/mask"
	"github.com/physeg/physeg/track"
)

// recordVersion is in each record, since a run that an earlier release began has both kinds in one journal.
const recordVersion = 2

// Record is a journal's entry for a frame.
type Record struct {
	// Name and Checksum identify the frame.
	Name     string
	Checksum uint32
	// PNG is the mask's file.
	PNG []byte
	*Found
}

// storedRecord is a record's format, as deflated gob. Its field names, and storedObject's, must stay.
type storedRecord struct {
	// Version is 0 in version 1, which had no confidences and no cuts. Its mattes are made anew from the masks.
	Version              int
	Name                 string
	Checksum             uint32
	PNG                  []byte
	Objects              []storedObject
	StartsShot, EndsShot bool
}

type storedObject struct {
	ID                prompt.ID
	Score, Confidence float32
	InDoubt           bool
	Box               image.Rectangle
}

// recorder appends records to journals, reusing its buffers.
type recorder struct {
	compressor  *flate.Writer
	png, buffer bytes.Buffer
}

// record encodes a frame's masks. The result lasts until the next is made.
func (r *recorder) record(name string, checksum uint32, found *Found) (Record, error) {
	r.png.Reset()
	err := found.Labels.WritePNG(&r.png)
	return Record{Name: name, Checksum: checksum, PNG: r.png.Bytes(), Found: found}, err
}

// append stores a record.
func (r *recorder) append(to *journal.Journal, record Record) (err error) {
	stored := storedRecord{
		Version: recordVersion, Name: record.Name, Checksum: record.Checksum, PNG: record.PNG,
		StartsShot: record.StartsShot, EndsShot: record.EndsShot,
	}
	for _, o := range record.Objects {
		stored.Objects = append(stored.Objects, storedObject{
			ID: o.ID, Score: o.Score, Confidence: o.Confidence, InDoubt: o.InDoubt, Box: o.Box,
		})
	}
	if r.compressor == nil {
		if r.compressor, err = flate.NewWriter(nil, flate.BestSpeed); err != nil {
			return err
		}
	}
	r.buffer.Reset()
	r.compressor.Reset(&r.buffer)
	if err := cmp.Or(gob.NewEncoder(r.compressor).Encode(stored), r.compressor.Close()); err != nil {
		return err
	}
	return to.Append(r.buffer.Bytes())
}

// readRecord reads the next record.
func readRecord(cursor *journal.Cursor) (Record, error) {
	stored, err := readStored(cursor)
	if err != nil {
		return Record{}, err
	}
	decoded, err := png.Decode(bytes.NewReader(stored.PNG))
	paletted, ok := decoded.(*image.Paletted)
	if !ok {
		return Record{}, cmp.Or(err, journal.ErrDamaged)
	}
	found := stored.found()
	found.Labels = &mask.Labels{Width: paletted.Rect.Dx(), Height: paletted.Rect.Dy(), Pix: paletted.Pix}
	return Record{Name: stored.Name, Checksum: stored.Checksum, PNG: stored.PNG, Found: found}, nil
}

// readStored reads the next record, of any version, and leaves its mask encoded.
func readStored(cursor *journal.Cursor) (stored storedRecord, err error) {
	data, err := cursor.Next()
	if err != nil {
		return stored, err
	}
	err = gob.NewDecoder(flate.NewReader(bytes.NewReader(data))).Decode(&stored)
	if stored.Version == 0 { // the mask's score is all that version 1 knew
		for i, o := range stored.Objects {
			stored.Objects[i].Confidence = o.Score
			stored.Objects[i].InDoubt = track.Object{Box: o.Box, Confidence: o.Score}.InDoubt()
		}
	}
	return stored, err
}

// found gives all but the labels.
func (s storedRecord) found() *Found {
	found := &Found{StartsShot: s.StartsShot, EndsShot: s.EndsShot}
	for _, o := range s.Objects {
		found.Objects = append(found.Objects, export.Object{
			ID: o.ID, Score: o.Score, Confidence: o.Confidence, InDoubt: o.InDoubt, Box: o.Box,
		})
	}
	return found
}
