package video

import (
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	vt "github.com/physeg/physeg/internal/testutil/videotest"
)

func processorTime(b *testing.B, who int) time.Duration {
	var usage syscall.Rusage
	vt.Check(b, syscall.Getrusage(who, &usage))
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// BenchmarkReading gives the processor time for each frame of a 1080p test pattern, opening included.
func BenchmarkReading(b *testing.B) {
	const frames = 24
	for _, c := range []struct{ name, file, options string }{
		{"H.264", "a.mp4", "-preset ultrafast"},
		{"HLG", "a.mp4", "-preset ultrafast " + tagged("1920:1080", "yuv420p10le", "bt2020nc", "arib-std-b67",
			"bt2020")},
		{"TIFF-16", "%d.tif", "-vf format=gray16le,lut=c0=val/16 -compression_algo raw"},
		{"EXR", "%d.exr", "-format half -compression rle"},
	} {
		b.Run(c.name, func(b *testing.B) {
			path := filepath.Join(b.TempDir(), c.file)
			pattern := []string{"-f", "lavfi", "-i", "testsrc2=s=1920x1080:r=24:d=1"}
			vt.Run(b, "ffmpeg", slices.Concat(pattern, strings.Fields(c.options), []string{path})...)
			if strings.HasPrefix(c.file, "%") {
				path = filepath.Dir(path)
			}
			own, children := processorTime(b, syscall.RUSAGE_SELF), processorTime(b, syscall.RUSAGE_CHILDREN)
			for b.Loop() {
				source, err := Open(b.Context(), path, Options{})
				vt.Check(b, err)
				reader, err := source.Forward(0)
				vt.Check(b, err)
				_, err = drain(source, reader)
				vt.Check(b, err)
				source.Close()
			}
			perFrame := func(d time.Duration) float64 { return 1000 * d.Seconds() / float64(frames*b.N) }
			b.ReportMetric(perFrame(processorTime(b, syscall.RUSAGE_SELF)-own), "own-ms/frame")
			b.ReportMetric(perFrame(processorTime(b, syscall.RUSAGE_CHILDREN)-children), "ffmpeg-ms/frame")
		})
	}
}
