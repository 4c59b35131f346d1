package native

import (
	"errors"
	"os"
	"sync/atomic"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/physeg/physeg/internal/sys/hugepages"
)

// arena holds a model's weights outside Go's heap, where they would let as much garbage pile up as they take themselves.
type arena struct {
	bytes []byte
	used  atomic.Int64
}

func newArena(size int) (*arena, error) {
	const slack = 1 << 20 // for the gaps that keep each slice on the cache's lines
	bytes, err := unix.Mmap(-1, 0, size+slack, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON)
	if err == nil {
		hugepages.Advise(bytes)
	}
	return &arena{bytes: bytes}, err
}

func (a *arena) take(floats int) []float32 {
	size := 4 * roundUp(floats, lineFloats)
	end := int(a.used.Add(int64(size)))
	return unsafe.Slice((*float32)(unsafe.Pointer(&a.bytes[end-size : end][0])), floats)
}

func (a *arena) copy(values []float32) []float32 { return append(a.take(len(values))[:0], values...) }

func mapFile(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	var bytes []byte
	info, err := file.Stat()
	if err == nil {
		bytes, err = unix.Mmap(int(file.Fd()), 0, int(info.Size()), unix.PROT_READ, unix.MAP_PRIVATE)
	}
	if err = errors.Join(err, file.Close()); err != nil {
		return nil, &os.PathError{Op: "map", Path: path, Err: err}
	}
	return bytes, nil
}

var unmap = unix.Munmap
