package export

import (
	"context"
	"fmt"
	"image"
)

// motSink writes MOTChallenge rows, which count frames and pixels from 1.
type motSink struct{ *textFile }

func openMOT(_ context.Context, run Run, file string) (Sink, error) {
	text, err := createText(run, file)
	return motSink{text}, err
}

func (s motSink) Write(frame *Frame) error {
	for _, o := range frame.Objects {
		corner := o.Box.Min.Add(image.Pt(1, 1))
		_, err := fmt.Fprintf(s.text, "%d,%d,%d,%d,%d,%d,%.4f,-1,-1,-1\n",
			frame.Index+1, o.ID, corner.X, corner.Y, o.Box.Dx(), o.Box.Dy(), o.Confidence)
		if err != nil {
			return s.run.Dir.WriteError(s.file, err)
		}
	}
	return nil
}
