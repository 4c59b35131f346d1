package prompt

import "github.com/physeg/physeg/mask"

// ID is an object's number in tables, files and the page. Only --find gives out those above mask.MaxID.
type ID uint32

// MaxID is far more objects than any video has.
const MaxID = 1 << 24

// Label is the object's value in masks. The labels start again at 1 after mask.MaxID, so ids may share one if their objects are
// never tracked at once.
func (id ID) Label() uint8 { return uint8((id-1)%mask.MaxID + 1) }

// Object is something to track.
type Object struct {
	ID ID
	// Name is its label in a prompt's file or after its id, if it has one.
	Name string
	// First is the frame of its first prompt.
	First int
	// It is tracked from the frame Enters, and up to the one before Leaves unless that is 0.
	Enters int `json:",omitempty"`
	Leaves int `json:",omitempty"`
	// Found means that a detector made its first prompt.
	Found bool `json:",omitempty"`
}

// IsTrackedOn reports whether the object may have a mask on a frame.
func (o Object) IsTrackedOn(frame int) bool {
	return frame >= o.Enters && (o.Leaves == 0 || frame < o.Leaves)
}
