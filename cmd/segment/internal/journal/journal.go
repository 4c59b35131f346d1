// Package journal keeps records in a file that only grows, and reads them in constant memory.
package journal

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"os"
	"slices"
)

// A record is its length, its data, the data's checksum and its length again.
const (
	word     = 4
	overhead = 3 * word
)

// ErrDamaged means that a record is torn or altered.
var ErrDamaged = errors.New("a record is damaged")

// Journal is an open file of records.
type Journal struct {
	file *os.File
	size int64
}

// Open opens a journal, or creates an empty one.
func Open(path string) (*Journal, error) {
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o666)
	if err != nil {
		return nil, err
	}
	size, err := file.Seek(0, io.SeekEnd)
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return &Journal{file: file, size: size}, nil
}

// Append adds a record.
func (j *Journal) Append(data []byte) error {
	length := binary.BigEndian.AppendUint32(nil, uint32(len(data)))
	record := slices.Concat(length, data, binary.BigEndian.AppendUint32(nil, crc32.ChecksumIEEE(data)), length)
	if _, err := j.file.WriteAt(record, j.size); err != nil {
		return err
	}
	j.size += int64(len(record))
	return nil
}

// End returns a mark for the end of the records, whether they are durable or not.
func (j *Journal) End() int64 { return j.size }

// Sync makes the records durable, and returns a mark for their end.
func (j *Journal) Sync() (mark int64, err error) { return j.size, j.file.Sync() }

// Truncate drops the records after a mark.
func (j *Journal) Truncate(mark int64) error {
	if mark < 0 || mark > j.size {
		return ErrDamaged
	}
	j.size = mark
	return j.file.Truncate(mark)
}

// DropTornEnd drops what a kill left of an unfinished record, which would hide all later ones.
func (j *Journal) DropTornEnd() error {
	for cursor := j.From(0); ; {
		switch _, err := cursor.Next(); {
		case errors.Is(err, io.EOF):
			return nil
		case errors.Is(err, ErrDamaged):
			return j.Truncate(cursor.Mark())
		case err != nil:
			return err
		}
	}
}

// Close closes the file. Only Sync promises that the records are stored.
func (j *Journal) Close() { _ = j.file.Close() }

// Cursor reads records in order.
type Cursor struct {
	journal *Journal
	at      int64
}

// From reads the records after a mark, oldest first.
func (j *Journal) From(mark int64) *Cursor { return &Cursor{journal: j, at: mark} }

// Mark returns a mark for the cursor's place.
func (c *Cursor) Mark() int64 { return c.at }

// Next gives a record, or io.EOF after the last.
func (c *Cursor) Next() ([]byte, error) {
	left := c.journal.size - c.at
	if left == 0 {
		return nil, io.EOF
	}
	if left < overhead { // also for a mark past the end
		return nil, ErrDamaged
	}
	var length [word]byte
	if _, err := c.journal.file.ReadAt(length[:], c.at); err != nil {
		return nil, err
	}
	size := int64(binary.BigEndian.Uint32(length[:])) + overhead
	if size > left {
		return nil, ErrDamaged
	}
	record := make([]byte, size)
	if _, err := c.journal.file.ReadAt(record, c.at); err != nil {
		return nil, err
	}
	data := record[word : size-2*word]
	if crc32.ChecksumIEEE(data) != binary.BigEndian.Uint32(record[size-2*word:]) {
		return nil, ErrDamaged
	}
	c.at += size
	return data, nil
}
