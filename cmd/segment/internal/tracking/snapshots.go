package tracking

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/physeg/physeg/internal/sys/atomicfile"
)

const snapshotSuffix = ".tracker"

// SnapshotPolicy says how often the tracker is saved. The further apart the snapshots, the longer a correction takes to
// catch up.
type SnapshotPolicy struct {
	// They are Gap frames apart, or further if they would take more than 1/Share of the time.
	Gap, Share int
	// Wait is how long the first one waits, since so little is soon tracked again.
	Wait time.Duration
	// BeforePrompts adds one before each frame with prompts, which is likely to be corrected again.
	BeforePrompts bool
	// Past Bytes, they thin out.
	Bytes int64
}

// snapshot is a tracker that was saved after the first frames of a leg.
type snapshot struct {
	leg
	frames int
	bytes  int64
}

// next is the frame that the tracker takes next.
func (s snapshot) next() int { return s.frame(s.frames) }

// snapshotStore is for one goroutine at a time.
type snapshotStore struct{ folder string }

func (s snapshotStore) path(saved snapshot) string {
	return filepath.Join(s.folder, fmt.Sprintf("%d_%s%s", saved.frames, saved.name(), snapshotSuffix))
}

func (s snapshotStore) list() []snapshot {
	files, _ := os.ReadDir(s.folder) // without them, tracking starts from the prompts
	var all []snapshot
	for _, file := range files {
		name, isSnapshot := strings.CutSuffix(file.Name(), snapshotSuffix)
		var saved snapshot
		_, scanErr := fmt.Sscanf(name, "%d_"+legNameFormat, &saved.frames, &saved.from, &saved.direction, &saved.key)
		if info, err := file.Info(); isSnapshot && scanErr == nil && err == nil {
			saved.bytes = info.Size()
			all = append(all, saved)
		}
	}
	return all
}

// restore gives the latest tracker of a pass that has not yet passed a frame, and the frame that it takes next.
// Refused means that the engine would not take a later one.
func (s snapshotStore) restore(engine Engine, p pass, frame int) (tracker Tracker, next int, refused bool) {
	usable := slices.DeleteFunc(s.list(), func(saved snapshot) bool {
		at := slices.Index(p, saved.leg)
		return at < 0 || saved.frames > min(p.length(at), saved.offset(frame))
	})
	slices.SortFunc(usable, func(a, b snapshot) int { return (b.next() - a.next()) * p[0].direction })
	for _, saved := range usable {
		tracker, err := s.read(engine, saved)
		if err == nil {
			return tracker, saved.next(), refused
		}
		refused = refused || errors.Is(err, ErrSnapshot)
		_ = os.Remove(s.path(saved)) // it is of no use, and an earlier one serves
	}
	return engine.NewTracker(), p[0].from, refused
}

// drop removes the snapshots that have seen more than a leg's first frames.
func (s snapshotStore) drop(l leg, frames int) {
	for _, saved := range s.list() {
		if saved.leg == l && saved.frames > frames {
			_ = os.Remove(s.path(saved))
		}
	}
}

func (s snapshotStore) read(engine Engine, saved snapshot) (Tracker, error) {
	file, err := os.Open(s.path(saved))
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	return engine.Restore(file)
}

func (s snapshotStore) save(tracker Tracker, saved snapshot) error {
	return atomicfile.Write(s.path(saved), tracker.Save)
}

// thin removes snapshots until they fit the budget: first those that a plan cannot use, then those that follow another
// most closely. The one to keep stays in any case.
func (s snapshotStore) thin(needs map[leg]int, keep snapshot, budget int64) error {
	all := s.list()
	slices.SortFunc(all, func(a, b snapshot) int { return cmp.Or(cmp.Compare(a.name(), b.name()), a.frames-b.frames) })
	var total int64
	for _, saved := range all {
		total += saved.bytes
	}
	// worth is the number of frames that a snapshot spares.
	worth := func(i int) int {
		switch saved := all[i]; {
		case saved.leg == keep.leg && saved.frames == keep.frames:
			return math.MaxInt
		case saved.frames > needs[saved.leg]:
			return 0
		case i > 0 && all[i-1].leg == saved.leg:
			return saved.frames - all[i-1].frames
		default:
			return saved.frames
		}
	}
	for total > budget && len(all) > 1 {
		least := 0
		for i := range all {
			if worth(i) < worth(least) {
				least = i
			}
		}
		if err := os.Remove(s.path(all[least])); err != nil {
			return err
		}
		total -= all[least].bytes
		all = slices.Delete(all, least, least+1)
	}
	return nil
}
