package ffmpeg

import (
	"bytes"
	"context"
	"fmt"
	"image"
	"io"
	"os/exec"
	"slices"
	"strings"
	"sync"
)

// trials holds the outcome of each, by ffmpeg's path and arguments.
var trials sync.Map

// TryPicture encodes a small frame with those options. An encoder can be listed and yet not work: Fedora's OpenH264 is
// a stub until Cisco's library is installed.
func TryPicture(ctx context.Context, pixels Pixels, options []string) error {
	size := image.Pt(128, 128)
	input := fmt.Sprintf("-f rawvideo -pix_fmt %s -s %dx%d", pixels, size.X, size.Y)
	return try(ctx, input, pixels.Bytes(size), options)
}

// TrySound encodes a moment of silence with those options.
func TrySound(ctx context.Context, options []string) error {
	const length = 1 << 14
	return try(ctx, "-f s16le -ar 48000 -ac 2", length, options)
}

func try(ctx context.Context, input string, length int, options []string) error {
	zeros := Input{Stream: func() io.Reader { return bytes.NewReader(make([]byte, length)) }}
	args := slices.Concat([]string{"-xerror"}, strings.Fields(input), zeros.args(), options, []string{"-f", "null", "-"})
	path, _ := exec.LookPath("ffmpeg") // start reports a missing program
	key := fmt.Sprint(path, args)
	if outcome, ok := trials.Load(key); ok {
		err, _ := outcome.(error)
		return err
	}
	err := newProcess(ctx, "ffmpeg", args...).run(zeros)
	if ctx.Err() == nil {
		trials.Store(key, err)
	}
	return err
}
