package video

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"sync"

	"github.com/physeg/physeg/internal/media/ffmpeg"
	"github.com/physeg/physeg/internal/media/tiff"
)

const (
	streamChunk = 256 << 10
	// sniffBytes holds the head of a fragmented MP4.
	sniffBytes = 8 << 10
)

// stream copies a pipe to a file as far as its readers have got, so that each of them can start from the beginning.
type stream struct {
	source io.ReadCloser
	copy   *os.File

	// pulling is held while waiting for the source. A reader that is behind does not need it.
	pulling sync.Mutex
	chunk   []byte

	mu   sync.Mutex
	size int64
	err  error // io.EOF after a clean end
}

func openStream(ctx context.Context, name string, source io.ReadCloser, options Options) (*Source, error) {
	file, err := os.CreateTemp(options.Scratch, "stream-")
	if err != nil {
		return nil, err
	}
	s := &stream{source: source, copy: file, chunk: make([]byte, streamChunk)}
	f := &film{ctx: ctx, path: name, stream: s, input: ffmpeg.Input{Stream: s.reader}, options: options}
	whole := make(chan bool, 1)
	go func() { whole <- s.copyIfSeekingIsNeeded() }()
	select {
	case <-ctx.Done():
		s.close()
		return nil, ctx.Err()
	case isWhole := <-whole:
		if isWhole {
			f.input = ffmpeg.Input{Path: file.Name()}
		}
	}
	if head := readHead(file.Name()); tiff.Is(head) || isWebP(head) { // ffmpeg would read one frame at most
		s.close()
		return nil, fmt.Errorf("%s: TIFF and WebP cannot be read from a pipe; give the file's name", name)
	}
	return openFilm(f)
}

// copyIfSeekingIsNeeded reads all of an MP4 or MOV file, whose index may come last, unless it is fragmented for
// streaming.
func (s *stream) copyIfSeekingIsNeeded() bool {
	head, _ := io.ReadAll(io.LimitReader(s.reader(), sniffBytes)) // failure reports the errors of both reads
	const typeAt, typeEnd = 4, 8
	if len(head) < typeEnd || bytes.Contains(head, []byte("mvex")) {
		return false
	}
	switch string(head[typeAt:typeEnd]) {
	case "ftyp", "moov", "mdat", "wide", "free":
		_, _ = io.Copy(io.Discard, s.reader())
		return true
	}
	return false
}

func (s *stream) state() (size int64, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.size, s.err
}

// failure is what broke the stream, if anything did.
func (s *stream) failure() error {
	size, err := s.state()
	switch {
	case !errors.Is(err, io.EOF):
		return err
	case size == 0:
		return errors.New("nothing came in; pipe a video to it")
	}
	return nil
}

// pull extends the copy past offset, unless another reader has done so meanwhile.
func (s *stream) pull(offset int64) {
	s.pulling.Lock()
	defer s.pulling.Unlock()
	if size, err := s.state(); size > offset || err != nil {
		return
	}
	n, err := s.source.Read(s.chunk)
	if _, writeErr := s.copy.Write(s.chunk[:n]); writeErr != nil {
		n, err = 0, fmt.Errorf("cannot keep a copy of the stream: %w", writeErr)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.size, s.err = s.size+int64(n), err
}

func (s *stream) reader() io.Reader { return &streamReader{stream: s} }

func (s *stream) close() {
	_ = s.source.Close()
	discard(s.copy)
}

// discard closes and removes a scratch file. Nothing depends on either.
func discard(file *os.File) {
	_ = file.Close()
	_ = os.Remove(file.Name())
}

type streamReader struct {
	*stream
	offset int64
}

func (r *streamReader) Read(data []byte) (int, error) {
	for {
		size, err := r.state()
		if r.offset < size {
			n, err := r.copy.ReadAt(data[:min(int64(len(data)), size-r.offset)], r.offset)
			r.offset += int64(n)
			return n, err
		}
		if err != nil {
			return 0, err
		}
		r.pull(r.offset)
	}
}

// lazyFile opens a named pipe on its first read, because that waits for a writer and must not hold up an interrupt.
type lazyFile struct {
	path string
	mu   sync.Mutex
	file *os.File
}

func (l *lazyFile) Read(data []byte) (int, error) {
	if l.file == nil {
		file, err := os.Open(l.path)
		if err != nil {
			return 0, err
		}
		l.mu.Lock()
		l.file = file
		l.mu.Unlock()
	}
	return l.file.Read(data)
}

func (l *lazyFile) Close() error {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.file.Close()
}
