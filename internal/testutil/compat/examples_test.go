package compat

import (
	"bytes"
	"encoding/json"
	"fmt"
	"go/ast"
	"go/doc"
	"go/format"
	"go/parser"
	"go/token"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/physeg/physeg/internal/testutil/testenv"
	vt "github.com/physeg/physeg/internal/testutil/videotest"
)

// examplesFolder exists only in the overlay that builds the Examples.
const examplesFolder = "released"

// example is an Example of a release, as a package whose Main runs it.
type example struct {
	name, output string
	source       []byte
}

func examplesOf(t *testing.T, release string) (examples []example) {
	for _, pattern := range []string{"*/*_test.go", "*/*/*_test.go"} {
		paths, err := filepath.Glob(filepath.Join(release, pattern))
		vt.Check(t, err)
		for _, path := range paths {
			files := token.NewFileSet()
			file, err := parser.ParseFile(files, path, nil, parser.ParseComments)
			vt.Check(t, err)
			for _, e := range doc.Examples(file) {
				name := file.Name.Name + ".Example" + e.Name
				if e.Play == nil {
					t.Fatalf("%s is no whole program", name)
				}
				e.Play.Name = ast.NewIdent("example")
				var source bytes.Buffer
				vt.Check(t, format.Node(&source, files, e.Play))
				source.WriteString("\nfunc Main() { main() }\n")
				examples = append(examples, example{name, e.Output, source.Bytes()})
			}
		}
	}
	return examples
}

// buildExamples makes one program of them all, with today's packages. Its argument is an Example's index.
func buildExamples(t *testing.T, examples []example) string {
	work, replace := t.TempDir(), map[string]string{}
	add := func(name string, source []byte) {
		replace[filepath.Join(testenv.Root(), examplesFolder, name)] = vt.Write(t, filepath.Join(work, name), source)
	}
	imports, cases := "", ""
	for i, e := range examples {
		add(fmt.Sprintf("e%d/%s.go", i, e.name), e.source)
		imports += fmt.Sprintf("import e%d \"github.com/physeg/physeg/%s/e%[1]d\"\n", i, examplesFolder)
		cases += fmt.Sprintf("case \"%d\": e%[1]d.Main()\n", i)
	}
	add("main.go", fmt.Appendf(nil, "package main\nimport \"os\"\n%sfunc main() { switch os.Args[1] {\n%s} }", imports, cases))
	overlay, err := json.Marshal(map[string]any{"Replace": replace})
	vt.Check(t, err)
	program := filepath.Join(work, "examples")
	run(t, "go", "build", "-C", testenv.Root(), "-buildvcs=false", "-o", program,
		"-overlay", vt.Write(t, filepath.Join(work, "overlay.json"), overlay), "./"+examplesFolder)
	return program
}

// An Example that states no output needs a GPU or a dataset, and only has to build.
func TestTheLastReleasesExamplesStillWork(t *testing.T) {
	source, _ := lastRelease(t)
	examples := examplesOf(t, source)
	if len(examples) == 0 {
		t.Fatal("the release has no Examples")
	}
	program := buildExamples(t, examples)
	for i, e := range examples {
		if e.output == "" {
			continue
		}
		var log bytes.Buffer
		cmd := exec.CommandContext(t.Context(), program, strconv.Itoa(i))
		cmd.Stderr = &log
		if got, err := cmd.Output(); err != nil || strings.TrimSpace(string(got)) != strings.TrimSpace(e.output) {
			t.Errorf("%s printed\n%swant\n%s%v\n%s", e.name, got, e.output, err, &log)
		}
	}
}
