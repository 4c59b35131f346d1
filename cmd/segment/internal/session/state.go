package session

import (
	"fmt"
	"image/color"
	"path/filepath"
	"slices"

	"github.com/physeg/physeg/cmd/segment/internal/prompt"
	"github.com/physeg/physeg/cmd/segment/internal/promptfile"
	"github.com/physeg/physeg/cmd/segment/internal/run"
	"github.com/physeg/physeg/cmd/segment/internal/tracking"
	"github.com/physeg/physeg/internal/media/palette"
)

// State is all that a page shows but frames, masks and the timeline.
type State struct {
	Video Video `json:"video"`
	// Revision rises with each edit, and Tracked with each change of the stored masks.
	Revision int      `json:"revision"`
	Tracked  int      `json:"tracked"`
	CanUndo  bool     `json:"canUndo"`
	CanRedo  bool     `json:"canRedo"`
	Objects  []Object `json:"objects"`
	Marks    []Mark   `json:"marks"`
	// Classes are those that can be found.
	Classes []string `json:"classes"`
	// PartSearch is nil unless the search that found objects has left frames out.
	PartSearch *Searched `json:"partSearch"`
	// Readings is nil unless there are any to choose from.
	Readings *Readings `json:"readings"`
	// Forward and Backward count the frames that are left to track.
	Forward  int `json:"forward"`
	Backward int `json:"backward"`
	// Job is nil unless one is under way.
	Job *Progress `json:"job"`
	// Unsaved says why the prompts are not on the disk, if they are not.
	Unsaved string   `json:"unsaved"`
	Out     string   `json:"out"`
	Exports []Export `json:"exports"`
	Styling styling  `json:"styling"`
	Notes   []Note   `json:"notes"`
}

// Video describes the source.
type Video struct {
	Name        string  `json:"name"`
	Width       int     `json:"width"`
	Height      int     `json:"height"`
	PixelAspect float64 `json:"pixelAspect"`
	// Frames may change until all have been counted.
	Frames int `json:"frames"`
	// Proxies counts the first frames that can be shown at once.
	Proxies int `json:"proxies"`
	// Renumbered rises if frames that were shown may have had the wrong numbers.
	Renumbered int `json:"renumbered"`
}

// Object is how to show one. Its colours are in CSS's form.
type Object struct {
	promptfile.Object
	Color     string `json:"color"`
	TextColor string `json:"textColor"`
}

// Mark is a prompt without its mask.
type Mark struct {
	Frame  int       `json:"frame"`
	ID     prompt.ID `json:"id"`
	Absent bool      `json:"absent"`
	promptfile.Hints
}

// Export is a kind of result.
type Export struct {
	Name     string `json:"name"`
	About    string `json:"about"`
	File     string `json:"file"`
	IsFolder bool   `json:"isFolder"`
	// Written means that frames First to Last are there, and Current that the prompts and style are as then.
	Written bool `json:"written"`
	Current bool `json:"current"`
	First   int  `json:"first"`
	Last    int  `json:"last"`
}

// Note is something that happened in the background. Their ids rise.
type Note struct {
	ID   int    `json:"id"`
	Text string `json:"text"`
	// Failure is false for a mere remark, such as how the video is read.
	Failure bool `json:"failure"`
}

func (s *Session) noteFailure(err error) { s.note(Note{Text: withRemedy(err).Error(), Failure: true}) }

// remark is made once, since each opening of the source repeats its own.
func (s *Session) remark(text string) {
	s.mu.Lock()
	isKnown := slices.ContainsFunc(s.notes, func(other Note) bool { return other.Text == text })
	s.mu.Unlock()
	if !isKnown {
		s.note(Note{Text: text})
	}
}

func (s *Session) note(note Note) {
	s.mu.Lock()
	defer s.mu.Unlock()
	note.ID = 1
	if n := len(s.notes); n > 0 {
		note.ID = s.notes[n-1].ID + 1
	}
	s.notes = append(s.notes[max(0, len(s.notes)+1-maxNotes):], note)
	s.options.Log(note.Text)
}

// State is cheap enough to be asked for many times a second.
func (s *Session) State() State {
	unsaved := ""
	if s.editing.TryLock() {
		if err := s.restorePrompts(); err != nil {
			unsaved = withRemedy(err).Error()
		}
		s.editing.Unlock()
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	counted, source := s.index.State(), s.viewer.source
	state := State{
		Video: Video{
			Name: filepath.Base(s.options.Input), Width: source.Size.X, Height: source.Size.Y,
			PixelAspect: source.PixelAspect, Frames: counted.Frames,
			Proxies: s.proxies.count(), Renumbered: counted.Revisions,
		},
		Revision: s.revision, CanUndo: len(s.history.undo) > 0, CanRedo: len(s.history.redo) > 0,
		Objects: shownObjects(s.plan.File), Marks: marksOf(s.plan.File), Readings: s.offer.readings(),
		Forward: s.framesIn(s.store.Forward(s.plan, run.LastFrame)), Tracked: s.store.Changes(),
		Classes: s.engine.Classes(), PartSearch: s.partSearch(counted.Frames),
		Unsaved: unsaved, Out: s.options.Out, Exports: s.exports(), Styling: s.styling, Notes: append([]Note{}, s.notes...),
	}
	for _, stretch := range s.store.Backward(s.plan, 0) {
		state.Backward = max(state.Backward, stretch.Frames(counted.Frames))
	}
	state.Backward += s.store.ToMend(s.plan)
	if s.job != nil {
		s.job.report(func(p *Progress) { state.Job = new(*p) })
	}
	return state
}

// Timeline shows the whole video at a glance.
func (s *Session) Timeline() tracking.Timeline {
	return s.store.Timeline(s.currentPlan(), s.index.State().Frames)
}

// Masks gives the best that is known of a frame.
func (s *Session) Masks(frame int) (tracking.Masks, error) {
	if err := s.checkFrame(frame); err != nil {
		return tracking.Masks{}, err
	}
	return s.store.Masks(s.currentPlan(), frame)
}

func shownObjects(file promptfile.File) []Object {
	objects := []Object{}
	for _, o := range file.Objects {
		objects = append(
			objects,
			Object{Object: o, Color: css(palette.Color(o.ID.Label())), TextColor: css(palette.Text(o.ID.Label()))},
		)
	}
	return objects
}

func marksOf(file promptfile.File) []Mark {
	marks := []Mark{}
	for _, marked := range file.Prompts {
		marks = append(
			marks,
			Mark{Frame: marked.Frame, ID: marked.ID, Absent: marked.Absent, Hints: drawingOf(marked).Hints},
		)
	}
	return marks
}

func drawingOf(marked promptfile.Prompt) promptfile.Drawing {
	if marked.DrawnFrom == nil {
		return promptfile.Drawing{Hints: marked.Hints, Retouched: marked.Mask != nil}
	}
	drawing := *marked.DrawnFrom
	drawing.Points = slices.Clone(drawing.Points)
	return drawing
}

func css(c color.RGBA) string { return fmt.Sprintf("#%02x%02x%02x", c.R, c.G, c.B) }
