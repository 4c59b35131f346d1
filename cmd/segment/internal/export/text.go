package export

import (
	"bufio"
	"cmp"
	"os"
)

// textFile grows in the scratch folder, and is moved into place once it is whole. The first error of text sticks.
type textFile struct {
	run  Run
	file string
	part *os.File
	text *bufio.Writer
}

func createText(run Run, file string) (*textFile, error) {
	part, err := os.Create(partPath(run, file))
	return &textFile{run: run, file: file, part: part, text: bufio.NewWriter(part)}, run.Dir.WriteError(file, err)
}

func (t *textFile) Finish() error {
	if err := cmp.Or(t.text.Flush(), t.part.Close()); err != nil {
		return t.run.Dir.WriteError(t.file, err)
	}
	return t.run.Dir.Adopt(t.file, t.part.Name())
}

func (t *textFile) Close() { _ = t.part.Close() }
