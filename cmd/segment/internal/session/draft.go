package session

import (
	"context"
	"errors"
	"image"

	"github.com/physeg/physeg/internal/media/palette"
	"github.com/physeg/physeg/internal/numeric/morph"
	"github.com/physeg/physeg/mask"
)

// Still outlines prompts on one picture, as track.Still does.
type Still interface {
	Prepare() error
	Draft(mask.Prompt) (*mask.Labels, error)
	Outline(mask.Prompt) (*mask.Labels, error)
	Readings(mask.Prompt) ([]*mask.Labels, error)
}

func (s *Session) still(ctx context.Context, frame int) (Still, error) {
	if err := s.checkFrame(frame); err != nil {
		return nil, err
	}
	picture, err := s.viewer.get(ctx, frame, false)
	if err != nil {
		return nil, err
	}
	return s.engine.Still(picture.Image)
}

// Prepare gets ready for a click on a frame.
func (s *Session) Prepare(ctx context.Context, frame int) error {
	still, err := s.still(ctx, frame)
	if err != nil {
		return err
	}
	return still.Prepare()
}

// Draft is about the mask that an edit will give. It holds no other object.
type Draft struct {
	Labels *mask.Labels
	Label  uint8
	Box    image.Rectangle
	Color  string
}

// Draft answers a click or a box quickly, and changes nothing.
func (s *Session) Draft(edit Edit) (d Draft, err error) {
	defer s.Attend()()
	s.mu.Lock()
	p := s.plan
	s.mu.Unlock()
	if err = s.checkFrame(edit.Frame); err == nil && edit.ID == 0 {
		edit.ID, err = s.freeID(p.File)
	}
	if err != nil {
		return d, err
	}
	k, err := s.sketchOf(p, edit.Frame, edit.ID)
	if err != nil {
		return d, err
	}
	switch k.isDraft = true; edit.Action {
	case Box:
		err = s.box(k, edit.Frame, edit.Box)
	case Click:
		err = s.click(k, edit.Frame, edit.Point, nil)
	default:
		err = errors.New("only a click or a box has a draft")
	}
	if err != nil {
		return d, err
	}
	box := morph.Trim(&image.Alpha{Pix: k.labels.Pix, Stride: k.labels.Width, Rect: image.Rectangle{Max: s.Size()}}).Rect
	return Draft{k.labels, k.id, box, css(palette.Color(k.id))}, nil
}
