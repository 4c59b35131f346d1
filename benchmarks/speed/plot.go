package main

import (
	"encoding/json"
	"fmt"
	"image/color"
	"os"
	"path/filepath"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/physeg/physeg/internal/score/report"
	"github.com/physeg/physeg/internal/sys/cli"
)

// point is one quality's speed and accuracy.
type point struct {
	quality     string
	rate, score float64
}

// readScores takes the J&F of each quality from segment bench's output folder
// or its JSON file.
func readScores(paths map[string]string) ([]point, error) {
	var points []point
	for _, quality := range []string{"fast", "balanced", "best"} {
		path, ok := paths[quality]
		if !ok {
			continue
		}
		if info, err := os.Stat(path); err == nil && info.IsDir() {
			path = filepath.Join(path, report.JSONFile)
		}
		text, err := os.ReadFile(path)
		if err != nil {
			return nil, err
		}
		var scores struct {
			Overall struct {
				JF *float64 `json:"JF_mean"`
			}
		}
		if json.Unmarshal(text, &scores) != nil || scores.Overall.JF == nil {
			return nil, fmt.Errorf("%s holds no overall J&F; run segment bench to its end", path)
		}
		points = append(points, point{quality: quality, score: 100 * *scores.Overall.JF})
	}
	if len(points) != len(paths) {
		return nil, cli.Usagef("--scores takes the qualities fast, balanced and best")
	}
	return points, nil
}

func drawTradeOff(path string, points []point) error {
	const (
		width, height = 14 * vg.Centimeter, 9 * vg.Centimeter
		scoreMargin   = 2   // points of J&F above and below
		rateMargin    = 1.2 // leaves room for the last label
	)
	var marks plotter.XYLabels
	for _, p := range points {
		marks.XYs = append(marks.XYs, plotter.XY{X: p.rate, Y: p.score})
		marks.Labels = append(marks.Labels, p.quality)
	}
	line, dots, err := plotter.NewLinePoints(marks)
	if err != nil {
		return err
	}
	labels, err := plotter.NewLabels(marks)
	if err != nil {
		return err
	}
	blue := color.RGBA{R: 0x1f, G: 0x6f, B: 0xb5, A: 0xff}
	line.Color, dots.Color, dots.Shape, dots.Radius = blue, blue, draw.CircleGlyph{}, 4
	labels.Offset = vg.Point{X: 6, Y: 6}
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = color.Gray{Y: 0xe0}, color.Gray{Y: 0xe0}

	chart := plot.New()
	chart.X.Label.Text, chart.Y.Label.Text = "frames a second (one object, 480p)", "J&F"
	chart.Add(grid, line, dots, labels)
	chart.X.Min, chart.X.Max = 0, chart.X.Max*rateMargin
	chart.Y.Min, chart.Y.Max = chart.Y.Min-scoreMargin, chart.Y.Max+scoreMargin
	return chart.Save(width, height, path)
}
