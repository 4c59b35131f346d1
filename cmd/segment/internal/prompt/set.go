package prompt

import (
	"cmp"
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

// Set is the prompts of a run.
type Set struct {
	// Objects are in order of id, and Prompts in order of frame and then id.
	Objects []Object
	Prompts []OnFrame
	// Renamed holds the names that the command line gave. They can change without the masks doing so.
	Renamed map[uint8]string

	// asRead is Objects without those names.
	asRead []Object
}

// rename applies the names of @ID:NAME.
func (s *Set) rename(specs []Spec) error {
	for _, spec := range specs {
		if spec.Name == "" {
			continue
		}
		if s.Renamed == nil {
			s.Renamed, s.asRead = map[uint8]string{}, slices.Clone(s.Objects)
		}
		if other, ok := s.Renamed[spec.ID.Label()]; ok && other != spec.Name {
			return fmt.Errorf("%s: object %d is named %q already; give it one name, or this another @ID", spec, spec.ID, other)
		}
		s.Renamed[spec.ID.Label()] = spec.Name
	}
	for i, object := range s.Objects {
		s.Objects[i].Name = cmp.Or(s.Renamed[object.ID.Label()], object.Name)
	}
	return nil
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
	objects := s.Objects
	if s.asRead != nil {
		objects = s.asRead
	}
	var hashed []string
	for _, o := range objects {
		hashed = append(hashed, fmt.Sprintf("{%d %s %d}", o.ID, o.Name, o.First))
	}
	_, _ = fmt.Fprint(hash, hashed) // a hash takes everything
	for _, p := range s.Prompts {
		_, _ = fmt.Fprint(hash, p.Frame, p.ID, p.Box, p.Points)
		if p.Mask != nil {
			hash.Write(p.Mask.Pix)
		}
	}
	return fmt.Sprintf("%x", hash.Sum(nil))
}
