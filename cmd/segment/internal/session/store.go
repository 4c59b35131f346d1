package session

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"syscall"
	"unicode"

	"github.com/physeg/physeg/cmd/segment/internal/promptfile"
	"github.com/physeg/physeg/cmd/segment/internal/run"
	"github.com/physeg/physeg/cmd/segment/internal/tracking"
	"github.com/physeg/physeg/internal/media/imagefile"
	"github.com/physeg/physeg/internal/runs"
	"github.com/physeg/physeg/internal/sys/atomicfile"
)

// openStore shows the work that is in the folder, whether the page or the command did it.
func (s *Session) openStore() (err error) {
	if s.store, err = tracking.Open(s.dir, s.Size()); err != nil {
		return fmt.Errorf("%w; %s", err, s.howToMove())
	}
	if s.store.Read(stylingName, &s.styling) != nil {
		s.styling = stylingOf(s.store.Manifest().Exports)
	}
	if search, _ := s.store.Search(); search != nil { // a damaged one is no loss
		s.noteSearch(search)
	}
	was := s.store.Manifest().Video
	identity, err := s.identifyVideo()
	if err != nil {
		return err
	}
	isSame := s.store.UseVideo(identity)
	stored, err := s.store.Prompts()
	switch {
	case err != nil && !isSame && s.store.Exists():
		return s.otherVideo()
	case errors.Is(err, os.ErrNotExist):
		stored, err = s.promptsOfOldRun()
	case err == nil && !isSame && !s.isOfThisVideo(stored, was, identity):
		return s.otherVideo()
	}
	if err != nil && (!s.dir.Has(PromptsName) || !s.store.Exists()) {
		return err
	}
	if conflicts := s.store.UseEngine(s.engine.Fingerprint()); len(conflicts) > 0 {
		return fmt.Errorf("%s was begun with another model or tracking option (%s); give the same ones, or %s",
			s.options.Out, strings.Join(conflicts, " "), s.howToMove())
	}
	file := withPlainNames(stored)
	if s.dir.Has(PromptsName) {
		if file, err = s.readPrompts(); err != nil {
			return err
		}
	} else if s.store.Manifest().Edited {
		s.remark(s.dir.Path(PromptsName) + " was gone, and is written again")
		err = s.writePrompts(file)
	}
	s.plan = tracking.NewPlan(file)
	return err
}

func (s *Session) otherVideo() error {
	return fmt.Errorf("%s holds the work on another video; choose another --out", s.options.Out)
}

func (s *Session) howToMove() string {
	if !s.dir.Has(PromptsName) {
		return "choose another --out"
	}
	return fmt.Sprintf("copy %s into a new folder and give that as --out", s.dir.Path(PromptsName))
}

// identifyVideo is quick. An export checks every frame.
func (s *Session) identifyVideo() (string, error) {
	if identity, err := tracking.IdentifyFile(s.options.Input); identity != "" || err != nil {
		return identity, err
	}
	first, err := s.viewer.get(s.ctx, 0, false)
	if err != nil {
		return "", err
	}
	return fmt.Sprintf("%d frames, %08x", s.viewer.source.Frames, first.Checksum()), nil
}

// isOfThisVideo tells by the first and last tracked frames, for a source that has grown or was a stream.
func (s *Session) isOfThisVideo(stored promptfile.File, was, is string) bool {
	p := tracking.NewPlan(stored)
	if stored.Bounds().Size() != s.Size() {
		return false
	}
	if len(p.Objects) == 0 || s.store.Reached(p) == p.FirstPrompt() {
		_, firstFrame, isFolder := strings.Cut(is, " frames, ")
		return isFolder && strings.HasSuffix(was, firstFrame)
	}
	return !slices.ContainsFunc([]int{p.FirstPrompt(), s.store.Reached(p) - 1}, func(index int) bool {
		frame, err := s.viewer.get(s.ctx, index, false)
		return err != nil || !s.store.Recognises(p, frame)
	})
}

// promptsOfOldRun opens the results of a release whose runs kept no prompts. It refuses results without any record.
func (s *Session) promptsOfOldRun() (file promptfile.File, err error) {
	out, file := s.options.Out, promptfile.New(s.Size())
	old, err := s.store.OldRun()
	switch {
	case err != nil || s.store.Exists():
		return file, err
	case old == nil && slices.ContainsFunc(run.EveryResultName(), s.dir.Has):
		return file, fmt.Errorf("%s holds results whose record is gone, and they stay as they are; %s", out, s.howToMove())
	case old == nil:
		return file, nil
	case !old.Finished:
		return file, fmt.Errorf("%s holds an earlier version's unfinished run; finish it with --resume first", out)
	case !old.IsOf(s.options.Input, s.store):
		return file, s.otherVideo()
	}
	if file, err = s.store.OldPrompts(old); err != nil {
		return file, err
	}
	if err := s.store.Import(old, tracking.NewPlan(file), false, run.Written(s.dir)); err != nil {
		return file, err
	}
	if !s.isOfThisVideo(file, "", "") {
		return file, errors.Join(s.otherVideo(), s.store.Clear())
	}
	s.isImported = true
	s.store.Change(func(m *tracking.Manifest) { m.Engine = old.Engine })
	return file, nil
}

// withPlainNames fits the names that a run took from a mask's file to the page's, which are one short line.
func withPlainNames(file promptfile.File) promptfile.File {
	const maxLetters = 100
	for _, object := range file.Objects {
		letters := []rune(strings.Join(strings.FieldsFunc(object.Name, unicode.IsControl), " "))
		object.Name = string(letters[:min(len(letters), maxLetters)])
		file = file.WithObject(object)
	}
	return file
}

// readPrompts needs s.editing, once the session is open.
func (s *Session) readPrompts() (promptfile.File, error) {
	path := s.dir.Path(PromptsName)
	data, err := imagefile.ReadBytes(path)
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
		return !errors.Is(err, os.ErrNotExist) && !errors.Is(err, syscall.ENOTDIR) // what cannot be read must not be written over
	}
	return !bytes.Equal(data, s.saved)
}

// restorePrompts writes the prompts' file again if it has been moved away. It needs s.editing.
func (s *Session) restorePrompts() error {
	if s.saved == nil || s.dir.Has(PromptsName) {
		return nil
	}
	if err := os.MkdirAll(s.dir.State(), 0o777); err != nil { // all of the folder may have gone
		return err
	}
	s.isKept = false
	return s.savePrompts(s.currentPlan().File)
}

// savePrompts needs s.editing, as do the two below. The file is what counts, so it goes last.
func (s *Session) savePrompts(file promptfile.File) error {
	if err := s.keepPrompts(file); err != nil {
		return err
	}
	if !s.store.Manifest().Edited {
		if err := s.store.Save(func(m *tracking.Manifest) { m.Edited = true }); err != nil {
			return err
		}
	}
	return s.writePrompts(file)
}

// keepPrompts gives the store a copy. It is first called when there is work to keep, so that a look leaves no trace.
func (s *Session) keepPrompts(file promptfile.File) error {
	if !s.isKept {
		if err := s.dir.SetOrigin(s.options.Input, nil); err != nil {
			return err
		}
		if err := s.store.Save(func(m *tracking.Manifest) { m.Edited = m.Edited || s.saved != nil }); err != nil {
			return err
		}
	}
	if err := s.store.SavePrompts(file); err != nil {
		return err
	}
	if err := s.noteOutdated(tracking.NewPlan(file)); err != nil {
		return err
	}
	if s.isKept = true; s.isImported {
		s.isImported = false
		return s.store.DropOldRun()
	}
	return nil
}

// noteOutdated keeps train from learning the masks that the user has since corrected.
func (s *Session) noteOutdated(p *tracking.Plan) error {
	return runs.SetOutdated(s.options.Out, s.store.Manifest().Exports[run.Masks.Name].Prompts != p.Checksum)
}

func (s *Session) writePrompts(file promptfile.File) error {
	var text bytes.Buffer
	if err := file.Write(&text); err != nil {
		return err
	}
	err := atomicfile.WriteBytes(s.dir.Path(PromptsName), text.Bytes())
	if err == nil {
		s.saved = text.Bytes()
	}
	return err
}
