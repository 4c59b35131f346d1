package export

import (
	"context"
	"fmt"
	"image"
	"image/png"
	"io"
	"sync"

	"github.com/physeg/physeg/internal/numeric/matting"
	"github.com/physeg/physeg/video"
)

// sequence writes a folder of PNG files with one for every frame, so that an editor can import it as a clip.
type sequence struct {
	run    Run
	folder string
	matte  *image.Alpha
	buffer *png.EncoderBuffer
	// tag, if it is set, adds colour tags to each file.
	tag func(io.Writer) io.Writer
}

func newSequence(run Run, folder string) *sequence {
	return &sequence{run: run, folder: folder, matte: image.NewAlpha(image.Rectangle{Max: run.Source.Size})}
}

// Get and Put make the sequence its encoder's pool of one.
func (s *sequence) Get() *png.EncoderBuffer       { return s.buffer }
func (s *sequence) Put(buffer *png.EncoderBuffer) { s.buffer = buffer }

func (s *sequence) Finish() error { return nil }
func (s *sequence) Close()        {}

// write stores a frame's picture in a folder, unless an earlier run did.
func (s *sequence) write(folder string, frame *Frame, draw func() (image.Image, error)) error {
	return s.run.writeFor(frame, folder+"/"+frame.Name+".png", func(w io.Writer) error {
		picture, err := draw()
		if err != nil {
			return err
		}
		if s.tag != nil {
			w = s.tag(w)
		}
		return (&png.Encoder{CompressionLevel: png.BestSpeed, BufferPool: s}).Encode(w, picture)
	})
}

// grey views the matte as a grey picture.
func (s *sequence) grey() *image.Gray { return (*image.Gray)(s.matte) }

// matteSink writes a sequence for every object, black where the object is absent. It covers the frames on which the object is tracked.
type matteSink struct{ *sequence }

func openMattes(_ context.Context, run Run, folder string) (Sink, error) {
	return matteSink{newSequence(run, folder)}, nil
}

func (s matteSink) Write(frame *Frame) error {
	apart := sync.OnceValue(frame.mattes.apart)
	for _, object := range s.run.Objects {
		if !object.IsTrackedOn(frame.Index) {
			continue
		}
		err := s.write(fmt.Sprintf("%s/%d", s.folder, object.ID), frame, func() (image.Image, error) {
			clear(s.matte.Pix)
			if matte, ok := apart()[object.ID.Label()]; ok {
				matting.Add(s.matte, matte)
			}
			return s.grey(), nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// invertedSink writes the matte of all that is not an object.
type invertedSink struct{ *sequence }

func openInverted(_ context.Context, run Run, folder string) (Sink, error) {
	return invertedSink{newSequence(run, folder)}, nil
}

func (s invertedSink) Write(frame *Frame) error {
	return s.write(s.folder, frame, func() (image.Image, error) {
		for i, alpha := range frame.mattes.joined().Pix {
			s.matte.Pix[i] = ^alpha
		}
		return s.grey(), nil
	})
}

// rgbaSink writes the objects on transparency.
type rgbaSink struct {
	*sequence
	cutter *video.Cutter
}

func openRGBA(ctx context.Context, run Run, folder string) (Sink, error) {
	s := rgbaSink{newSequence(run, folder), video.NewCutter(ctx, run.Source)}
	s.tag = s.cutter.TagPNG
	return s, nil
}

func (s rgbaSink) Write(frame *Frame) error {
	return s.write(s.folder, frame, func() (image.Image, error) {
		return s.cutter.Cut(frame.Frame, frame.mattes.joined())
	})
}

func (s rgbaSink) Close() { s.cutter.Close() }
