package session

import (
	"bytes"
	"context"
	"errors"
	"image"
	"image/jpeg"
	"io"
	"os"
	"sync"
	"time"

	"github.com/physeg/physeg/video"
)

const (
	fullQuality, draftQuality, proxyQuality = 90, 80, 70
	// A draft is quick enough to encode for playing: 1080p gives 540p. A proxy is smaller still: 360p.
	draftPixels, proxyPixels = 1024 * 576, 640 * 360
	// proxyBytes bounds the proxies' file. Frames beyond it are always decoded.
	proxyBytes = 512 << 20
)

// Want says how a picture is wanted. The zero value is at full size.
type Want struct {
	// Draft accepts a smaller picture, and Proxy a stored one that is smaller still, if that spares a seek.
	Draft, Proxy bool
	// Backward says that the frames before it will be wanted next.
	Backward bool
}

// Picture is a frame for the screen.
type Picture struct {
	JPEG []byte
	Time time.Duration
	// Reduced means that it is smaller than the frame.
	Reduced bool
}

// Picture gives a frame to show.
func (s *Session) Picture(ctx context.Context, index int, want Want) (Picture, error) {
	if err := s.checkFrame(index); err != nil {
		return Picture{}, err
	}
	if want.Proxy && s.viewer.cached(index) == nil {
		if proxy, ok := s.proxies.get(index); ok {
			return proxy, nil
		}
	}
	frame, err := s.viewer.get(ctx, index, want.Backward)
	if err != nil {
		return Picture{}, err
	}
	if size := s.Size(); want.Draft && size.X*size.Y > draftPixels {
		return encode(frame, draftPixels, draftQuality)
	}
	return encode(frame, len(frame.Image.Pix), fullQuality)
}

// encode shrinks a frame by a whole factor, to at most that many pixels.
func encode(frame *video.Frame, pixels, quality int) (Picture, error) {
	size, factor := frame.Image.Rect.Size(), 1
	for (size.X/factor)*(size.Y/factor) > pixels {
		factor++
	}
	var data bytes.Buffer
	err := jpeg.Encode(&data, subsample(frame.Image, factor), &jpeg.Options{Quality: quality})
	return Picture{JPEG: data.Bytes(), Time: frame.Time, Reduced: factor > 1}, err
}

// subsample keeps the middle pixel of each block of factor × factor.
func subsample(picture *image.RGBA, factor int) *image.RGBA {
	if factor == 1 {
		return picture
	}
	small := image.NewRGBA(image.Rectangle{Max: picture.Rect.Size().Div(factor)})
	for y := range small.Rect.Dy() {
		from := picture.Pix[picture.PixOffset(factor/2, y*factor+factor/2):]
		to := small.Pix[y*small.Stride:][:small.Stride]
		for x := 0; x < len(to); x += pixelBytes {
			*(*[pixelBytes]byte)(to[x:]) = [pixelBytes]byte(from[x*factor:])
		}
	}
	return small
}

// proxyStore keeps a small picture of each of the first frames in a scratch file. A seek decodes from the last key
// frame on, which in long-GOP HD is too slow for scrubbing.
type proxyStore struct {
	mu      sync.Mutex
	file    *os.File
	proxies []proxy
	size    int64
	// full means that no more are taken, for want of room.
	full bool
}

type proxy struct {
	end  int64
	time time.Duration
}

func (p *proxyStore) count() int {
	p.mu.Lock()
	defer p.mu.Unlock()
	return len(p.proxies)
}

// add takes the next frame, and is for one goroutine. Proxies only save time, so a failure just ends them.
func (p *proxyStore) add(frame *video.Frame) {
	if p.full {
		return
	}
	picture, err := encode(frame, proxyPixels, proxyQuality)
	if err == nil {
		_, err = p.file.WriteAt(picture.JPEG, p.size)
	}
	p.size += int64(len(picture.JPEG))
	p.full = err != nil || p.size > proxyBytes
	if err == nil {
		p.mu.Lock()
		defer p.mu.Unlock()
		p.proxies = append(p.proxies, proxy{end: p.size, time: frame.Time})
	}
}

func (p *proxyStore) get(index int) (Picture, bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if index >= len(p.proxies) {
		return Picture{}, false
	}
	var start int64
	if index > 0 {
		start = p.proxies[index-1].end
	}
	picture := Picture{JPEG: make([]byte, p.proxies[index].end-start), Time: p.proxies[index].time, Reduced: true}
	_, err := p.file.ReadAt(picture.JPEG, start)
	return picture, err == nil
}

// readThrough reads the whole video once, in idle moments. That proves the frames' numbers, lets a seek find any of
// them, and makes the proxies.
func (s *Session) readThrough() {
	if s.index.State().Exact { // in a folder, any frame is as near as the next
		return
	}
	s.Attend()()
	err := s.makeProxies()
	if errors.Is(err, io.EOF) {
		err = s.index.State().CutShort
	}
	if err != nil && s.ctx.Err() == nil {
		s.noteFailure(err)
	}
}

func (s *Session) makeProxies() (err error) {
	if err := s.awaitIdle(); err != nil {
		return err
	}
	source, err := s.openSource(s.ctx)
	if err != nil {
		return err
	}
	defer source.Close()
	reader, err := source.Seek(s.index, 0)
	if err != nil {
		return err
	}
	defer reader.Close()
	for frame := source.NewFrame(); ; s.proxies.add(frame) {
		if err := s.awaitIdle(); err != nil {
			return err
		}
		if err := reader.Next(frame); err != nil {
			return err
		}
	}
}
