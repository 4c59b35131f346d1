package session

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/physeg/physeg/cmd/segment/internal/run"
	"github.com/physeg/physeg/internal/sys/atomicfile"
)

const (
	snapshotSuffix = ".tracker"
	// snapshotBytes bounds the saved trackers. Past it they thin out, and a correction has further to catch up.
	snapshotBytes = 512 << 20
)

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
func (s snapshotStore) restore(engine run.Engine, p pass, frame int) (tracker run.Tracker, next int) {
	usable := slices.DeleteFunc(s.list(), func(saved snapshot) bool {
		at := slices.Index(p, saved.leg)
		return at < 0 || saved.frames > min(p.length(at), saved.offset(frame))
	})
	slices.SortFunc(usable, func(a, b snapshot) int { return (b.next() - a.next()) * p[0].direction })
	for _, saved := range usable {
		if tracker, err := s.read(engine, saved); err == nil {
			return tracker, saved.next()
		}
		_ = os.Remove(s.path(saved)) // it is of no use, and an earlier one serves
	}
	return engine.NewTracker(), p[0].from
}

func (s snapshotStore) read(engine run.Engine, saved snapshot) (run.Tracker, error) {
	file, err := os.Open(s.path(saved))
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	return engine.Restore(file)
}

func (s snapshotStore) save(tracker run.Tracker, saved snapshot) error {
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
