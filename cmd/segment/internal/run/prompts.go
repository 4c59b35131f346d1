package run

import (
	"fmt"
	"image"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/physeg/physeg/cmd/segment/internal/prompt"
	"github.com/physeg/physeg/cmd/segment/internal/promptfile"
	"github.com/physeg/physeg/cmd/segment/internal/tracking"
	"github.com/physeg/physeg/internal/media/rle"
	"github.com/physeg/physeg/internal/sys/cli"
	"github.com/physeg/physeg/mask"
)

// Absent says that an object is not in view from a frame on.
type Absent struct {
	Frame int
	ID    prompt.ID
}

// ParseAbsent reads FRAME@ID.
func ParseAbsent(text string) (Absent, error) {
	left, right, _ := strings.Cut(text, "@")
	frame, frameErr := strconv.Atoi(left)
	id, idErr := strconv.Atoi(right)
	if frameErr != nil || idErr != nil || frame < 0 || frame >= prompt.MaxFrame || id < 1 || id > prompt.MaxID {
		return Absent{}, fmt.Errorf("write FRAME@ID, such as 90@2, with an ID from 1 to %d", prompt.MaxID)
	}
	return Absent{Frame: frame, ID: prompt.ID(id)}, nil
}

func (a Absent) String() string { return fmt.Sprintf("--absent %d@%d", a.Frame, a.ID) }

// loadPrompts plans the passes for the prompts of the command line, or of the file.
func (r *run) loadPrompts() error {
	load := r.loadFile
	if r.PromptsFile == "" {
		load = r.loadFlags
	}
	if err := r.loadSearch(); err != nil {
		return err
	}
	file, set, err := load()
	if err != nil {
		return err
	}
	r.plan, r.oldChecksum = tracking.NewPlan(file), set.Checksum()
	if absences := file.Absences(); len(absences) > 0 {
		r.oldChecksum += fmt.Sprint(absences)
	}
	for _, id := range r.Find.Like {
		if !slices.ContainsFunc(r.plan.Objects, func(o prompt.Object) bool { return o.ID == id }) {
			return cli.Usagef("--find like:%d: no prompt marks an object %[1]d; mark one with --box, --point or --mask, and name its id", id)
		}
	}
	var objects []string
	for _, object := range r.plan.Objects {
		if object.Found {
			continue
		}
		text := fmt.Sprint(object.ID)
		if object.Name != "" {
			text += fmt.Sprintf(" %q", object.Name)
		}
		if object.First != r.Start {
			text += fmt.Sprintf(" (marked on frame %d)", object.First)
		}
		objects = append(objects, text)
	}
	if len(objects) > 0 {
		r.log.note(fmt.Sprintf("found %s: id %s", cli.Count(len(objects), "object"), strings.Join(objects, ", ")))
	}
	return nil
}

func (r *run) loadFile() (file promptfile.File, set *prompt.Set, err error) {
	if file, err = promptfile.Read(r.PromptsFile, r.source.Size); err != nil {
		return file, nil, err
	}
	switch set, err = file.Set(); {
	case err != nil:
		err = fmt.Errorf("%s: %w", r.PromptsFile, err)
	case len(set.Prompts) == 0 && !r.Find.IsEmpty():
	case len(set.Prompts) == 0:
		err = fmt.Errorf("%s marks no object; mark one in segment ui", r.PromptsFile)
	case set.Prompts[0].Frame < r.Start || set.Prompts[len(set.Prompts)-1].Frame > r.End:
		err = fmt.Errorf("%s has prompts on frames %d to %d; widen --start and --end to take them in",
			r.PromptsFile, set.Prompts[0].Frame, set.Prompts[len(set.Prompts)-1].Frame)
	}
	if r.search != nil && !r.hasPagesPrompts() {
		file = file.WithFound(r.search.File)
	}
	return file, set, err
}

func (r *run) loadFlags() (file promptfile.File, set *prompt.Set, err error) {
	clip := prompt.ClipOf(r.source, r.Start, r.End)
	clip.FirstNumber = r.FirstNumber
	found := promptfile.New(r.source.Size)
	if r.search != nil {
		found = found.WithFound(r.search.File)
	}
	for _, object := range found.Objects {
		clip.Taken = append(clip.Taken, object.ID.Label())
	}
	low := slices.DeleteFunc(slices.Clone(r.Prompts), func(s prompt.Spec) bool { return s.ID > mask.MaxID })
	if set, err = prompt.Load(low, clip, r.log.note); err != nil {
		return file, nil, err
	}
	if file, err = r.withHighIDs(fileOf(set, r.source.Size), found, clip); err != nil {
		return file, nil, err
	}
	marked := file.Tracked()
	for _, absent := range r.Absent {
		at := slices.IndexFunc(marked, func(o prompt.Object) bool { return o.ID == absent.ID })
		switch other, isTaken := file.Find(absent.Frame, absent.ID); {
		case at < 0 && found.Has(absent.ID):
		case at < 0:
			return file, nil, fmt.Errorf("%s: no prompt marks an object %d; name one of the ids that are marked", absent, absent.ID)
		case isTaken && !other.Absent:
			return file, nil, fmt.Errorf("%s: that object is marked on that frame; give the first frame without it", absent)
		case absent.Frame < marked[at].First && !found.Has(absent.ID):
			r.log.note(fmt.Sprintf("%s comes before the object's first prompt, so it has no mask up to that frame", absent))
		}
		file = file.WithPrompt(promptfile.Prompt{Frame: absent.Frame, ID: absent.ID, Absent: true})
	}
	if r.search != nil {
		file = file.WithFound(found)
		err = file.Check()
	}
	return file, set, err
}

// withHighIDs adds the prompts for found objects above mask.MaxID. Each is read alone, as it may share its label with another.
func (r *run) withHighIDs(file, found promptfile.File, clip prompt.Clip) (promptfile.File, error) {
	for _, spec := range r.Prompts {
		if spec.ID <= mask.MaxID || file.Has(spec.ID) {
			continue
		}
		if !found.Has(spec.ID) {
			return file, cli.Usagef("%s: ID runs from 1 to %d, or with --resume is that of an object which --find has found", spec, mask.MaxID)
		}
		own := slices.DeleteFunc(slices.Clone(r.Prompts), func(s prompt.Spec) bool { return s.ID != spec.ID })
		set, err := prompt.Load(own, clip, r.log.note)
		if err != nil {
			return file, err
		}
		file = file.WithObject(promptfile.Object{ID: spec.ID, Name: set.Objects[0].Name})
		for _, p := range fileOf(set, r.source.Size).Prompts {
			p.ID = spec.ID
			file = file.WithPrompt(p)
		}
	}
	return file, nil
}

// fileOf gives prompts in the form in which they are stored.
func fileOf(set *prompt.Set, size image.Point) promptfile.File {
	file := promptfile.New(size)
	for _, object := range set.Objects {
		file.Objects = append(file.Objects, promptfile.Object{ID: object.ID, Name: object.Name})
	}
	for _, p := range set.Prompts {
		stored := promptfile.Prompt{Frame: p.Frame, ID: prompt.ID(p.ID)}
		if p.Mask != nil {
			stored.Mask = new(rle.Encode(p.Mask, p.ID))
		}
		if !p.Box.Empty() {
			stored.Box = []int{p.Box.Min.X, p.Box.Min.Y, p.Box.Dx(), p.Box.Dy()}
		}
		for _, point := range p.Points {
			stored.Points = append(stored.Points, promptfile.Point(point))
		}
		file.Prompts = append(file.Prompts, stored)
	}
	return file
}

// firstDropped finds an earlier prompt that the run's own do not carry on. A correction may be changed, and dropped
// while it has not been tracked. An object's first prompt says what it is, and may only gain clicks.
func (r *run) firstDropped(earlier *tracking.Plan) (promptfile.Prompt, bool) {
	reached := r.store.Reached(earlier)
	for _, was := range earlier.File.Prompts {
		if was.Found {
			continue
		}
		is, found := r.plan.File.Find(was.Frame, was.ID)
		isFirst := slices.ContainsFunc(earlier.Objects, func(o prompt.Object) bool {
			return o.ID == was.ID && o.First == was.Frame
		})
		isKept := reflect.DeepEqual(was.Mask, is.Mask) && slices.Equal(was.Box, is.Box) &&
			!slices.ContainsFunc(was.Points, func(p promptfile.Point) bool { return !slices.Contains(is.Points, p) })
		if isFirst && !isKept || !found && !was.Absent && was.Frame < reached {
			return was, true
		}
	}
	return promptfile.Prompt{}, false
}
