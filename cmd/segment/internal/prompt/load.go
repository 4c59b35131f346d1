package prompt

import (
	"errors"
	"fmt"
	"image"
	"math"
	"os"
	"slices"

	"github.com/physeg/physeg/cmd/segment/internal/maskfile"
	"github.com/physeg/physeg/internal/media/imagefile"
	"github.com/physeg/physeg/internal/sys/textfile"
	"github.com/physeg/physeg/mask"
)

// draft is a prompt that may not have its id yet, nor its frame if that is FirstFrame.
type draft struct {
	OnFrame
	spec Spec
	// label marks the object in Mask until the ids are settled.
	label uint8
	// key finds the same object in other files: a name and group, a track, or a colour.
	key, name string
	track     track
	// repeated means that the key stands for several objects in this file.
	repeated bool
	// plain means a file with one object and no id for it.
	plain bool
}

func nameKey(name string) string { return "label " + name }

// loader reads one prompt, or one part of it.
type loader struct {
	Clip
	frames frameIndex
	// frame is the one that the user chose, or FirstFrame.
	frame int
	note  func(string)
	// held counts the pixels of all masks so far.
	held    *int
	grounds *grounds
	// path is the file that is being read.
	path string
}

func newLoader(clip Clip, note func(string)) loader {
	return loader{
		Clip: clip, frames: newFrameIndex(clip), frame: FirstFrame, note: note, held: new(int), grounds: newGrounds(),
	}
}

// Load reads the prompts for a clip, and settles which object and frame each is for. Every guess is reported to note.
func Load(specs []Spec, clip Clip, note func(string)) (*Set, error) {
	l := newLoader(clip, note)
	if clip.shown() != clip.Size && slices.ContainsFunc(specs, func(s Spec) bool { return s.Kind != MaskFile }) {
		note(fmt.Sprintf("the video is displayed at %s, but boxes and points count its stored %s pixels: "+
			"multiply an X or W that you read off the screen by %.4g",
			spell(clip.shown()), spell(clip.Size), 1/clip.PixelAspect))
	}
	pictures := 0
	for _, spec := range specs {
		if isMaskName(spec.Path) {
			pictures++
		}
	}
	if err := l.expect(pictures); err != nil {
		return nil, err
	}
	bySpec := make([][]*draft, len(specs))
	for i, spec := range specs {
		var err error
		if bySpec[i], err = l.on(spec.Frame).load(spec); err != nil {
			return nil, err
		}
		for _, d := range bySpec[i] {
			if d.spec = spec; d.Frame == FirstFrame {
				d.Frame = clip.Start
			}
		}
	}
	drafts, err := applyIDs(bySpec, note)
	if err != nil {
		return nil, err
	}
	if err := assignIDs(drafts, clip.Taken, note); err != nil {
		return nil, err
	}
	set, err := combine(drafts)
	if err != nil {
		return nil, err
	}
	return set, set.rename(specs)
}

// applyIDs gives the drafts of each prompt the ids that its file and its @ID state.
func applyIDs(bySpec [][]*draft, note func(string)) (_ []*draft, err error) {
	fromZero := countsFromZero(slices.Concat(bySpec...))
	var free []*draft
	for i, drafts := range bySpec {
		spec := drafts[0].spec
		if spec.ID == 0 {
			free = append(free, drafts...)
			continue
		}
		keepTracks(drafts, fromZero, func(string) {})
		if bySpec[i], err = choose(drafts, spec.ID.Label()); err != nil {
			return nil, fmt.Errorf("%s: %w", spec.Path, err)
		}
	}
	keepTracks(free, fromZero, note)
	return slices.Concat(bySpec...), nil
}

func (l loader) load(spec Spec) ([]*draft, error) {
	if spec.Kind == MaskFile {
		return l.loadMasks(spec)
	}
	d := &draft{OnFrame: OnFrame{Frame: spec.Frame}}
	var err error
	if n := spec.numbers; spec.Kind == Box {
		box := roundBox(n[0], n[1], n[0]+n[2], n[1]+n[3])
		if d.Box, err = l.cut(box); err == nil && (box.Dx() > d.Box.Dx()+1 || box.Dy() > d.Box.Dy()+1) {
			l.note(fmt.Sprintf("%s reaches past the %s frame and is cut to it (W and H are a size, not a corner)",
				spec, spell(l.Size)))
		}
	} else {
		at := image.Pt(int(math.Floor(n[0])), int(math.Floor(n[1])))
		d.Points = []mask.Point{{X: at.X, Y: at.Y, Background: spec.Kind == Background}}
		if !at.In(image.Rectangle{Max: l.Size}) {
			err = l.outside()
		}
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", spec, err)
	}
	return []*draft{d}, nil
}

// loadMasks reads a file or a folder again if its masks turn out to have been read on different grounds.
func (l loader) loadMasks(spec Spec) (drafts []*draft, err error) {
	var notes []string
	note, held := l.note, *l.held
	l.grounds, l.note = newGrounds(), func(text string) { notes = append(notes, text) }
	defer func() {
		for _, text := range notes {
			note(text)
		}
	}()
	if drafts, err = l.loadPath(spec.Path); err != nil {
		return nil, err
	}
	if again, err := l.grounds.settle(); err != nil {
		return nil, fmt.Errorf("%s: %w", spec.Path, err)
	} else if !again {
		return drafts, nil
	}
	notes, *l.held = nil, held
	return l.loadPath(spec.Path)
}

func (l loader) loadPath(path string) ([]*draft, error) {
	if info, err := os.Stat(path); err != nil || !info.IsDir() {
		return l.loadFile(path)
	}
	drafts, err := l.loadFolder(path)
	if named := l.frames.ofMask(path); err == nil && drafts[0].Frame == FirstFrame && named.found {
		l.within(path).at(path).noteNamedLike(named.frame)
	}
	return drafts, err
}

// within gives a loader whose notes name a file or a part of one, and are not repeated.
func (l loader) within(name string) loader {
	note, noted := l.note, map[string]bool{}
	l.note = func(text string) {
		if !noted[text] {
			noted[text] = true
			note(name + ": " + text)
		}
	}
	return l
}

// loadFile gives at least one draft.
func (l loader) loadFile(path string) ([]*draft, error) {
	l = l.within(path).at(path)
	drafts, err := readWith(path, l.parseFile)
	if err != nil || drafts[0].Frame != FirstFrame {
		return drafts, err
	}
	frame, err := l.frameOfMask()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	for _, d := range drafts {
		d.Frame = frame
	}
	return drafts, nil
}

func (l loader) at(path string) loader {
	l.path = path
	return l
}

// pageAt is the first page of a file.
func (l loader) pageAt(path string) maskfile.Page {
	return func() (*maskfile.Mask, error) {
		return readWith(path, func(data []byte) (*maskfile.Mask, error) {
			file, err := maskfile.Open(data, l.fits, func(string) {})
			if err != nil {
				return nil, err
			}
			return file.Pages[0]()
		})
	}
}

// readWith reads a file and parses it. Its errors name the file.
func readWith[T any](path string, parse func([]byte) (T, error)) (parsed T, err error) {
	data, err := imagefile.ReadBytes(path)
	if err != nil {
		return parsed, err
	}
	if len(data) == 0 {
		return parsed, fmt.Errorf("%s: the file is empty", path)
	}
	if parsed, err = parse(data); err != nil {
		return parsed, fmt.Errorf("%s: %w", path, err)
	}
	return parsed, nil
}

func (l loader) parseFile(data []byte) ([]*draft, error) {
	file, err := maskfile.Open(data, l.fits, l.note)
	if err == nil {
		return l.fromFile(file)
	}
	if !errors.Is(err, imagefile.ErrFormat) {
		return nil, err
	}
	if !startsAsJSON(data) {
		return nil, fmt.Errorf("%w, nor a NumPy array, nor LabelMe or COCO JSON; save the mask as PNG", err)
	}
	text, err := textfile.Decode(data)
	if err != nil {
		return nil, err
	}
	return l.parseJSON(text)
}

// wants reports whether to use a frame of a source that marks many.
func (l loader) wants(frame int) bool {
	return l.covers(frame) && (l.frame == FirstFrame || l.frame == frame)
}

// noneWanted is the error for a source that marks many frames, but no wanted one.
func (l loader) noneWanted() error {
	if l.frame != FirstFrame {
		return fmt.Errorf("it marks nothing on frame %d; leave out FRAME: to use the frames that it does mark", l.frame)
	}
	return errors.New("it marks nothing on the frames to segment; check --start and --end")
}

// choose applies @ID to a file: it picks that object from several with ids, and otherwise makes them all that one
// object.
func choose(drafts []*draft, id uint8) ([]*draft, error) {
	hasIDs := !slices.ContainsFunc(drafts, func(d *draft) bool { return d.ID == 0 })
	if hasIDs && slices.ContainsFunc(drafts, func(d *draft) bool { return d.ID != drafts[0].ID }) {
		if drafts = slices.DeleteFunc(drafts, func(d *draft) bool { return d.ID != id }); len(drafts) == 0 {
			return nil, fmt.Errorf("it has several objects, and none is %d; name one of its ids after @", id)
		}
	}
	for _, d := range drafts {
		d.ID, d.repeated = id, false
	}
	return drafts, nil
}
