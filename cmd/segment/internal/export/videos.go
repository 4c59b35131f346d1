package export

import (
	"context"
	"fmt"
	"image"
	"path/filepath"

	"github.com/physeg/physeg/internal/numeric/matting"
	"github.com/physeg/physeg/video"
)

var videoFormats = map[string]video.Format{".mp4": video.MP4, ".webm": video.WebM, ".mov": video.ProRes}

// Check reports, before any tracking, what would keep this kind from being written.
func (k Kind) Check(ctx context.Context) error {
	if !k.Video {
		return nil
	}
	err := videoFormats[filepath.Ext(k.File)].Check(ctx)
	switch {
	case err == nil || ctx.Err() != nil:
		return ctx.Err()
	case k.Name == Overlay.Name:
		return fmt.Errorf("cannot write %s: %w, or use --no-overlay", k.File, err)
	}
	return fmt.Errorf("cannot write %s: %w, or leave %s out of --export", k.File, err, k.Name)
}

// videoSink encodes into the scratch folder, and moves the file into place once it is whole.
type videoSink struct {
	run    Run
	file   string
	writer interface {
		Finish() error
		Close()
	}
	write func(*Frame) error
}

func partPath(run Run, file string) string { return filepath.Join(run.Dir.Scratch(), file+".part") }

func (s *videoSink) Write(frame *Frame) error { return s.run.Dir.WriteError(s.file, s.write(frame)) }

func (s *videoSink) Finish() error {
	if err := s.writer.Finish(); err != nil {
		return s.run.Dir.WriteError(s.file, err)
	}
	return s.run.Dir.Adopt(s.file, partPath(s.run, s.file))
}

func (s *videoSink) Close() { s.writer.Close() }

func cutoutIn(format video.Format) func(context.Context, Run, string) (Sink, error) {
	return func(ctx context.Context, run Run, file string) (Sink, error) {
		writer, err := video.NewCutoutWriter(ctx, partPath(run, file), format, run.Source)
		if err != nil {
			return nil, run.Dir.WriteError(file, err)
		}
		matte := image.NewAlpha(image.Rectangle{Max: run.Source.Size})
		return &videoSink{run: run, file: file, writer: writer, write: func(frame *Frame) error {
			joinMattes(matte, frame)
			return writer.Write(frame.Frame, matte)
		}}, nil
	}
}

// joinMattes fills a matte of the frame's size with the sum of its objects' mattes.
func joinMattes(matte *image.Alpha, frame *Frame) {
	clear(matte.Pix)
	for _, object := range frame.Objects {
		matting.Add(matte, object.Matte)
	}
}
