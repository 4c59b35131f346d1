package tracking

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"image"
	"io"
	"maps"
	"os"
	"path/filepath"
	"sync"
	"syscall"

	"github.com/physeg/physeg/cmd/segment/internal/fingerprint"
	"github.com/physeg/physeg/cmd/segment/internal/outdir"
	"github.com/physeg/physeg/cmd/segment/internal/promptfile"
	"github.com/physeg/physeg/internal/sys/atomicfile"
)

const (
	// PromptsName is the page's file of prompts among the results.
	PromptsName = "prompts.json"

	// storeVersion covers the manifest, the prompts, the search and the legs' indexes. Records and snapshots carry their own.
	// Version 4 only added to 3: the search, stops, and ids above 254.
	storeVersion = 4
	manifestName = "manifest.json"
	marksName    = "marks.json"
	// sampleBytes is how much of each end of a video identifies it.
	sampleBytes = 1 << 20
)

// Manifest says what the stored masks were made from, and what has been exported.
type Manifest struct {
	// Video identifies the source, if anything short of reading it does, and Engine is the latest tracker's
	// fingerprint.
	Video, Engine string
	// Inherited means that some of the masks are another release's, which this tracker would not arrive at.
	// OtherPixels means that it may have decoded the frames differently, so that only their names are checked.
	Inherited, OtherPixels bool
	// Edited means that the latest prompts are the page's.
	Edited bool
	// Run is nil until the command has run here.
	Run *Run
	// Exports is keyed by their names.
	Exports map[string]Exported
}

// Run is the command's latest.
type Run struct {
	Start, End int
	Finished   bool
	// Replacing means that the results in the folder are still those that it is to replace.
	Replacing bool
}

// Exported describes a result.
type Exported struct {
	// Prompts is the plan's checksum, and Recipe spells the options that it was made with.
	Prompts, Recipe string
	First, Last     int
	Unfinished      bool
}

// Store holds the masks, the prompts and the manifest of a folder of results. Any goroutine may read it.
type Store struct {
	dir       *outdir.Dir
	size      image.Point
	legs      *legStore
	snapshots snapshotStore

	mu       sync.Mutex
	manifest Manifest
}

// sealed is a file of the store.
type sealed struct {
	Version int
	State   json.RawMessage
	// Checksum is the SHA-256 of State.
	Checksum string
}

func checksum(data []byte) string { return fmt.Sprintf("%x", sha256.Sum256(data)) }

// Path gives the path of a file in the store.
func (s *Store) Path(name string) string { return filepath.Join(s.dir.State(), name) }

// Write saves a value under a name.
func (s *Store) Write(name string, value any) error {
	state, err := json.Marshal(value)
	if err != nil {
		return err
	}
	return atomicfile.Write(s.Path(name), func(w io.Writer) error {
		return json.NewEncoder(w).Encode(sealed{Version: storeVersion, State: state, Checksum: checksum(state)})
	})
}

// Read reads what Write saved, or gives an error that wraps os.ErrNotExist.
func (s *Store) Read(name string, into any) error { return readSealed(s.Path(name), into) }

func readSealed(path string, into any) error {
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	var file sealed
	switch err := json.Unmarshal(data, &file); {
	case err == nil && file.Version > storeVersion:
		return fmt.Errorf("a later version of physeg made %s", path)
	case err != nil || file.Checksum != checksum(file.State) || json.Unmarshal(file.State, into) != nil:
		return fmt.Errorf("%s is damaged", path)
	}
	return nil
}

// Peek gives the manifest of a folder that is not open, or the zero value if it has none.
func Peek(folder string) (m Manifest, err error) {
	if err = readSealed(filepath.Join(outdir.StateIn(folder), manifestName), &m); errors.Is(err, os.ErrNotExist) {
		m, err = readOldPage(filepath.Join(folder, oldPageFolder, oldPageManifest), folder)
	}
	if errors.Is(err, os.ErrNotExist) || errors.Is(err, syscall.ENOTDIR) {
		err = nil
	}
	return m, err
}

// Open reads what any release has stored in a folder, for frames of that size. After an error, the store can only be
// reset.
func Open(dir *outdir.Dir, size image.Point) (*Store, error) {
	s := &Store{dir: dir, size: size, snapshots: snapshotStore{folder: dir.State()}, legs: newLegs(dir.State())}
	if err := s.adoptOldPage(); err != nil {
		return s, err
	}
	if err := s.legs.loadAll(); err != nil {
		return s, fmt.Errorf("cannot read the masks in %s: %w", dir.State(), err)
	}
	err := s.Read(manifestName, &s.manifest)
	if errors.Is(err, os.ErrNotExist) {
		err = s.migratePage()
	}
	return s, err
}

// Reset discards all that is stored, for another start.
func (s *Store) Reset() error { return errors.Join(s.Clear(), s.DropOldRun()) }

// Clear is Reset, but leaves an old run.
func (s *Store) Clear() error {
	// The manifest stays until it is replaced: without it, masks that are left would pass for the next run's.
	files, err := os.ReadDir(s.dir.State())
	for _, file := range files {
		if file.Name() != manifestName {
			err = errors.Join(err, os.RemoveAll(s.Path(file.Name())))
		}
	}
	s.legs, s.manifest = newLegs(s.dir.State()), Manifest{}
	return err
}

// Exists reports whether any work has been saved.
func (s *Store) Exists() bool { return s.Manifest().Engine != "" }

// Manifest gives a copy.
func (s *Store) Manifest() Manifest {
	s.mu.Lock()
	defer s.mu.Unlock()
	m := s.manifest
	if m.Exports = maps.Clone(m.Exports); m.Run != nil {
		m.Run = new(*m.Run)
	}
	return m
}

// Change changes the manifest, until the store is closed unless Save follows.
func (s *Store) Change(change func(*Manifest)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.manifest.Exports == nil {
		s.manifest.Exports = map[string]Exported{}
	}
	change(&s.manifest)
}

// Save changes the manifest and writes it.
func (s *Store) Save(change func(*Manifest)) error {
	s.Change(change)
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.Write(manifestName, s.manifest)
}

// Sync makes a plan's masks outlast a power cut.
func (s *Store) Sync(p *Plan) (err error) {
	for l := range p.needs() {
		if s.legs.count(l) > 0 {
			err = errors.Join(err, s.legs.sync(l))
		}
	}
	return err
}

// UseVideo takes the source's identity, and reports whether it is the stored one. If not, the pixels must decide.
func (s *Store) UseVideo(identity string) (isSame bool) {
	s.Change(func(m *Manifest) {
		isSame = m.Video == identity
		m.Video, m.OtherPixels = identity, m.OtherPixels && isSame
	})
	return isSame
}

// UseEngine lets an engine carry on the work, or lists the earlier choices that it goes against.
func (s *Store) UseEngine(engine string) (conflicts []string) {
	s.Change(func(m *Manifest) {
		if conflicts = fingerprint.Conflicts(m.Engine, engine); len(conflicts) == 0 {
			m.Inherited = m.Inherited || m.Engine != "" && !fingerprint.SameTracker(m.Engine, engine)
			m.Engine = engine
		}
	})
	return conflicts
}

// Prompts gives the latest that were saved, or an error that wraps os.ErrNotExist.
func (s *Store) Prompts() (file promptfile.File, err error) {
	err = s.Read(marksName, &file)
	return file, err
}

// SavePrompts keeps prompts with the masks, whatever becomes of the file or command line that they came from.
func (s *Store) SavePrompts(file promptfile.File) error { return s.Write(marksName, file) }

// Prune bounds the masks that a plan does not call for.
func (s *Store) Prune(p *Plan) error { return s.legs.prune(p.needs()) }

// Changes rises with each change of the masks.
func (s *Store) Changes() int {
	s.legs.mu.RLock()
	defer s.legs.mu.RUnlock()
	return s.legs.changes
}

// HasMasks reports whether any frame has been tracked.
func (s *Store) HasMasks() bool {
	s.legs.mu.RLock()
	defer s.legs.mu.RUnlock()
	return len(s.legs.legs) > 0
}

// IdentifyFile is quick, and holds when a video is moved or renamed. It gives "" for a folder or a stream.
func IdentifyFile(path string) (string, error) {
	info, err := os.Stat(path)
	if path == "-" || err == nil && !info.Mode().IsRegular() {
		return "", nil
	}
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer func() { _ = file.Close() }()
	hash := sha256.New()
	head := io.NewSectionReader(file, 0, sampleBytes)
	tail := io.NewSectionReader(file, max(0, info.Size()-sampleBytes), sampleBytes)
	_, err = io.Copy(hash, io.MultiReader(head, tail))
	return fmt.Sprintf("%d bytes, %x", info.Size(), hash.Sum(nil)), err
}
