// Package report writes scores as a table, as CSV, as JSON and as a web page.
package report

import (
	"context"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/physeg/physeg/eval"
	"github.com/physeg/physeg/internal/score/scoring"
	"github.com/physeg/physeg/internal/sys/atomicfile"
)

// The files that Save writes.
const (
	CSVFile  = "scores.csv"
	JSONFile = "scores.json"
	PageFile = "report.html"
)

const (
	jsonVersion = 1
	csvDigits   = 8
)

// Save writes the CSV file, the JSON file and the page into a folder.
func Save(ctx context.Context, folder string, result *scoring.Result) error {
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return err
	}
	save := func(name string, write func(io.Writer, *scoring.Result) error) error {
		return atomicfile.Write(filepath.Join(folder, name), func(w io.Writer) error { return write(w, result) })
	}
	if err := save(CSVFile, writeCSV); err != nil {
		return err
	}
	if err := save(JSONFile, WriteJSON); err != nil {
		return err
	}
	return save(PageFile, func(w io.Writer, result *scoring.Result) error { return writePage(ctx, w, result) })
}

// measures lists a summary in the order of every report's columns.
func measures(s eval.Summary) []float64 {
	return []float64{s.J.Mean, s.J.Recall, s.J.Decay, s.F.Mean, s.F.Recall, s.F.Decay}
}

func percent(fraction float64) string {
	return strings.Replace(fmt.Sprintf("%.1f", 100*fraction), "-0.0", "0.0", 1)
}

// WriteTable writes each object's figures and then the averages, in per cent.
func WriteTable(w io.Writer, result *scoring.Result) error {
	names := make([]string, len(result.Objects))
	width := len("overall")
	for i, object := range result.Objects {
		names[i] = object.Video.Name
		if strings.ContainsFunc(names[i], unicode.IsControl) {
			names[i] = strconv.Quote(names[i])
		}
		width = max(width, utf8.RuneCountInString(names[i]))
	}
	var table strings.Builder
	header := func(first, second string) {
		const figures = "  J&F    J mean  J recall   J decay    F mean  F recall   F decay"
		fmt.Fprintf(&table, "%-*s  %7s  %s\n", width, first, second, figures)
	}
	row := func(name string, number int, s eval.Summary) {
		fmt.Fprintf(&table, "%-*s  %7d  %5s", width, name, number, percent(s.JF()))
		for _, value := range measures(s) {
			fmt.Fprintf(&table, "  %8s", percent(value))
		}
		table.WriteByte('\n')
	}
	if len(result.Objects) > 0 {
		header("video", "object")
	}
	for i, object := range result.Objects {
		row(names[i], int(object.ID), object.Summary)
	}
	for i, group := range result.Groups() {
		if i == 0 {
			fmt.Fprintf(&table, "\n%s.\n", result.Protocol())
			header("", "objects")
		}
		row(group.Name, group.Objects, group.Summary)
	}
	if g, ok := result.G(); ok {
		fmt.Fprintf(&table, "%-*s  %7s  %5s\n", width, "G", "", percent(g))
	}
	_, err := io.WriteString(w, table.String())
	return err
}

// writeCSV gives each object a row. A video that failed gets one with no figures, so that it cannot go unnoticed.
func writeCSV(w io.Writer, result *scoring.Result) error {
	rows := [][]string{{
		"video", "object",
		"J_mean", "J_recall", "J_decay", "F_mean", "F_recall", "F_decay",
		"frames", "category", "seen", "error",
	}}
	for _, object := range result.Objects {
		row := []string{asText(object.Video.Name), strconv.Itoa(int(object.ID))}
		for _, value := range measures(object.Summary) {
			row = append(row, strconv.FormatFloat(value, 'f', csvDigits, 64))
		}
		seen := ""
		if object.Category != "" {
			seen = strconv.FormatBool(object.Seen())
		}
		rows = append(rows, append(row, strconv.Itoa(len(object.Frames)), asText(object.Category), seen, ""))
	}
	for _, failure := range result.Failures {
		row := make([]string, len(rows[0]))
		row[0], row[len(row)-1] = asText(failure.Video), asText(failure.Reason)
		rows = append(rows, row)
	}
	return csv.NewWriter(w).WriteAll(rows)
}

// asText keeps a spreadsheet from running text as a formula, also where it splits cells at semicolons or tabs.
func asText(cell string) string {
	var text strings.Builder
	atStart := true
	for _, r := range cell {
		if atStart && strings.ContainsRune("=+-@", r) {
			text.WriteByte('\'')
		}
		text.WriteRune(r)
		atStart = strings.ContainsRune(";\t\r\n", r) || atStart && (r == '"' || unicode.IsSpace(r))
	}
	return text.String()
}

type jsonSummary struct {
	JF      float64 `json:"JF_mean"`
	JMean   float64 `json:"J_mean"`
	JRecall float64 `json:"J_recall"`
	JDecay  float64 `json:"J_decay"`
	FMean   float64 `json:"F_mean"`
	FRecall float64 `json:"F_recall"`
	FDecay  float64 `json:"F_decay"`
}

func newJSONSummary(s eval.Summary) jsonSummary {
	return jsonSummary{s.JF(), s.J.Mean, s.J.Recall, s.J.Decay, s.F.Mean, s.F.Recall, s.F.Decay}
}

type jsonObject struct {
	Video    string `json:"video"`
	Object   uint8  `json:"object"`
	Category string `json:"category,omitempty"`
	Seen     *bool  `json:"seen,omitempty"`
	Frames   int    `json:"frames"`
	jsonSummary
}

type jsonGroup struct {
	Objects int `json:"objects"`
	jsonSummary
}

// WriteJSON writes the figures as fractions.
func WriteJSON(w io.Writer, result *scoring.Result) error {
	objects := make([]jsonObject, len(result.Objects))
	for i, object := range result.Objects {
		objects[i] = jsonObject{
			Video: object.Video.Name, Object: object.ID, Category: object.Category, Frames: len(object.Frames),
			jsonSummary: newJSONSummary(object.Summary),
		}
		if object.Category != "" {
			objects[i].Seen = new(object.Seen())
		}
	}
	document := map[string]any{
		"dataset": result.Dataset, "protocol": result.Protocol(), "objects": objects,
		"failures": append([]scoring.Failure{}, result.Failures...), "notes": append([]string{}, result.Notes...),
	}
	for _, group := range result.Groups() {
		document[group.Name] = jsonGroup{group.Objects, newJSONSummary(group.Summary)}
	}
	if g, ok := result.G(); ok {
		document["G"] = g
	}
	return writeDocument(w, document)
}

// WriteSubmissionJSON takes the place of WriteJSON for a run that had no truth.
func WriteSubmissionJSON(w io.Writer, path string) error {
	return writeDocument(w, map[string]any{"submission": path})
}

func writeDocument(w io.Writer, document map[string]any) error {
	document["version"] = jsonVersion
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(document)
}
