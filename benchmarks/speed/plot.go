package main

import (
	"image/color"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// point is one method's speed and, for physeg, its J&F.
type point struct {
	name string
	measurement
	score float64
}

// drawTradeOff shows each peer as a line at its speed, since scoring one on a CPU takes hours.
func drawTradeOff(path string, own, peers []point) error {
	const (
		width, height = 14 * vg.Centimeter, 8 * vg.Centimeter
		scoreMargin   = 1 // points of J&F above and below
		rateMargin    = 2 // leaves room for the labels
	)
	var marks plotter.XYLabels
	for _, p := range own {
		marks.XYs = append(marks.XYs, plotter.XY{X: p.rate(), Y: p.score})
		marks.Labels = append(marks.Labels, p.name)
	}
	line, dots, err := plotter.NewLinePoints(marks)
	if err != nil {
		return err
	}
	_, _, low, high := plotter.XYRange(marks)
	low, high = low-scoreMargin, high+scoreMargin
	chart := plot.New()
	for _, p := range peers {
		at := plotter.XYs{{X: p.rate(), Y: low}, {X: p.rate(), Y: high}}
		chart.Add(&plotter.Line{XYs: at, LineStyle: draw.LineStyle{Color: color.Gray{Y: 0x70}, Width: 1, Dashes: []vg.Length{4, 3}}})
		marks.XYs, marks.Labels = append(marks.XYs, at[0]), append(marks.Labels, p.name)
	}
	labels, err := plotter.NewLabels(marks)
	if err != nil {
		return err
	}
	blue := color.RGBA{R: 0x1f, G: 0x6f, B: 0xb5, A: 0xff}
	line.Color, dots.Color, dots.Shape, dots.Radius = blue, blue, draw.CircleGlyph{}, 4
	labels.Offset = vg.Point{X: 6, Y: 6}
	chart.Add(line, dots, labels)
	chart.X.Label.Text, chart.Y.Label.Text = "frames a second", "J&F"
	chart.X.Scale, chart.X.Tick.Marker = plot.LogScale{}, plot.LogTicks{Prec: -1}
	chart.X.Min, chart.X.Max, chart.Y.Min, chart.Y.Max = chart.X.Min/rateMargin, chart.X.Max*rateMargin, low, high
	return chart.Save(width, height, path)
}
