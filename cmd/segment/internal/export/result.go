package export

import (
	"context"
	"errors"
	"image"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/klauspost/compress/snappy"

	"github.com/physeg/physeg/cmd/segment/internal/prompt"
	"github.com/physeg/physeg/internal/numeric/composite"
	"github.com/physeg/physeg/internal/numeric/morph"
	"github.com/physeg/physeg/video"
)

// An effect looks coverTime ahead and back for an object that it cannot see, within these numbers of frames.
const coverTime, minCoverFrames, maxCoverFrames = time.Second, 5, 240

// packed is a matte that has to wait. A second's worth at 4K would otherwise take gigabytes. The zero value is empty.
type packed struct {
	area image.Rectangle
	data []byte
}

func pack(matte *image.Alpha) packed {
	matte = morph.Trim(matte)
	return packed{matte.Rect, slices.Clone(snappy.Encode(nil, morph.Extend(matte, matte.Rect).Pix))}
}

func (p packed) unpack() *image.Alpha {
	pix, _ := snappy.Decode(nil, p.data) // it fails only for the zero value
	return &image.Alpha{Pix: pix, Stride: p.area.Dx(), Rect: p.area}
}

// moment is what is kept of a frame.
type moment struct {
	frame     video.Frame
	sightings map[prompt.ID]sighting
	masks     map[prompt.ID]packed
	matte     packed
}

// resultWriter holds frames back until it knows what comes after them.
type resultWriter struct {
	*video.EditWriter
	run     Run
	painter *painter
	// moments[next] is the first that is not written. Those just before it are kept. reach is coverTime at the usual rate.
	moments     []moment
	next, reach int
	began       time.Duration
}

func openResult(ctx context.Context, run Run, file string) (Sink, error) {
	if !run.Style.HasResult() {
		return nil, errors.New("choose an effect or a backdrop for " + file)
	}
	p, err := newPainter(ctx, run.Style, video.Options{Scratch: run.Dir.Scratch()})
	if err != nil {
		return nil, err
	}
	w := &resultWriter{run: run, painter: p}
	if w.EditWriter, err = video.NewEditWriter(ctx, partPath(run, file), run.Source); err != nil {
		p.close()
		return nil, run.Dir.WriteError(file, err)
	}
	if run.Style.Effect != "" {
		frames := math.Round(coverTime.Seconds() / run.Source.Interval().Seconds())
		w.reach = int(max(minCoverFrames, min(frames, maxCoverFrames)))
	}
	return &videoSink{run: run, file: file, writer: w, write: w.add}, nil
}

func (w *resultWriter) add(frame *Frame) error {
	m := moment{frame: video.Frame{Index: frame.Index, Time: frame.Time}}
	if w.run.Style.Backdrop != "" {
		m.matte = pack(frame.mattes.joined())
	}
	if w.run.Style.Effect != "" {
		m.sightings, m.masks = map[prompt.ID]sighting{}, map[prompt.ID]packed{}
		for _, object := range frame.Objects {
			own := maskOf(frame.Labels, object, 0)
			m.sightings[object.ID], m.masks[object.ID] = sightingOf(object, own), pack(own)
		}
	}
	if w.moments == nil {
		w.began = frame.Time
	}
	w.moments = append(w.moments, m)
	return w.writeWhile(func() bool { return w.spansCover(w.next, len(w.moments)-1) })
}

// spansCover goes by the times too, since a screen recording may run far faster than its usual rate for a while.
func (w *resultWriter) spansCover(from, to int) bool {
	isLong := w.moments[to].frame.Time-w.moments[from].frame.Time >= coverTime-w.run.Source.Interval()/2
	return w.reach == 0 || to-from >= maxCoverFrames || to-from >= w.reach && isLong
}

func (w *resultWriter) writeWhile(isReady func() bool) error {
	for ; w.next < len(w.moments) && isReady(); w.next++ {
		for w.next > 0 && w.spansCover(1, w.next) {
			w.moments, w.next = slices.Delete(w.moments, 0, 1), w.next-1
		}
		if err := w.Write(&w.moments[w.next].frame, w.paint); err != nil {
			return err
		}
	}
	return nil
}

func (w *resultWriter) paint(s *video.Samples) error {
	now := w.moments[w.next]
	on := canvas{composite.Picture{Size: s.Size, Planes: s.Planes, Peak: s.Peak}, w.run.Source.PixelAspect, s.Encode}
	if w.run.Style.Backdrop != "" {
		err := w.painter.paintBackdrop(on, morph.Extend(now.matte.unpack(), on.Bounds()), now.frame.Time-w.began)
		if err != nil {
			return err
		}
	}
	near := map[prompt.ID]sighting{}
	for _, m := range w.moments {
		maps.Copy(near, m.sightings)
	}
	for _, id := range slices.Sorted(maps.Keys(near)) {
		c := course{now: w.next, reach: max(w.reach, w.next, len(w.moments)-1-w.next)}
		for _, m := range w.moments {
			c.sightings = append(c.sightings, m.sightings[id])
		}
		w.painter.paintEffect(on, now.masks[id].unpack(), c)
	}
	return nil
}

func (w *resultWriter) Finish() error {
	if err := w.writeWhile(func() bool { return true }); err != nil {
		return err
	}
	return w.EditWriter.Finish()
}

func (w *resultWriter) Close() {
	w.EditWriter.Close()
	w.painter.close()
}
