package session

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"

	"github.com/physeg/physeg/video"
)

const (
	// viewerBytes and backwardBytes bound the decoded frames that are kept for the page and for a backward pass.
	viewerBytes   = 96 << 20
	backwardBytes = 192 << 20
	// minCached holds a frame and its neighbours, however large they are.
	minCached = 3
	// readOnPixels is about what can be decoded and converted in the time of a seek.
	readOnPixels = 20 * 1920 * 1080
	maxReadOn    = 50
	pixelBytes   = 4
)

// ErrNoFrame means that a frame lies past the end of the video.
var ErrNoFrame = errors.New("the video has no such frame")

// frameCache gives frames in any order. They are never written again, so that anyone may keep them.
type frameCache struct {
	source *video.Source
	index  *video.Index
	room   int

	// reading guards the reader, so that cached frames need not wait for it.
	reading sync.Mutex
	reader  video.Reader
	next    int

	mu sync.Mutex
	// recent has the most recently used frame last.
	recent []*video.Frame
	// offered holds another reader's latest frames, apart so that they do not push out those in use.
	offered   []*video.Frame
	revisions int
}

func newFrameCache(source *video.Source, index *video.Index, bytes int) *frameCache {
	frameBytes := pixelBytes * source.Size.X * source.Size.Y
	return &frameCache{source: source, index: index, room: max(minCached, bytes/frameBytes)}
}

func (c *frameCache) cached(index int) *video.Frame {
	c.mu.Lock()
	defer c.mu.Unlock()
	if revisions := c.index.State().Revisions; revisions != c.revisions {
		c.recent, c.offered, c.revisions = nil, nil, revisions
	}
	for _, frame := range slices.Concat(c.recent, c.offered) {
		if frame.Index == index {
			c.recent = withLatest(c.recent, frame, c.room)
			return frame
		}
	}
	return nil
}

// withLatest puts a frame last in a list, and drops the oldest beyond its room.
func withLatest(frames []*video.Frame, frame *video.Frame, room int) []*video.Frame {
	frames = append(slices.DeleteFunc(frames, func(f *video.Frame) bool { return f.Index == frame.Index }), frame)
	return slices.Delete(frames, 0, max(0, len(frames)-room))
}

func (c *frameCache) keep(frame *video.Frame) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.recent = withLatest(c.recent, frame, c.room)
}

// offer lends a frame that may be wanted soon.
func (c *frameCache) offer(frame *video.Frame) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.offered = withLatest(c.offered, frame, max(minCached, c.room/2))
}

// get gives a frame. With backward, a seek also fills the cache with the frames before it.
func (c *frameCache) get(ctx context.Context, index int, backward bool) (*video.Frame, error) {
	if frame := c.cached(index); frame != nil {
		return frame, nil
	}
	c.reading.Lock()
	defer c.reading.Unlock()
	if frame := c.cached(index); frame != nil {
		return frame, nil
	}
	if err := ctx.Err(); err != nil { // the user has moved on meanwhile
		return nil, err
	}
	frame, err := c.read(index, backward)
	if err != nil {
		c.closeReader()
	}
	if errors.Is(err, io.EOF) {
		return nil, fmt.Errorf("frame %d: %w", index, ErrNoFrame)
	}
	return frame, err
}

func (c *frameCache) read(index int, backward bool) (_ *video.Frame, err error) {
	readOn := min(maxReadOn, readOnPixels/(c.source.Size.X*c.source.Size.Y))
	if c.source.Files() != nil { // in a folder, any frame is as near as the next
		readOn, backward = 0, false
	}
	if c.reader == nil || index < c.next || index > c.next+readOn {
		c.closeReader()
		c.next = index
		if backward {
			c.next = max(0, index-c.room+1)
		}
		if c.reader, err = c.source.Seek(c.index, c.next); err != nil {
			return nil, err
		}
	}
	for {
		frame := c.source.NewFrame()
		if err := c.reader.Next(frame); err != nil {
			return nil, err
		}
		c.keep(frame)
		c.next++
		if c.next > index {
			return frame, nil
		}
	}
}

func (c *frameCache) closeReader() {
	if c.reader != nil {
		c.reader.Close()
		c.reader = nil
	}
}

func (c *frameCache) close() {
	c.closeReader()
	c.source.Close()
}

// cachedFrames lends a cache's frames to a job, pixels and all.
type cachedFrames struct {
	*frameCache
	ctx      context.Context
	backward bool
}

func (c cachedFrames) Read(index int, into *video.Frame) error {
	frame, err := c.get(c.ctx, index, c.backward)
	if errors.Is(err, ErrNoFrame) {
		return io.EOF
	}
	if err == nil {
		*into = *frame
	}
	return err
}

func (c cachedFrames) Close() { c.closeReader() }

func (s *Session) checkFrame(index int) error {
	if index < 0 || index >= s.index.State().Frames {
		return fmt.Errorf("frame %d: %w", index, ErrNoFrame)
	}
	return nil
}
