package export

import (
	"context"
	"image"
	"image/png"
	"io"
	"math"

	"git.sr.ht/~sbinet/gg"
	"github.com/disintegration/imaging"

	"github.com/physeg/physeg/cmd/segment/internal/prompt"
	"github.com/physeg/physeg/internal/media/palette"
)

// A path's line takes lineShare of the picture's longer side, and at least minLine pixels.
const lineShare, minLine = 1.0 / 500, 1.5

// paths draws each object's centroids on the first frame.
type paths struct {
	run     Run
	file    string
	picture *image.RGBA
	// captions holds those of the objects that have yet to be seen.
	captions captions
	// lines holds an object's stretches between absences, and last the frame that the latest ends on.
	lines map[prompt.ID][][]gg.Point
	last  map[prompt.ID]int
}

func openPaths(_ context.Context, run Run, file string) (Sink, error) {
	p := &paths{run: run, file: file, lines: map[prompt.ID][][]gg.Point{}, last: map[prompt.ID]int{}}
	var err error
	p.captions, err = newCaptions(run.Objects, run.Source.Size)
	return p, err
}

func (p *paths) Write(frame *Frame) error {
	if p.picture == nil {
		p.picture = image.NewRGBA(frame.Image.Rect)
		copy(p.picture.Pix, p.run.Source.InSRGB(frame.Frame).Pix)
	}
	p.captions.draw((*image.NRGBA)(p.picture), frame, 1) // the picture is opaque
	for _, object := range frame.Objects {
		delete(p.captions, object.ID)
		lines, m := p.lines[object.ID], momentsOf(frame.Labels, object)
		if len(lines) == 0 || p.last[object.ID] != frame.Index-1 {
			lines = append(lines, nil)
		}
		lines[len(lines)-1] = append(lines[len(lines)-1], gg.Point{X: m.x + 0.5, Y: m.y + 0.5})
		p.lines[object.ID], p.last[object.ID] = lines, frame.Index
	}
	return nil
}

func (p *paths) Finish() error {
	size := p.run.Source.Size
	pen, width := gg.NewContextForRGBA(p.picture), max(minLine, lineShare*float64(max(size.X, size.Y)))
	const rim, startRadius = 1.5, 2
	for _, isRim := range []bool{true, false} { // a dark rim sets the lines off from any picture
		for _, object := range p.run.Objects {
			for _, line := range p.lines[object.ID] {
				pen.DrawCircle(line[0].X, line[0].Y, startRadius*width/2)
				pen.NewSubPath()
				for _, point := range line {
					pen.LineTo(point.X, point.Y)
				}
			}
			pen.SetColor(palette.Color(object.ID.Label()))
			pen.SetLineWidth(width)
			if isRim {
				pen.SetRGBA(0, 0, 0, 0.6)
				pen.SetLineWidth(width + rim)
			}
			pen.Stroke()
		}
	}
	shown := imaging.Resize(p.picture, int(math.Ceil(float64(size.X)*p.run.Source.PixelAspect)), size.Y, imaging.Linear)
	return p.run.Dir.Write(p.file, func(w io.Writer) error { return png.Encode(w, shown) })
}

func (p *paths) Close() {}
