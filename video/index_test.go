package video

import (
	"errors"
	"io"
	"path/filepath"
	"testing"
	"time"

	vt "github.com/physeg/physeg/internal/testutil/videotest"
)

// marksFrom reads up to limit frames, which must be numbered from first.
func marksFrom(t *testing.T, s *Source, reader Reader, first, limit int) (marks []mark) {
	t.Helper()
	defer reader.Close()
	for frame := s.NewFrame(); len(marks) < limit; {
		err := reader.Next(frame)
		if errors.Is(err, io.EOF) {
			break
		}
		vt.Check(t, err)
		if want := first + len(marks); frame.Index != want || frame.Name != videoFrameName(want) {
			t.Fatalf("frame %d is numbered %d", want, frame.Index)
		}
		marks = append(marks, mark{frame.Time, frame.Checksum()})
	}
	return marks
}

// indexed is a source with its index, and the marks that Forward gives.
type indexed struct {
	source *Source
	index  *Index
	truth  []mark
}

const allFrames = 1000

func openIndexed(t *testing.T, path string) indexed {
	t.Helper()
	source, err := Open(t.Context(), path, Options{})
	vt.Check(t, err)
	t.Cleanup(source.Close)
	reader, err := source.Forward(0)
	vt.Check(t, err)
	return indexed{
		source: source,
		index:  source.NewIndex(t.Context()),
		truth:  marksFrom(t, source, reader, 0, allFrames),
	}
}

// expectSeek reports whether the frames came without counting from the start.
func (v indexed) expectSeek(t *testing.T, first, frames int) (sought bool) {
	t.Helper()
	reader, err := v.source.Seek(v.index, first)
	vt.Check(t, err)
	got := marksFrom(t, v.source, reader, first, frames)
	if want := min(frames, len(v.truth)-first); len(got) != want {
		t.Fatalf("%d frames from %d on, want %d", len(got), first, want)
	}
	for i, m := range got {
		if want := v.truth[first+i]; m.checksum != want.checksum || !near(m.time, want.time) {
			t.Errorf("frame %d is %v after a seek, and %v in order", first+i, m, want)
		}
	}
	return reader.(*seekingReader).sought
}

func TestSeekGivesTheFramesOfForward(t *testing.T) {
	openGOP := vt.Make(t, "open.mp4", 60, "-c:v libx264 -g 12 -bf 3 -x264-params open-gop=1:b-adapt=0")
	trimmed := filepath.Join(t.TempDir(), "trimmed.mp4")
	vt.Run(t, "ffmpeg", "-ss", "0.55", "-i", openGOP, "-c", "copy", trimmed)
	// The value says whether the packets alone allow a seek.
	for path, byPackets := range map[string]bool{
		openGOP: true,
		trimmed: true,
		vt.Make(t, "uneven.mkv", 60, "-vf setpts=PTS+N*N/10 -fps_mode vfr -c:v libx264 -g 12"): true,
		vt.Make(t, "unindexed.ts", 60, "-c:v mpeg4 -g 12 -bf 2"):                               false,
		vt.Make(t, "untimed.avi", 60, "-c:v mpeg4 -g 12 -bf 2"):                                false,
	} {
		t.Run(filepath.Base(path), func(t *testing.T) {
			v := openIndexed(t, path)
			if sought := v.expectSeek(t, 46, 3); sought != byPackets {
				t.Errorf("sought by packets: %v", sought)
			}
			v.expectSeek(t, v.index.State().Counted, allFrames)
			if state := v.index.State(); !state.Exact || state.Frames != len(v.truth) || state.Revisions != 0 {
				t.Errorf("%+v for %d frames", state, len(v.truth))
			}
			if !v.expectSeek(t, 47, allFrames) {
				t.Error("a whole index gave no seek")
			}
		})
	}
}

func TestWrongPacketsAreDropped(t *testing.T) {
	v := openIndexed(t, vt.Make(t, "a.mp4", 30, "-c:v libx264 -g 5"))
	<-v.index.listed
	for i := range v.index.packets.Times[10:] {
		v.index.packets.Times[10+i] += 30 * time.Millisecond
	}
	if v.expectSeek(t, 20, 2) || v.index.State().Revisions != 1 {
		t.Errorf("%+v", v.index.State())
	}
}
