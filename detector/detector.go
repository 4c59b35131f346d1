// Package detector proposes masks for a frame. The default detector searches a window around each tracked object; the others
// run an instance segmenter in ONNX form, or read proposals that one has written.
package detector

import (
	"context"
	"image"

	"github.com/physeg/physeg/internal/tracker/exchange"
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
	// Expected is the object's last mask, moved to where it should be in this frame.
	Expected *mask.Soft
	// Cues is what the default detector works from. It is opaque to other detectors.
	Cues *exchange.Cues
}

// Proposal is a mask that may belong to a tracked object.
type Proposal struct {
	Mask *mask.Soft
	// Score is the detector's confidence, between 0 and 1.
	Score float32
	// Source is the id of the template whose search gave this proposal, or 0 if none did.
	Source uint8
}

// Detector proposes masks. Several trackers may call Detect at once. An object that has long been lost is a template on
// some frames only, and a frame with no templates gets no call.
type Detector interface {
	Detect(ctx context.Context, frame Frame, templates []Template) ([]Proposal, error)
	Close() error
}
