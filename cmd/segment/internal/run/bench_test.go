package run

import (
	"fmt"
	"io"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/physeg/physeg/cmd/segment/internal/export"
	"github.com/physeg/physeg/internal/testutil/testenv"
	vt "github.com/physeg/physeg/internal/testutil/videotest"
)

func cpuTime(b *testing.B, who int) time.Duration {
	b.Helper()
	var usage syscall.Rusage
	vt.Check(b, syscall.Getrusage(who, &usage))
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// BenchmarkAllButTracking prints a table of the processor time that a frame takes in this process and in ffmpeg,
// start-up included, from real footage to masks and overlay. The tracker is a fake that costs almost nothing.
func BenchmarkAllButTracking(b *testing.B) {
	footage := filepath.Join(testenv.Shared(b, "data", "davis2016", "JPEGImages", "480p"), "blackswan")
	table := "| Source | In `segment`, ms | In ffmpeg, ms |\n|---|---|---|\n"
	defer func() { fmt.Print(table) }()
	for _, height := range []int{0, 480, 1080} {
		name := fmt.Sprintf("H.264-%dp", height)
		if height == 0 {
			name = "JPEG-480p"
		}
		b.Run(name, func(b *testing.B) {
			input, side := footage, max(480, height)/3
			if height > 0 {
				clip := filepath.Join(b.TempDir(), "clip.mp4")
				input = filepath.Join(b.TempDir(), "loop.mp4")
				vt.Run(
					b,
					"ffmpeg",
					"-i",
					filepath.Join(footage, "%05d.jpg"),
					"-vf",
					fmt.Sprintf("scale=-2:%d,format=yuv420p", height),
					"-preset",
					"veryfast",
					clip,
				)
				vt.Run(b, "ffmpeg", "-stream_loop", "3", "-i", clip, "-c", "copy", input)
			}
			frames, own, children := 0, cpuTime(b, syscall.RUSAGE_SELF), cpuTime(b, syscall.RUSAGE_CHILDREN)
			for b.Loop() {
				j := newJob(b, input, fmt.Sprintf("10,10,%d,%d", 2*side, side))
				j.Exports = []export.Kind{export.Overlay}
				frames += j.mustRun(b).Frames
			}
			own, children = cpuTime(b, syscall.RUSAGE_SELF)-own, cpuTime(b, syscall.RUSAGE_CHILDREN)-children
			perFrame := func(total time.Duration) float64 { return total.Seconds() * 1000 / float64(frames) }
			table += fmt.Sprintf("| %s | %.1f | %.1f |\n", name, perFrame(own), perFrame(children))
		})
	}
}

// greyStream gives a small YUV4MPEG video of any length.
func greyStream(frames int) io.Reader {
	reader, writer := io.Pipe()
	go func() {
		_, err := fmt.Fprintf(writer, "YUV4MPEG2 W%d H%d F25:1 Cmono\n", vt.Width, vt.Height)
		frame := append([]byte("FRAME\n"), make([]byte, vt.Width*vt.Height)...)
		for i := 0; i < frames && err == nil; i++ {
			frame[len(frame)-1] = byte(i)
			_, err = writer.Write(frame)
		}
		writer.CloseWithError(err)
	}()
	return reader
}

// BenchmarkPeakMemory gives the peak resident memory of this process, and of the largest ffmpeg, after a short stream
// and then after a long one. Half of each is tracked backward. Tiny frames and a fake tracker keep any growth with
// length from hiding behind the fixed costs. Run it alone, since a peak never falls.
func BenchmarkPeakMemory(b *testing.B) {
	for _, frames := range []int{1000, 10000} {
		b.Run(fmt.Sprint(frames), func(b *testing.B) {
			for b.Loop() {
				j := newJob(b, "-", fmt.Sprintf("%d:10,10,20,20", frames/2)).exporting(b, "coco", "vis", "mot")
				j.Stdin, j.Exports = greyStream(frames), append(j.Exports, export.Overlay)
				j.mustRun(b)
			}
			for who, unit := range map[int]string{syscall.RUSAGE_SELF: "go-MB", syscall.RUSAGE_CHILDREN: "ffmpeg-MB"} {
				var usage syscall.Rusage
				vt.Check(b, syscall.Getrusage(who, &usage))
				b.ReportMetric(float64(usage.Maxrss)/1024, unit) // Linux counts in kilobytes
			}
		})
	}
}
