package export

import (
	"context"
	"fmt"
	"image"
	"os"
	"path/filepath"
)

// motSink writes MOTChallenge rows, which count frames and pixels from 1.
type motSink struct {
	run  Run
	file string
	rows *os.File
}

func openMOT(_ context.Context, run Run, file string) (Sink, error) {
	rows, err := os.Create(filepath.Join(run.Dir.Scratch(), file+".part"))
	if err != nil {
		return nil, run.Dir.WriteError(file, err)
	}
	return &motSink{run: run, file: file, rows: rows}, nil
}

func (s *motSink) Write(frame *Frame) error {
	var rows []byte
	for _, o := range frame.Objects {
		corner := o.Box.Min.Add(image.Pt(1, 1))
		rows = fmt.Appendf(rows, "%d,%d,%d,%d,%d,%d,%.4f,-1,-1,-1\n",
			frame.Index+1, o.ID, corner.X, corner.Y, o.Box.Dx(), o.Box.Dy(), o.Confidence)
	}
	_, err := s.rows.Write(rows)
	return s.run.Dir.WriteError(s.file, err)
}

func (s *motSink) Finish() error {
	if err := s.rows.Close(); err != nil {
		return s.run.Dir.WriteError(s.file, err)
	}
	return s.run.Dir.Adopt(s.file, s.rows.Name())
}

func (s *motSink) Close() { _ = s.rows.Close() }
