package export

import (
	"context"
	"fmt"
	"path/filepath"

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
	case k.Name == Result.Name:
		return fmt.Errorf("cannot write %s: %w", k.File, err)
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
		return &videoSink{run: run, file: file, writer: writer, write: func(frame *Frame) error {
			return writer.Write(frame.Frame, frame.mattes.joined())
		}}, nil
	}
}
