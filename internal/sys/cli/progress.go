package cli

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"

	"golang.org/x/term"
)

const (
	redrawEvery = 100 * time.Millisecond
	// logEvery spaces the lines that stand in for the bar in a log file.
	logEvery  = 10 * time.Second
	barWidth  = 24
	clearLine = "\r\x1b[K"
)

// Progress shows how far a task is, how fast it goes and how long is left: as a bar on a terminal, and as a line now
// and then anywhere else. Several goroutines may use it at once.
type Progress struct {
	mu           sync.Mutex
	out          io.Writer
	columns      int // 0 unless out is a terminal
	label, unit  string
	done, total  int
	skipped      int
	start, shown time.Time
	now          func() time.Time
}

// NewProgress starts timing a task of total units, such as "frames". The total may be an estimate, or 0 if it is
// unknown.
func NewProgress(out io.Writer, label, unit string, total int) *Progress {
	p := &Progress{out: out, label: label, unit: unit, total: total, now: time.Now}
	p.start, p.shown = p.now(), p.now()
	if file, ok := out.(*os.File); ok && os.Getenv("TERM") != "dumb" {
		if columns, _, err := term.GetSize(int(file.Fd())); err == nil {
			p.columns = columns
		}
	}
	return p
}

// Skip counts units that an earlier run did. They do not add to the speed.
func (p *Progress) Skip(n int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.done += n
	p.skipped += n
}

// Add counts finished units.
func (p *Progress) Add(n int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.done += n
	switch waited := p.now().Sub(p.shown); {
	case p.columns > 0 && waited >= redrawEvery:
		line := []rune(p.line())
		_, _ = io.WriteString(p.out, clearLine+string(line[:min(len(line), p.columns-1)]))
	case p.columns == 0 && waited >= logEvery:
		Printf(p.out, "%s", p.line())
	default:
		return
	}
	p.shown = p.now()
}

// Printf writes a line of its own, above the bar.
func (p *Progress) Printf(format string, args ...any) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.clear()
	Printf(p.out, format, args...)
}

// Close removes the bar.
func (p *Progress) Close() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.clear()
}

func (p *Progress) clear() {
	if p.columns > 0 {
		_, _ = io.WriteString(p.out, clearLine)
	}
}

func (p *Progress) line() string {
	rate := float64(p.done-p.skipped) / p.now().Sub(p.start).Seconds()
	if p.done > p.total || p.done == p.skipped {
		return fmt.Sprintf("%s %d %s, %.1f %s/s", p.label, p.done, p.unit, rate, p.unit)
	}
	bar := ""
	if p.columns > 0 {
		full := barWidth * p.done / p.total
		bar = "[" + strings.Repeat("=", full) + strings.Repeat(" ", barWidth-full) + "] "
	}
	left := time.Duration(float64(p.total-p.done) / rate * float64(time.Second)).Round(time.Second)
	return fmt.Sprintf("%s %s%d/%d, %.1f %s/s, %s left", p.label, bar, p.done, p.total, rate, p.unit, left)
}
