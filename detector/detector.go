// Package detector proposes masks for a frame. The default detector hands on what the tracker's own sources found about each
// object; the others run an instance segmenter in ONNX form, or read proposals that one has written.
package detector

import (
	"context"
	"image"

	"github.com/physeg/physeg/mask"
)

// MaxProposals is the most that a whole-frame detector gives for one frame.
const MaxProposals = 50

// Frame is one picture of a video, and what identifies it.
type Frame struct {
	Image *image.RGBA
	// Video and Name are the video's name and the frame's, without folder or extension. Either may be empty.
	Video, Name string
	// Index is the frame's place in the video, counted from 0.
	Index int
}

// Template is a tracked object, as a detector sees it.
type Template struct {
	ID uint8
	// Expected is the object's last mask, moved to where it should be in this frame. It is empty while the object is lost.
	Expected *mask.Soft
	// Proposals are what SAM and the carrier found for it.
	Proposals []Proposal
}

// Proposal is a mask that may belong to a tracked object.
type Proposal struct {
	Mask *mask.Soft
	// Score is the detector's confidence, between 0 and 1.
	Score float32
	// Source is the id of the template whose search gave this proposal, or 0 if none did.
	Source uint8
	// Class is what the detector calls it, if anything. Tracking ignores it.
	Class string
}

// Detector proposes masks. Several trackers may call Detect at once. An object that has long been lost is a template on
// some frames only, and a tracker makes no call for a frame with no templates.
type Detector interface {
	Detect(ctx context.Context, frame Frame, templates []Template) ([]Proposal, error)
	Close() error
}

// Default returns the detector that a tracker uses unless it is given another.
func Default() Detector { return ownProposals{} }

type ownProposals struct{}

func (ownProposals) Close() error { return nil }

func (ownProposals) Detect(ctx context.Context, _ Frame, templates []Template) (proposals []Proposal, err error) {
	for _, t := range templates {
		proposals = append(proposals, t.Proposals...)
	}
	return proposals, ctx.Err()
}
