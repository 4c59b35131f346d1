package session

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/physeg/physeg/cmd/segment/internal/prompt"
	"github.com/physeg/physeg/cmd/segment/internal/promptfile"
	"github.com/physeg/physeg/cmd/segment/internal/tracking"
	"github.com/physeg/physeg/mask"
)

// The actions of an edit.
const (
	// Click, Box and Paint draw an object's mask on a frame. With id 0 they start a new object.
	Click = "click"
	Box   = "box"
	Paint = "paint"
	// NextReading takes another reading of a first click.
	NextReading = "reading"
	// Hide says that an object is not there, and Unmark takes back its prompt on the frame.
	Hide   = "hide"
	Unmark = "unmark"
	Rename = "rename"
	Delete = "delete"
	// Merge makes the object a part of the one that Into names.
	Merge = "merge"
	Undo  = "undo"
	Redo  = "redo"
)

const maxUndo = 200

// ErrConflict means that an edit was made on prompts that have changed since.
var ErrConflict = errors.New("that was not applied, as the marks had changed elsewhere; look again and repeat it")

// ErrNotSaved means that an edit was good but could not be written, so that it may be tried again.
var ErrNotSaved = errors.New("the edit could not be saved")

type notSaved struct{ error }

func (notSaved) Is(target error) bool { return target == ErrNotSaved }

// Edit is one thing that the user does. Each action reads only the fields that it needs.
type Edit struct {
	// Revision is that of the state that the user was looking at.
	Revision int              `json:"revision"`
	Action   string           `json:"action"`
	Frame    int              `json:"frame"`
	ID       prompt.ID        `json:"id"`
	Point    promptfile.Point `json:"point,omitzero"`
	Into     prompt.ID        `json:"into,omitempty"`
	// Box is the top left corner, the width and the height.
	Box    []int  `json:"box,omitempty"`
	Stroke Stroke `json:"stroke,omitzero"`
	Name   string `json:"name,omitempty"`
}

// Place is where an edit took effect.
type Place struct {
	Frame int       `json:"frame"`
	ID    prompt.ID `json:"id"`
}

// change is the prompts on the other side of an edit.
type change struct {
	file  promptfile.File
	place Place
}

type history struct{ undo, redo []change }

// travel moves along one list of changes, and leaves the way back in the other.
func travel(from, to *[]change, now promptfile.File) (change, error) {
	if len(*from) == 0 {
		return change{}, errors.New("there is no such step in the history")
	}
	next := (*from)[len(*from)-1]
	*from = (*from)[:len(*from)-1]
	*to = append((*to)[:len(*to):len(*to)], change{file: now, place: next.place})
	return next, nil
}

func (h history) after(before change) history {
	kept := h.undo[max(0, len(h.undo)+1-maxUndo):]
	return history{undo: append(kept[:len(kept):len(kept)], before)}
}

// Edit applies an edit and saves the prompts, or else changes nothing.
func (s *Session) Edit(edit Edit) (Place, error) {
	defer s.Attend()()
	s.editing.Lock()
	defer s.editing.Unlock()
	if err := s.takeOutsideEdit(); err != nil {
		return Place{}, err
	}
	s.mu.Lock()
	p, past, revision, offered := s.plan, s.history, s.revision, s.offer
	s.mu.Unlock()
	if edit.Revision != revision {
		return Place{}, ErrConflict
	}

	var next change
	var err error
	if edit.Action != NextReading {
		offered = offer{before: p, click: edit}
	}
	switch edit.Action {
	case Undo:
		next, err = travel(&past.undo, &past.redo, p.File)
	case Redo:
		next, err = travel(&past.redo, &past.undo, p.File)
	case NextReading: // it stays one step to undo
		next, err = s.nextReading(&offered)
	default:
		next, err = s.apply(p, edit, &offered)
		past = past.after(change{file: p.File, place: next.place})
	}
	if errors.Is(err, errNoChange) {
		return Place{Frame: edit.Frame, ID: edit.ID}, nil
	}
	if err != nil {
		return Place{}, err
	}
	if err := s.savePrompts(next.file); err != nil {
		return Place{}, notSaved{withRemedy(err)}
	}
	s.adopt(next.file, past, offered)
	return next.place, nil
}

// takeOutsideEdit reads the prompts' file again if another program has changed it, so that it is never written over.
// It needs s.editing.
func (s *Session) takeOutsideEdit() error {
	if !s.promptsChanged() {
		if err := s.restorePrompts(); err != nil {
			return notSaved{withRemedy(err)}
		}
		return nil
	}
	file, err := s.readPrompts()
	if err != nil {
		return fmt.Errorf("%w; another program changed that file: mend it or move it away, then try again", err)
	}
	s.mu.Lock()
	past := s.history.after(change{file: s.plan.File})
	s.mu.Unlock()
	s.adopt(file, past, offer{})
	return s.keepPrompts(file)
}

// adopt makes prompts the current ones. Tracking for others stops, but an export goes on with those that it began with.
func (s *Session) adopt(file promptfile.File, past history, offered offer) {
	p := tracking.NewPlan(file)
	s.mu.Lock()
	defer s.mu.Unlock()
	s.plan, s.history, s.offer = p, past, offered
	s.revision++
	if s.job != nil && s.job.progress.Export == "" && !s.job.plan.SameTracking(p) {
		s.job.cancel()
	}
}

func (s *Session) apply(p *tracking.Plan, edit Edit, offered *offer) (next change, err error) {
	file := p.File
	if err := s.checkFrame(edit.Frame); err != nil {
		return next, err
	}
	if draws := edit.Action == Click || edit.Action == Box || edit.Action == Paint; draws && edit.ID == 0 {
		if edit.ID, err = s.freeID(file); err != nil {
			return next, err
		}
		offered.click.ID, offered.isNew = edit.ID, true
	}
	if offered.isNew {
		file = file.WithObject(promptfile.Object{ID: edit.ID})
	}
	if !file.Has(edit.ID) {
		return next, errors.New("choose an object first")
	}
	switch edit.Action {
	case Click, Box, Paint:
		file, err = s.draw(p, file, edit, offered)
		file = file.Overruled(edit.Frame, edit.ID)
	case Hide, Unmark:
		file, err = withoutOverlaps(file, edit.ID, func(frame int) bool { return frame == edit.Frame })
		if err == nil && edit.Action == Hide {
			file, err = hide(file, edit.Frame, edit.ID)
			file = file.Overruled(edit.Frame, edit.ID)
		} else {
			file = file.WithoutPrompt(edit.Frame, edit.ID)
		}
	case Rename:
		file = file.WithObject(promptfile.Object{ID: edit.ID, Name: strings.TrimSpace(edit.Name)})
	case Delete:
		file, err = withoutOverlaps(file, edit.ID, func(int) bool { return true })
		file = file.WithoutObject(edit.ID)
	case Merge:
		if edit.Into == edit.ID || !file.Has(edit.Into) {
			return next, errors.New("choose another object to merge it with")
		}
		file, err = s.joinMarks(p, edit.ID, edit.Into)
		file, edit.ID = file.Merged(edit.ID, edit.Into), edit.Into
	default:
		err = fmt.Errorf("there is no action %q; reload the page", edit.Action)
	}
	if err == nil && reflect.DeepEqual(file, p.File) {
		err = errNoChange
	}
	if err == nil {
		err = file.Check()
	}
	if err == nil {
		_, err = file.Labels(edit.Frame)
	}
	return change{file: file, place: Place{Frame: edit.Frame, ID: edit.ID}}, err
}

// freeID passes over the id of a deleted object where it can, since that object's old masks would show as the new
// one's.
func (s *Session) freeID(file promptfile.File) (prompt.ID, error) {
	for _, mayBeSeen := range []bool{false, true} {
		for id := prompt.ID(1); id <= mask.MaxID; id++ {
			if !slices.ContainsFunc(file.Objects, func(o promptfile.Object) bool { return o.ID.Label() == id.Label() }) && (mayBeSeen || !s.store.HasSeen(id)) {
				return id, nil
			}
		}
	}
	return 0, fmt.Errorf("the limit is %d objects; delete one first", mask.MaxID)
}

// hide marks an object as absent. It refuses to take its only mark, which all its masks come from.
func hide(file promptfile.File, frame int, id prompt.ID) (promptfile.File, error) {
	hidden := file.WithPrompt(promptfile.Prompt{Frame: frame, ID: id, Absent: true})
	if !slices.ContainsFunc(hidden.Tracked(), func(o prompt.Object) bool { return o.ID == id }) {
		return file, fmt.Errorf("that would take the only mark of object %d, and all its masks with it; "+
			"mark it on another frame first, or delete it", id)
	}
	return hidden, nil
}
