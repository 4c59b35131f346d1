package main

import (
	"fmt"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
	"gonum.org/v1/plot/vg"

	"github.com/physeg/physeg/benchmarks/internal/programs"
	"github.com/physeg/physeg/internal/numeric/assignment"
	"github.com/physeg/physeg/physarum"
)

const plotWidth, plotHeight = 18 * vg.Centimeter, 10 * vg.Centimeter

var (
	plottedSteps  = []int{1, 2, 3, 5, 7, 10, 15, 20, 30, 50, 70, 100}
	plottedRounds = []int{5, 50}
)

// plotConvergence draws how the mean objective nears the optimum as steps are added.
func plotConvergence(path string) error {
	problems := programs.Matchings(paperBatch, paperRows, paperCols, uniform)
	ours, err := curve(problems, func(steps int) ([][]float64, error) {
		return solvePhysarum(problems, physarum.MatchOptions{Iterations: steps})
	})
	if err != nil {
		return err
	}
	curves := []any{"physarum", ours}
	for _, rounds := range plottedRounds {
		points, err := curve(problems, func(steps int) ([][]float64, error) {
			return solvePGD(problems, assignment.PGD{Steps: steps, Rounds: rounds, Rate: assignment.DMMNet.Rate}), nil
		})
		if err != nil {
			return err
		}
		curves = append(curves, fmt.Sprintf("PGD, %d rounds", rounds), points)
	}

	p := plot.New()
	p.Title.Text = fmt.Sprintf("Mean objective of %d random %d×%d matchings", paperBatch, paperRows, paperCols)
	p.X.Label.Text, p.Y.Label.Text = "steps", "relative error"
	p.X.Scale, p.X.Tick.Marker = plot.LogScale{}, plot.LogTicks{Prec: -1}
	p.Y.Scale, p.Y.Tick.Marker = plot.LogScale{}, plot.LogTicks{Prec: -1}
	p.Legend.Left, p.Legend.XOffs = true, vg.Centimeter
	p.Add(plotter.NewGrid())
	if err := plotutil.AddLinePoints(p, curves...); err != nil {
		return err
	}
	return p.Save(plotWidth, plotHeight, path)
}

func curve(problems []physarum.Matching, solve func(steps int) ([][]float64, error)) (plotter.XYs, error) {
	var points plotter.XYs
	for _, steps := range plottedSteps {
		xs, err := solve(steps)
		if err != nil {
			return nil, err
		}
		q := judge(problems, xs)
		points = append(points, plotter.XY{X: float64(steps), Y: math.Abs(q.objective/q.optimum - 1)})
	}
	return points, nil
}
