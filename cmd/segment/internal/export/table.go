package export

import (
	"context"
	"encoding/csv"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/physeg/physeg/cmd/segment/internal/prompt"
	"github.com/physeg/physeg/mask"
	"github.com/physeg/physeg/video"
)

const tableName = "csv"

var columns = strings.Split("frame,time,id,name,x,y,area,left,top,width,height,orientation,speed,intensity,confidence,"+
	"red,green,blue,unit", ",")

// moments are those of a mask, with each pixel at its column and row.
type moments struct {
	area, x, y float64
	// xx, xy and yy are the covariances.
	xx, xy, yy float64
}

func momentsOf(labels *mask.Labels, object Object) (m moments) {
	box := object.Box
	for y := range box.Dy() {
		for x, id := range labels.Pix[(box.Min.Y+y)*labels.Width+box.Min.X:][:box.Dx()] {
			if id == object.ID.Label() {
				u, v := float64(x), float64(y)
				m = moments{m.area + 1, m.x + u, m.y + v, m.xx + u*u, m.xy + u*v, m.yy + v*v}
			}
		}
	}
	x, y := m.x/m.area, m.y/m.area
	return moments{
		area: m.area, x: x + float64(box.Min.X), y: y + float64(box.Min.Y),
		xx: m.xx/m.area - x*x, xy: m.xy/m.area - x*y, yy: m.yy/m.area - y*y,
	}
}

// orientation is the long axis's angle in degrees, anticlockwise from level as it is shown: over -90, and up to 90.
func (m moments) orientation(pixelAspect float64) float64 {
	const precision = 100
	angle := math.Atan2(-2*m.xy*pixelAspect, m.xx*pixelAspect*pixelAspect-m.yy) * 90 / math.Pi
	if angle = math.Round(angle*precision) / precision; angle <= -90 {
		return 90
	}
	return angle
}

// position is where an object was at a time, in the table's units.
type position struct{ seconds, x, y float64 }

// table writes a row for each object and frame.
type table struct {
	*textFile
	rows  *csv.Writer
	meter *video.Meter
	// across and down are a pixel's sides.
	across, down float64
	unit         string
	// last holds the objects that were in view on the frame before.
	last map[prompt.ID]position
}

func openTable(ctx context.Context, run Run, file string) (Sink, error) {
	pixel, err := parseScale(run.Style.Scale)
	if err != nil {
		return nil, err
	}
	part, err := createText(run, file)
	if err != nil {
		return nil, err
	}
	t := &table{
		textFile: part, rows: csv.NewWriter(part.text), meter: video.NewMeter(ctx, run.Source),
		across: pixel.size, down: pixel.size, unit: pixel.unit,
	}
	if run.Style.Scale != "" {
		t.across *= run.Source.PixelAspect
	}
	// Excel reads UTF-8 only after a byte order mark, which trips some scripts, so plain ASCII goes without.
	isWide := func(text string) bool {
		return strings.ContainsFunc(text, func(r rune) bool { return r > unicode.MaxASCII })
	}
	if isWide(t.unit) || slices.ContainsFunc(run.Objects, func(o prompt.Object) bool { return isWide(o.Name) }) {
		_, _ = part.text.WriteString("\ufeff") // its errors stick
	}
	_ = t.rows.Write(columns)
	return t, nil
}

// notText matches what a spreadsheet would take for a formula, a number, a date or a truth value.
var notText = regexp.MustCompile(`(?i)^\PL|^(true|false)$|^(jan|january|feb|february|mar|march|apr|april|may|june?|july?|` +
	`aug|august|sept?|september|oct|october|nov|november|dec|december)\W*\d`)

// asText puts an apostrophe before such a name. Semicolons and tabs part cells in some countries' spreadsheets, so a
// formula must not follow those either.
func asText(name string) string {
	if notText.MatchString(name) {
		name = "'" + name
	}
	return afterSeparator.ReplaceAllString(name, "$1'$2")
}

var afterSeparator = regexp.MustCompile(`([;\t\r\n] *)([-=+@"])`)

// figure has up to that many significant digits, and no exponent. It is empty for NaN.
func figure(value float64, digits int) string {
	if math.IsNaN(value) || math.IsInf(value, 0) {
		return ""
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(value, 'g', digits, 64), 64)
	return strconv.FormatFloat(rounded+0, 'f', -1, 64)
}

func (t *table) Write(frame *Frame) error {
	intensities, err := t.meter.Intensities(frame.Frame, frame.Labels)
	if err != nil {
		return err
	}
	const timeDigits, digits, confidenceDigits = 6, 8, 4
	seconds, last := t.meter.Seconds(frame.Frame), t.last
	t.last = map[prompt.ID]position{}
	for _, known := range t.run.Objects {
		if !known.IsTrackedOn(frame.Index) {
			continue
		}
		row := []string{
			strconv.Itoa(frame.Index), strconv.FormatFloat(seconds, 'f', timeDigits, 64), strconv.Itoa(int(known.ID)),
			asText(known.Name),
		}
		if object, ok := frame.find(known.ID); ok {
			m, box, intensity := momentsOf(frame.Labels, object), object.Box, intensities[object.ID.Label()]
			here, speed := position{seconds, m.x * t.across, m.y * t.down}, math.NaN()
			if before, ok := last[object.ID]; ok {
				speed = math.Hypot(here.x-before.x, here.y-before.y) / (seconds - before.seconds)
			}
			t.last[object.ID] = here
			for _, value := range []float64{
				here.x, here.y, m.area * t.across * t.down,
				float64(box.Min.X) * t.across, float64(box.Min.Y) * t.down, float64(box.Dx()) * t.across,
				float64(box.Dy()) * t.down, m.orientation(t.run.Source.PixelAspect), speed, intensity.Mean,
			} {
				row = append(row, figure(value, digits))
			}
			row = append(row, figure(float64(object.Confidence), confidenceDigits))
			for _, mean := range intensity.Channels {
				row = append(row, figure(mean, digits))
			}
		}
		row = append(row, make([]string, len(columns)-1-len(row))...)
		if err := t.rows.Write(append(row, asText(t.unit))); err != nil {
			return t.run.Dir.WriteError(t.file, err)
		}
	}
	return nil
}

func (t *table) Finish() error {
	t.rows.Flush() // the file's errors stick
	return t.textFile.Finish()
}

func (t *table) Close() {
	t.meter.Close()
	t.textFile.Close()
}
