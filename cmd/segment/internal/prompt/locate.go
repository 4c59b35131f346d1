package prompt

import (
	"errors"
	"image"
	"io"
	"math"

	"github.com/physeg/physeg/video"
)

const (
	thumbnailSide = 64
	// A picture is a frame's if their thumbnails differ by no more than matchLevels, as a root mean square. That allows
	// for JPEG, scaling and another colour matrix.
	matchLevels = 10
	// The search for a picture ends at a frame that is nowhere more than exactLevels off, or that is clearLead times
	// nearer, in squares, than all others.
	exactLevels, clearLead = 2, 4
	// streamReach is how far past a picture's number to search a source of unknown length, which may never end.
	streamReach = 300
)

// thumbnail holds the mean brightness of each cell of a grid.
type thumbnail [thumbnailSide * thumbnailSide]float32

func thumbnailOf(picture *image.RGBA) *thumbnail {
	var t thumbnail
	size := picture.Rect.Size()
	for i := range t {
		column, row := i%thumbnailSide, i/thumbnailSide
		x0, y0 := column*size.X/thumbnailSide, row*size.Y/thumbnailSide
		x1, y1 := max(x0+1, (column+1)*size.X/thumbnailSide), max(y0+1, (row+1)*size.Y/thumbnailSide)
		sum := 0
		for y := y0; y < y1; y++ {
			for at := y*picture.Stride + 4*x0; at < y*picture.Stride+4*x1; at += 4 {
				sum += 299*int(picture.Pix[at]) + 587*int(picture.Pix[at+1]) + 114*int(picture.Pix[at+2]) // BT.601
			}
		}
		t[i] = float32(sum) / float32(1000*(x1-x0)*(y1-y0))
	}
	return &t
}

// search follows one picture through the frames. Its distances are sums of squares.
type search struct {
	*reference
	drawn          *thumbnail
	at             int
	best, runnerUp float32
	exact          bool
}

// compare takes in the next frame. Of equal frames it keeps the first, unless a later one is the expected.
func (s *search) compare(frame int, shown *thumbnail, expected bool) {
	var distance, worst float32
	for i := 0; i < len(shown) && distance <= s.runnerUp; i++ {
		gap := shown[i] - s.drawn[i]
		distance, worst = distance+gap*gap, max(worst, gap*gap)
	}
	s.runnerUp = min(s.runnerUp, max(s.best, distance))
	if distance < s.best || (distance == s.best && expected) {
		s.at, s.best, s.exact = frame, distance, worst <= exactLevels*exactLevels
	}
}

func (s *search) matches() bool { return s.best <= matchLevels*matchLevels*float32(len(s.drawn)) }

// locate finds the frames that pictures show, in one pass.
func (l loader) locate(references []*reference) (map[*reference]int, error) {
	var searches []*search
	last := l.Start
	for _, r := range references {
		if drawn := r.readPicture(); drawn != nil {
			searches = append(searches, &search{
				reference: r, drawn: thumbnailOf(drawn), best: math.MaxFloat32, runnerUp: math.MaxFloat32,
			})
			last = max(last, r.frame)
		}
	}
	if len(searches) == 0 || l.source == nil {
		return nil, nil
	}
	if err := l.scan(searches, last); err != nil {
		return nil, err
	}
	located := map[*reference]int{}
	for _, s := range searches {
		if s.matches() {
			located[s.reference] = s.at
		}
	}
	return located, nil
}

// scan reads frames until every search has ended. None is expected past the frame last.
func (l loader) scan(searches []*search, last int) error {
	reader, err := l.source.Forward(0)
	if err != nil {
		return err
	}
	defer reader.Close()
	for frame := l.source.NewFrame(); len(searches) > 0 && (l.Frames > 0 || frame.Index < last+streamReach); {
		if err := reader.Next(frame); errors.Is(err, io.EOF) || errors.Is(err, video.ErrCutShort) {
			break
		} else if err != nil {
			return err
		}
		shown := thumbnailOf(frame.Image)
		var open []*search
		for _, s := range searches {
			expected := l.Start
			if s.found {
				expected = s.frame
			}
			s.compare(frame.Index, shown, frame.Index == expected)
			if frame.Index <= max(expected, s.at) || !s.matches() || (!s.exact && s.runnerUp < clearLead*s.best) {
				open = append(open, s)
			}
		}
		searches = open
	}
	return nil
}
