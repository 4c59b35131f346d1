package main

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/physeg/physeg/internal/sys/textfile"
)

// sniffedLines is how much of a file is read to choose its separator.
const sniffedLines = 20

type row struct {
	line  int
	cells []string
}

// readText returns a file as UTF-8 with Unix line ends.
func readText(path string) (string, error) {
	raw, err := textfile.Read(path)
	if err != nil {
		return "", err
	}
	return strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(raw)), nil
}

// readRows returns the rows that hold something, trimmed and all of one width.
func readRows(text string) ([]row, error) {
	reader := csv.NewReader(strings.NewReader(text))
	reader.Comma = separator(text)
	reader.FieldsPerRecord = -1
	reader.TrimLeadingSpace = reader.Comma != '\t'
	var rows []row
	for {
		cells, err := reader.Read()
		if errors.Is(err, io.EOF) {
			return rows, nil
		}
		if err != nil {
			return nil, err // it names the line
		}
		for j := range cells {
			cells[j] = strings.TrimSpace(cells[j])
		}
		line, _ := reader.FieldPos(0)
		excelHint := len(rows) == 0 && strings.HasPrefix(cells[0], "sep=")
		if excelHint || countFilled(cells) == 0 {
			continue
		}
		if len(rows) == 1 && countFilled(rows[0].cells) == 1 && countFilled(cells) > 2 {
			return nil, fmt.Errorf("line %d holds one value and line %d several: remove any title above the table", rows[0].line, line)
		}
		if len(rows) > 0 && len(cells) != len(rows[0].cells) {
			return nil, fmt.Errorf("line %d has %d columns but line %d has %d: every line needs a label and the same features",
				line, len(cells), rows[0].line, len(rows[0].cells))
		}
		rows = append(rows, row{line, cells})
	}
}

func countFilled(cells []string) int { return len(slices.DeleteFunc(slices.Clone(cells), isEmpty)) }

// separator picks the character that the most lines hold. A tie goes against the
// comma, which may be a decimal sign.
func separator(text string) rune {
	lines := strings.SplitN(text, "\n", sniffedLines+1)
	best, most := ',', 0
	for _, candidate := range "\t;|," {
		count := 0
		for _, line := range lines[:min(len(lines), sniffedLines)] {
			if strings.ContainsRune(line, candidate) {
				count++
			}
		}
		if count > most {
			best, most = candidate, count
		}
	}
	return best
}
