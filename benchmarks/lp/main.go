// Command lp measures the matching solver on the paper's random 5×50 problems,
// and prints the tables of docs/lp.md.
//
//	go run ./benchmarks/lp [-python PATH [-layers=false]] [-plot FILE]
package main

import (
	"context"
	"flag"
	"fmt"
	"os"
	"os/signal"
)

func main() {
	python := flag.String("python", "", "a Python with scipy, cvxpylayers and qpth, to time them in the same run")
	layers := flag.Bool("layers", true, "time cvxpylayers and qpth too; without them the Python needs only scipy")
	plot := flag.String("plot", "", "write the convergence plot to this PNG or SVG file")
	flag.Parse()
	if flag.NArg() > 0 {
		flag.Usage()
		os.Exit(2)
	}
	if err := run(*python, *plot, *layers); err != nil {
		fmt.Fprintln(os.Stderr, "lp:", err)
		os.Exit(1)
	}
}

func run(python, plot string, layers bool) error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	speed, err := speedTable(ctx, python, layers)
	if err != nil {
		return err
	}
	rounding, err := roundingTable()
	if err != nil {
		return err
	}
	fmt.Print(speed, "\n", rounding)
	if plot == "" {
		return nil
	}
	return plotConvergence(plot)
}
