package prompt

import (
	"crypto/sha256"
	"fmt"
	"slices"

	"github.com/physeg/physeg/mask"
)

// OnFrame is a prompt and the frame that it marks. Prompts from one file share their Mask.
type OnFrame struct {
	Frame int
	mask.Prompt
}

// Object is something to track.
type Object struct {
	ID uint8
	// Name is its label in a prompt's file, if it has one.
	Name string
	// First is the frame of its first prompt.
	First int
}

// Set is the prompts of a run.
type Set struct {
	// Objects are in order of id, and Prompts in order of frame and then id.
	Objects []Object
	Prompts []OnFrame
}

// At gives the prompts on a frame, in a new slice.
func (s *Set) At(frame int) []mask.Prompt {
	from, _ := slices.BinarySearchFunc(s.Prompts, frame, func(p OnFrame, frame int) int { return p.Frame - frame })
	var prompts []mask.Prompt
	for _, p := range s.Prompts[from:] {
		if p.Frame != frame {
			break
		}
		prompts = append(prompts, p.Prompt)
	}
	return prompts
}

// Checksum identifies the prompts. A run stores it and resumes only if it is the same, so what it hashes must not
// change.
func (s *Set) Checksum() string {
	hash := sha256.New()
	_, _ = fmt.Fprint(hash, s.Objects) // a hash takes everything
	for _, p := range s.Prompts {
		_, _ = fmt.Fprint(hash, p.Frame, p.ID, p.Box, p.Points)
		if p.Mask != nil {
			hash.Write(p.Mask.Pix)
		}
	}
	return fmt.Sprintf("%x", hash.Sum(nil))
}
