package session

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/physeg/physeg/cmd/segment/internal/fingerprint"
	"github.com/physeg/physeg/cmd/segment/internal/promptfile"
	"github.com/physeg/physeg/cmd/segment/internal/run"
	"github.com/physeg/physeg/internal/media/imagefile"
	"github.com/physeg/physeg/internal/sys/atomicfile"
)

const (
	// storeVersion covers the manifest and the legs' indexes. Records and snapshots carry their own.
	storeVersion = 1
	manifestName = "session.json"
	// sampleBytes is how much of each end of a video identifies it.
	sampleBytes = 1 << 20
)

// manifest says what the stored masks were made from, and what has been exported.
type manifest struct {
	Version int
	Video   string
	Engine  string
	// Inherited means that some of the masks are an earlier release's, which this tracker would not arrive at.
	Inherited bool `json:",omitempty"`
	// Exports is keyed by their names.
	Exports map[string]exported
	Styling styling
}

type exported struct {
	// Prompts is the plan's checksum, or empty if the export was not finished.
	Prompts     string
	First, Last int
	// Files is the folder's checksum of what was written, which tells it from what the command has put there since.
	Files string
	// Recipe spells the options that it was made with.
	Recipe string
}

// readManifest refuses a folder whose results are not a session's.
func (s *Session) readManifest() error {
	out := s.options.Out
	data, err := os.ReadFile(s.storePath(manifestName))
	isNew := errors.Is(err, os.ErrNotExist)
	switch {
	case isNew && (slices.ContainsFunc(run.EveryResultName(), s.dir.Has) || run.HasState(s.dir)):
		remedy := "choose another --out"
		if s.dir.Has(PromptsName) {
			remedy = s.howToMove()
		}
		return fmt.Errorf("%s holds results that were not made in the browser, or whose record is gone, "+
			"and they stay as they are; %s", out, remedy)
	case isNew:
		return nil
	case err != nil:
		return err
	case json.Unmarshal(data, &s.manifest) != nil:
		return fmt.Errorf("%s is damaged; %s", s.storePath(manifestName), s.howToMove())
	case s.manifest.Version != storeVersion:
		return fmt.Errorf("a later version of physeg made %s; upgrade, or %s", out, s.howToMove())
	}
	s.manifest.Engine = fingerprint.Migrate(s.manifest.Engine)
	return nil
}

func (s *Session) howToMove() string {
	return fmt.Sprintf("copy %s into a new folder and give that as --out", s.dir.Path(PromptsName))
}

// checkManifest refuses work on another video or with another tracker.
func (s *Session) checkManifest() error {
	video, err := s.identifyVideo()
	if err != nil {
		return err
	}
	was, engine := s.manifest, s.engine.Fingerprint()
	switch conflicts := fingerprint.Conflicts(was.Engine, engine); {
	case was.Version == 0:
		s.manifest = manifest{Version: storeVersion, Video: video}
	case was.Video != video:
		return fmt.Errorf("%s holds the work on another video; choose another --out", s.options.Out)
	case len(conflicts) > 0:
		return fmt.Errorf("%s was begun with another model or tracking option (%s); give the same ones, or %s",
			s.options.Out, strings.Join(conflicts, " "), s.howToMove())
	case !fingerprint.SameTracker(was.Engine, engine):
		s.manifest.Inherited = true
	}
	s.manifest.Engine = engine
	s.manifest.Exports, err = s.stillThere(was.Exports)
	return err
}

// stillThere leaves out the exports that have been removed, or replaced by the command's.
func (s *Session) stillThere(exports map[string]exported) (map[string]exported, error) {
	there := map[string]exported{}
	for _, kind := range exportKinds() {
		done, ok := exports[kind.Name]
		if !ok || !s.dir.Has(kind.File) {
			continue
		}
		files, err := s.dir.Checksum(namesOf(kind)...)
		if err != nil {
			return nil, err
		}
		if files == done.Files {
			there[kind.Name] = done
		}
	}
	return there, nil
}

// identifyVideo is quick, and holds when the video is moved or renamed. An export checks every frame.
func (s *Session) identifyVideo() (string, error) {
	file, err := os.Open(s.options.Input)
	if err != nil {
		return "", err
	}
	defer func() { _ = file.Close() }()
	info, err := file.Stat()
	if err != nil {
		return "", err
	}
	if info.IsDir() {
		first, err := s.viewer.get(s.ctx, 0, false)
		if err != nil {
			return "", err
		}
		return fmt.Sprintf("%d frames, %08x", s.viewer.source.Frames, first.Checksum()), nil
	}
	hash := sha256.New()
	head := io.NewSectionReader(file, 0, sampleBytes)
	tail := io.NewSectionReader(file, max(0, info.Size()-sampleBytes), sampleBytes)
	_, err = io.Copy(hash, io.MultiReader(head, tail))
	return fmt.Sprintf("%d bytes, %x", info.Size(), hash.Sum(nil)), err
}

// saveManifest needs s.mu. It is first called when there is work to keep, so that a mere look leaves no trace.
func (s *Session) saveManifest() error {
	if err := os.MkdirAll(s.storePath(""), 0o777); err != nil {
		return err
	}
	if err := s.dir.SetOrigin(s.options.Input, nil); err != nil {
		return err
	}
	return atomicfile.Write(
		s.storePath(manifestName),
		func(w io.Writer) error { return json.NewEncoder(w).Encode(s.manifest) },
	)
}

// readPrompts needs s.editing, once the session is open.
func (s *Session) readPrompts() (promptfile.File, error) {
	path := s.dir.Path(PromptsName)
	data, err := imagefile.ReadBytes(path)
	if errors.Is(err, os.ErrNotExist) {
		return promptfile.New(s.Size()), nil
	}
	if err != nil {
		return promptfile.File{}, err
	}
	file, err := promptfile.Read(path, s.Size())
	if err == nil {
		s.saved = data
	}
	return file, err
}

// promptsChanged reports whether another program has written the prompts' file. It needs s.editing.
func (s *Session) promptsChanged() bool {
	data, err := imagefile.ReadBytes(s.dir.Path(PromptsName))
	if err != nil {
		return !errors.Is(err, os.ErrNotExist) // what cannot be read must not be written over
	}
	return !bytes.Equal(data, s.saved)
}

// savePrompts needs s.editing.
func (s *Session) savePrompts(file promptfile.File) error {
	if s.saved == nil {
		s.mu.Lock()
		err := s.saveManifest()
		s.mu.Unlock()
		if err != nil {
			return err
		}
	}
	var text bytes.Buffer
	if err := file.Write(&text); err != nil {
		return err
	}
	err := atomicfile.Write(s.dir.Path(PromptsName), func(w io.Writer) error {
		_, err := w.Write(text.Bytes())
		return err
	})
	if err == nil {
		s.saved = text.Bytes()
	}
	return err
}
