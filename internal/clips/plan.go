package clips

import (
	"math"
	"slices"
)

// The mix of clips. Each is a probability.
const (
	realChance      = 0.8  // the targets are a video's own objects
	realStillChance = 0.85 // or a still's
	untouchedChance = 0.3  // of those: nothing is pasted in
	partChance      = 0.12 // of those in a still: the target is only a part of one
	longChance      = 0.2
	leapChance      = 0.6
	turnChance      = 0.45 // of each target
	bystanderChance = 0.35
	tetherChance    = 0.22
	markingChance   = 0.35
	barChance       = 0.1
	portraitChance  = 0.1
	cutoutChance    = 0.5 // a pasted object is real, not procedural
	occluderChance  = 0.3
	expanseChance   = 0.2
	shortExitChance = 0.12
	longExitChance  = 0.45
)

// plainDetail is the detail below which footage counts as plain.
const plainDetail = 3

// subject is a target, as the things placed around it need to know it.
type subject struct {
	id     uint8
	figure figure
	// path is where it goes, and home where it would go if it never left the frame.
	path, home path
	// light is the drift of its own colours, or nil.
	light *lookDrift
	// turn is nil unless it is one of the footage's own objects and shows another side.
	turn *turn
}

// planner makes the choices of one clip.
type planner struct {
	palette
	source   *Source
	clip     *Clip
	subjects []subject
	// expanses counts the first actors, which are part of the background.
	expanses int
	// shake moves the whole scene in each frame.
	shake []vec
	// shutter and shadow are common to the actors, as one camera and one sun would make them.
	shutter float64
	shadow  shadow
}

// newPlanner starts a clip on some footage.
func newPlanner(d random, s *Source, footage *sequence, length, leaps int) (*planner, error) {
	p := &planner{palette: palette{random: d}, source: s, clip: &Clip{Length: length, Leaps: leaps}}
	p.clip.backdrop.take = newTake(d, footage, p.clip)
	var err error
	if p.backdrop, err = p.clip.backdrop.take.shot(0); err != nil {
		return nil, err
	}
	for range 3 {
		r := s.pick(d)
		donor, err := r.shot(d.IntN(r.length))
		if err != nil {
			return nil, err
		}
		p.donors = append(p.donors, donor)
	}
	return p, nil
}

// plan returns a clip whose targets may yet prove hidden.
func plan(d random, s *Source, footage *sequence, length, leaps int, realTargets bool) (*Clip, error) {
	p, err := newPlanner(d, s, footage, length, leaps)
	if err != nil {
		return nil, err
	}
	// A plain background makes a pasted target too easy, so half of those are drawn again.
	if !realTargets && p.backdrop.detail < plainDetail && d.chance(0.5) {
		return plan(d, s, s.pick(d), length, leaps, realTargets)
	}
	p.chooseFormat()
	p.shutter, p.shadow = d.sometimes(0.55, d.between(0.1, 0.5)), newShadow(d)
	wanted := 1 + d.weighted(38, 40, 22)
	var groups []group
	if realTargets {
		groups = p.backdrop.groups(d)
		groups = groups[:min(len(groups), wanted)]
	}
	if len(groups) > 0 {
		err = p.filmTargets(groups)
	} else {
		err = p.pasteTarget()
	}
	if err != nil {
		return nil, err
	}
	if len(groups) == 0 || !d.chance(untouchedChance) {
		if err := p.populate(wanted); err != nil {
			return nil, err
		}
	}
	p.finish()
	p.clip.effects = newEffects(d, p.clip.backdrop.views, p.clip.size())
	return p.clip, nil
}

func (p *planner) chooseFormat() {
	const (
		usualHeight, leastHeight = 432, 240
		mostEnlargement          = 1.4
	)
	footage := p.backdrop.size()
	height := clamp(int(mostEnlargement*min(footage.x, footage.y)), leastHeight, usualHeight)
	p.clip.Width, p.clip.Height = height*16/9, height
	switch {
	case p.chance(portraitChance) || footage.y > footage.x:
		p.clip.Width, p.clip.Height = height*9/10, height*27/20
	case footage.x < 1.5*footage.y:
		p.clip.Width = height * 4 / 3
	}
	size := pick(p.random, 0, 0, 1.5, 4, 10)
	p.shake = make([]vec, p.clip.Length)
	for i := range p.shake {
		p.shake[i] = vec{p.NormFloat64(), p.NormFloat64()}.times(size)
	}
}

// finish shakes the scene, and puts the actors that are behind the footage's objects first.
func (p *planner) finish() {
	p.moveViews(p.shake)
	for _, s := range p.subjects {
		if s.turn != nil {
			s.path = s.path.moved(p.shake)
			p.clip.backdrop.turning = append(p.clip.backdrop.turning, s)
		}
	}
	var behind, inFront []*actor
	for _, a := range p.clip.actors {
		if a.path = a.path.moved(p.shake); a.behind {
			behind = append(behind, a)
		} else {
			inFront = append(inFront, a)
		}
	}
	p.clip.actors = slices.Concat(behind, inFront)
}

func (p *planner) moveViews(offsets []vec) {
	for i, view := range p.clip.backdrop.views {
		p.clip.backdrop.views[i] = shift(offsets[i]).after(view)
	}
}

func (p *planner) newID() uint8 {
	id := uint8(len(p.clip.Targets) + 1)
	p.clip.Targets = append(p.clip.Targets, id)
	return id
}

func (p *planner) wantsExit() bool {
	if p.clip.Length-p.clip.Leaps > longestShortClip {
		return p.chance(longExitChance)
	}
	return p.chance(shortExitChance)
}

// filmTargets makes targets of the footage's own objects, and points the camera at them.
func (p *planner) filmTargets(groups []group) error {
	b := &p.clip.backdrop
	tracks := make([][]region, len(groups))
	var joined sides
	for k, g := range groups {
		id := p.newID()
		for _, member := range g {
			b.ids[member] = id
		}
		for i := range p.clip.Length {
			shot, err := b.take.shot(i)
			if err != nil {
				return err
			}
			r := shot.region(g)
			b.joined[id] |= touched(r.box, shot.rect)
			if r.area == 0 {
				r = tracks[k][i-1]
			}
			tracks[k] = append(tracks[k], r)
		}
		joined |= b.joined[id]
	}
	focus := make([]vec, p.clip.Length)
	for _, track := range tracks {
		for i, r := range track {
			focus[i] = focus[i].plus(r.centre().times(1 / float64(len(tracks))))
		}
	}
	b.views = camera{frame: p.clip.size(), footage: p.backdrop.size(), focus: focus, age: p.clip.age, inside: joined != 0}.views(p.random)
	for k, track := range tracks {
		home := make(path, len(track))
		for i, r := range track {
			view := b.views[i]
			home[i] = pose{view.apply(r.centre()), r.radius() * view.scale(), math.Atan2(-view.y.x, view.y.y), math.Copysign(1, view.det())}
		}
		p.subjects = append(p.subjects, subject{id: uint8(k + 1), figure: newCutout(p.random, b.take, groups[k], p.backdrop), path: home, home: home, turn: p.maybeTurn(home)})
	}
	// Panning away would bring a labelled mirror image into view.
	if joined&(leftSide|rightSide) == 0 && p.wantsExit() {
		p.panAway()
	}
	return nil
}

// panAway swings the camera until the edge cuts the first target or it is out of view, and then back.
func (p *planner) panAway() {
	lead, a, frame := p.subjects[0].home, newAbsence(p.random, p.clip), p.clip.size()
	right, radii := lead[int(a.gone)].centre.x > frame.x/2, pick(p.random, 0, clearance)
	offsets := make([]vec, len(lead))
	for i := range offsets {
		offsets[i] = beyond(lead[i], frame, right, radii).times(a.depth(i))
	}
	p.moveViews(offsets)
	for k := range p.subjects {
		p.subjects[k].path = p.subjects[k].home.moved(offsets)
	}
}

// pasteTarget uses the footage as a mere background, and pastes the first target on it.
func (p *planner) pasteTarget() error {
	b, frame, footage := &p.clip.backdrop, p.clip.size(), p.backdrop.size()
	frozen := p.chance(0.25)
	if frozen {
		b.take.gap, b.take.leaps = 0, 0
	}
	focus := slices.Repeat([]vec{{footage.x * p.Float64(), footage.y * p.Float64()}}, p.clip.Length)
	b.views = camera{frame: frame, footage: footage, focus: focus, age: p.clip.age, free: true}.views(p.random)
	if p.chance(expanseChance) {
		p.addExpanse()
	}
	f, radius, err := p.newFigure(p.anyRadius())
	if err != nil {
		return err
	}
	home := p.tumble(radius).wander(p.random, p.anywhere(), frame)
	if frozen && p.chance(0.3) {
		// A target that stands still gives no sign of itself in the flow.
		home = anchored(b.views, 0, home[0], 1)
	}
	a := p.cast(f, home)
	if p.wantsExit() {
		a.path = home.exit(p.random, newAbsence(p.random, p.clip), frame)
	}
	p.label(a, home)
	p.clip.actors = append(p.clip.actors, a)
	return nil
}

// label makes a target of a.
func (p *planner) label(a *actor, home path) {
	a.id, a.turn = p.newID(), p.maybeTurn(home)
	p.subjects = append(p.subjects, subject{id: a.id, figure: a.figure, path: a.path, home: home, light: a.light})
}

func (p *planner) maybeTurn(route path) *turn {
	if !p.chance(turnChance) {
		return nil
	}
	return newTurn(p.palette, route[p.clip.Leaps].radius)
}
