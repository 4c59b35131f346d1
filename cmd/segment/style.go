package main

import (
	"errors"
	"os"
	"regexp"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/spf13/cobra"

	"github.com/physeg/physeg/cmd/segment/internal/export"
)

func addStyleFlags(cmd *cobra.Command, style *export.Style) {
	flags := cmd.Flags()
	flags.StringVar(&style.Effect, "effect", "", "hide the objects in result.mp4: `blur|pixelate|fill[:COLOUR]`")
	flags.StringVar(&style.Backdrop, "backdrop", "", "replace the rest in result.mp4: `blur|dim|COLOUR|FILE`")
	addShapeFlags(cmd, &style.Shape)
	flags.IntVar(&style.Feather, "feather", 0, "soften the edges of mattes and effects over `N` pixels each way")
	flags.StringVar(&style.Scale, "scale", "", "a pixel's `SIZE` in measurements.csv, such as 0.03mm")
	completeWith(cmd, "effect", "blur", "pixelate", "fill")
}

// addShapeFlags adds those that change hard masks.
func addShapeFlags(cmd *cobra.Command, shape *export.Shape) {
	flags := cmd.Flags()
	flags.IntVar(&shape.Grow, "grow", 0, "move the exported outlines out by `N` pixels, or in if N is negative")
	flags.BoolVar(&shape.FillHoles, "fill-holes", false, "fill the holes in the exported masks")
	flags.IntVar(&shape.MinArea, "min-area", 0, "leave pieces of fewer than `N` pixels out of the exported masks")
}

// isBackdrop tells what was meant for --backdrop from a mistyped click.
func isBackdrop(text string) bool {
	_, err := os.Stat(text)
	return err == nil || strings.HasPrefix(text, "#") || !strings.Contains(text, ",") && strings.ContainsFunc(text, unicode.IsLetter)
}

// boundFlag is a frame's number or a time.
type boundFlag struct {
	frame *int
	time  **time.Duration
}

// clockForm has hours, which may be left out, minutes and seconds. Subtitles have a comma before the fraction.
var clockForm = regexp.MustCompile(`^(?:(\d+):)?(\d+):([0-5]?\d(?:[.,]\d+)?)$`)

func (f boundFlag) Set(text string) error {
	text = strings.TrimSpace(text)
	if frame, err := strconv.Atoi(text); err == nil {
		*f.frame, *f.time = frame, nil
		return nil
	}
	if parts := clockForm.FindStringSubmatch(text); parts != nil {
		text = "0" + parts[1] + "h" + parts[2] + "m" + strings.Replace(parts[3], ",", ".", 1) + "s"
	}
	at, err := time.ParseDuration(text)
	if err != nil || at < 0 {
		return errors.New("give a frame's number, or a time such as 2.5s, 00:02.5 or 1:02:03")
	}
	*f.time = &at
	return nil
}

func (f boundFlag) String() string { return "" }

func (f boundFlag) Type() string { return "FRAME|TIME" }
