package tracker

import "github.com/physeg/physeg/internal/numeric/plane"

// withoutTwin takes a look-alike out of a mask. Once one has touched the object, both sources keep it after the two have parted.
func (s *Search) withoutTwin(picture *plane.Picture, m *plane.Plane) *plane.Plane {
	// The mask must have swollen, and its pieces in the core of the course be a body by themselves, but far from all of it.
	const swollen, core, leastBody, mostKept = 1.2, 0.5, 0.5, 0.7
	area := m.Area()
	if s.Lost > 0 || area < swollen*s.SlowArea {
		return m
	}
	own := m.Above(0.5).Touching(plane.FromBox(s.Course.Box().Scale(core), m.Window))
	if kept := own.Area(); kept < leastBody*s.SlowArea || kept > mostKept*area {
		return m
	}
	const softRim = 0.01
	own = own.Blur(1).Threshold(softRim)
	rest := own.Complement()
	own.Multiply(m)
	rest.Multiply(m)
	// What a pole splits off lies on the course too, or is another part, of other colours.
	const mostlyOn, alike = 0.7, 0.8
	if plane.ShareIn(rest, s.Course.Box()) > mostlyOn || signed(picture, rest).Looks.Likeness(signed(picture, own).Looks) < alike {
		return m
	}
	s.joined = m
	return own
}
