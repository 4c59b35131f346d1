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

// maxMaskPixels bounds the masks of all prompts, which a run holds in memory: 517 frames at 1080p.
const maxMaskPixels = 1 << 30

// draft is a prompt that may not have its id yet, nor its frame if that is FirstFrame.
type draft struct {
	OnFrame
	spec Spec
	// label marks the object in Mask until the ids are settled.
	label uint8
	// key finds the same object in other files: a name and group, a track, or a colour.
	key, name string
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
	held *int
}

func newLoader(clip Clip, note func(string)) loader {
	return loader{Clip: clip, frames: newFrameIndex(clip), frame: FirstFrame, note: note, held: new(int)}
}

// Load reads the prompts for a clip, and settles which object and frame each is for. Every guess is reported to note.
func Load(specs []Spec, clip Clip, note func(string)) (*Set, error) {
	l := newLoader(clip, note)
	if clip.shown() != clip.Size && slices.ContainsFunc(specs, func(s Spec) bool { return s.Kind != MaskFile }) {
		note(fmt.Sprintf("the video is displayed at %s, but boxes and points count its stored %s pixels: "+
			"multiply an X or W that you read off the screen by %.4g",
			spell(clip.shown()), spell(clip.Size), 1/clip.PixelAspect))
	}
	var drafts []*draft
	for _, spec := range specs {
		l.frame = spec.Frame
		found, err := l.load(spec)
		if err != nil {
			return nil, err
		}
		for _, d := range found {
			if d.spec = spec; d.Frame == FirstFrame {
				d.Frame = clip.Start
			}
		}
		drafts = append(drafts, found...)
	}
	if err := assignIDs(drafts, note); err != nil {
		return nil, err
	}
	return combine(drafts)
}

func (l loader) load(spec Spec) ([]*draft, error) {
	if spec.Kind == MaskFile {
		return l.loadMasks(spec)
	}
	d := &draft{OnFrame: OnFrame{Frame: spec.Frame, Prompt: mask.Prompt{ID: spec.ID}}}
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

func (l loader) loadMasks(spec Spec) ([]*draft, error) {
	load := l.loadFile
	if info, err := os.Stat(spec.Path); err == nil && info.IsDir() {
		load = l.loadFolder
	}
	drafts, err := load(spec.Path)
	if err != nil {
		return nil, err
	}
	named := l.frames.ofMask(spec.Path)
	exists := named.found && (l.Frames == 0 || named.frame < l.Frames)
	if drafts[0].Frame == FirstFrame && exists && named.frame != l.Start {
		l.note(fmt.Sprintf("%s is named like frame %d, but marks frame %d; write --mask %[2]d:%[1]s if that is wrong",
			spec.Path, named.frame, l.Start))
	}
	if spec.ID != 0 {
		if drafts, err = choose(drafts, spec.ID); err != nil {
			return nil, fmt.Errorf("%s: %w", spec.Path, err)
		}
	}
	return drafts, nil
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
	return readWith(path, l.within(path).parseFile)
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
	pages, err := maskfile.Pages(data, l.note)
	if err == nil {
		return l.fromPages(pages)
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

// hold accounts for one more mask at the frames' size.
func (l loader) hold() error {
	if *l.held += l.Size.X * l.Size.Y; *l.held > maxMaskPixels {
		return fmt.Errorf("the limit is %d masks at %s; take one frame with FRAME:, or fewer with --start and --end",
			maxMaskPixels/(l.Size.X*l.Size.Y), spell(l.Size))
	}
	return nil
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
