package ffmpeg

import (
	"bytes"
	"context"
	"fmt"
	"os/exec"
	"regexp"
	"strings"
	"sync"
)

// answers holds what each ffmpeg has said about itself, by its path and the question.
var answers sync.Map

// ask runs ffmpeg with an option that describes its build. ffprobe may be of another version, so it is not asked.
func ask(ctx context.Context, option string) (string, error) {
	path, _ := exec.LookPath("ffmpeg") // start reports a missing program
	key := [...]string{path, option}
	if stored, ok := answers.Load(key); ok {
		answer, _ := stored.(string)
		return answer, nil
	}
	var out bytes.Buffer
	p := newProcess(ctx, "ffmpeg", option)
	defer p.cancel()
	p.cmd.Stdout = &out
	if err := p.start(Input{}); err != nil {
		return "", err
	}
	if err := p.wait(); err != nil {
		return "", fmt.Errorf("%s does not work (%w); install ffmpeg again", path, err)
	}
	answers.Store(key, out.String())
	return out.String(), nil
}

// Names is a set of codecs or pixel formats.
type Names map[string]bool

// list reads one of ffmpeg's tables, which have a column of flags and then the name.
func list(ctx context.Context, option string) (Names, error) {
	table, err := ask(ctx, option)
	names := Names{}
	for line := range strings.Lines(table) {
		if fields := strings.Fields(line); len(fields) > 1 {
			names[fields[1]] = true
		}
	}
	return names, err
}

// Encoders lists those of the installed ffmpeg.
func Encoders(ctx context.Context) (Names, error) { return list(ctx, "-encoders") }

// formatLibrary matches the version of libavformat, since builds from git have no release number.
var formatLibrary = regexp.MustCompile(`(?m)^libavformat +(\d+)\. *(\d+)`)

// passthrough is the installed ffmpeg's way of saying "neither drop nor repeat frames".
func passthrough(ctx context.Context) ([]string, error) {
	version, err := ask(ctx, "-version")
	return []string{frameSyncOption(version), "passthrough", "-enc_time_base", timeBase}, err
}

func frameSyncOption(version string) string {
	// ffmpeg 5.1, which has this libavformat, renamed the option.
	const major, minor = 59, 27
	found := formatLibrary.FindStringSubmatch(version)
	if found != nil && (number(found[1]) < major || (number(found[1]) == major && number(found[2]) < minor)) {
		return "-vsync"
	}
	return "-fps_mode"
}
