package export

import (
	"context"
	"fmt"
	"image"
	"image/png"
	"io"
)

// matteSink writes a grey PNG for every object and frame, black where the object is absent, so that each folder is a sequence.
type matteSink struct {
	run     Run
	folder  string
	canvas  *image.Gray
	encoder png.Encoder
	buffer  *png.EncoderBuffer
}

func openMattes(_ context.Context, run Run, folder string) (Sink, error) {
	s := &matteSink{run: run, folder: folder, canvas: image.NewGray(image.Rectangle{Max: run.Source.Size})}
	s.encoder = png.Encoder{CompressionLevel: png.BestSpeed, BufferPool: s}
	return s, nil
}

// Get and Put make the sink the encoder's pool of one.
func (s *matteSink) Get() *png.EncoderBuffer       { return s.buffer }
func (s *matteSink) Put(buffer *png.EncoderBuffer) { s.buffer = buffer }

func (s *matteSink) Write(frame *Frame) error {
	for _, object := range s.run.Objects {
		name := fmt.Sprintf("%s/%d/%s.png", s.folder, object.ID, frame.Name)
		if frame.Again && s.run.Dir.Has(name) {
			continue
		}
		clear(s.canvas.Pix)
		if found, ok := frame.find(object.ID); ok {
			area := found.Matte.Rect
			for y := area.Min.Y; y < area.Max.Y; y++ {
				copy(s.canvas.Pix[s.canvas.PixOffset(area.Min.X, y):][:area.Dx()], found.Matte.Pix[found.Matte.PixOffset(area.Min.X, y):])
			}
		}
		if err := s.run.Dir.Write(name, func(w io.Writer) error { return s.encoder.Encode(w, s.canvas) }); err != nil {
			return err
		}
	}
	return nil
}

func (s *matteSink) Finish() error { return nil }
func (s *matteSink) Close()        {}
