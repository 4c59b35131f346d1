// Package ffmpeg runs ffprobe and ffmpeg: it describes a video, decodes its frames with their times, and encodes timed
// frames.
package ffmpeg

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"regexp"
	"runtime"
	"strings"
)

// maxLogBytes bounds the log that is kept: a damaged video can draw a complaint on every frame.
const maxLogBytes = 4096

// Input is a local file, or a stream that can be read from its start any number of times.
type Input struct {
	Path string
	// Stream, if it is set, is read instead of Path.
	Stream func() io.Reader
}

// url keeps a colon or a leading dash from making a path mean something else.
func url(path string) string { return "file:" + path }

// args confines ffmpeg to local data, whatever a playlist may ask for.
func (in Input) args() []string {
	if in.Stream != nil {
		return []string{"-protocol_whitelist", "pipe", "-i", "pipe:0"}
	}
	return []string{"-protocol_whitelist", "file", "-i", url(in.Path)}
}

// Find reports a missing program, with the way to get it.
func Find(program string) error {
	if _, err := exec.LookPath(program); err != nil {
		return fmt.Errorf("%s is not on the PATH; install ffmpeg (on Debian or Ubuntu: sudo apt-get install ffmpeg)",
			program)
	}
	return nil
}

// process is a child that ends with its context, and with this program.
type process struct {
	cmd    *exec.Cmd
	ctx    context.Context
	cancel context.CancelFunc
	log    logHead
	done   chan struct{}
	err    error
}

func newProcess(ctx context.Context, program string, args ...string) *process {
	p := &process{done: make(chan struct{}), log: logHead{limit: maxLogBytes}}
	p.ctx, p.cancel = context.WithCancel(ctx)
	p.cmd = exec.CommandContext(p.ctx, program, append([]string{"-hide_banner", "-loglevel", "error"}, args...)...)
	p.cmd.Stderr = &p.log
	p.cmd.SysProcAttr = childAttributes()
	return p
}

// start starts the child, and feeds it the input if that is a stream.
func (p *process) start(in Input) error {
	if err := Find(p.cmd.Args[0]); err != nil {
		return err
	}
	var stdin io.WriteCloser
	if in.Stream != nil {
		var err error
		if stdin, err = p.cmd.StdinPipe(); err != nil {
			return err
		}
	}
	started := make(chan error)
	go func() {
		// Linux sends the parent's death signal when the thread that started the child ends, so hold on to that thread.
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		err := p.cmd.Start()
		started <- err
		if err == nil {
			p.err = p.cmd.Wait()
		}
		close(p.done)
	}()
	if err := <-started; err != nil {
		return err
	}
	if stdin != nil {
		// Nothing waits for this copy, as a live stream can block for ever. A child may stop reading early, and the
		// stream's owner reports the stream's own errors.
		go func() {
			_, _ = io.Copy(stdin, in.Stream())
			_ = stdin.Close()
		}()
	}
	return nil
}

// wait returns nil, the context's error, or the child's failure in its own words.
func (p *process) wait() error {
	<-p.done
	if p.err == nil {
		return nil
	}
	if err := p.ctx.Err(); err != nil {
		return err
	}
	if complaint := p.complaint(); complaint != "" && !p.killed() {
		return errors.New(complaint)
	}
	return fmt.Errorf("%s stopped: %w", p.cmd.Args[0], p.err)
}

func (p *process) killed() bool { return !p.cmd.ProcessState.Exited() }

// stop ends a started child and waits until it is gone.
func (p *process) stop() {
	p.cancel()
	<-p.done
}

// component matches the "[h264 @ 0x55d0c8]" that starts many log lines.
var component = regexp.MustCompile(`^(\[[^\]]*\] *)+`)

// complaint is the first error that the ended child logged.
func (p *process) complaint() string {
	for line := range strings.Lines(p.log.text.String()) {
		line = strings.TrimSpace(component.ReplaceAllString(line, ""))
		// Two frames with one timestamp are no damage: both still arrive.
		if line == "" || strings.Contains(line, "monotonically increasing dts") ||
			strings.HasPrefix(line, "Last message repeated") {
			continue
		}
		if strings.HasPrefix(line, "file:") || strings.HasPrefix(line, "pipe:") {
			line = strings.TrimSpace(line[strings.LastIndex(line, ":")+1:])
		}
		return strings.TrimSuffix(line, ".")
	}
	return ""
}

type logHead struct {
	text  bytes.Buffer
	limit int
}

func (l *logHead) Write(data []byte) (int, error) {
	l.text.Write(data[:min(len(data), l.limit-l.text.Len())])
	return len(data), nil
}

// framePipe is a pipe with room for much of a frame.
func framePipe() (r, w *os.File, err error) {
	if r, w, err = os.Pipe(); err == nil {
		widen(w)
	}
	return r, w, err
}

// closePipes closes pipe ends, which hold no data that could be lost.
func closePipes(ends ...*os.File) {
	for _, end := range ends {
		_ = end.Close()
	}
}
