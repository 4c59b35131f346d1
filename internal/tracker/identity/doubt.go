package identity

import (
	"github.com/physeg/physeg/internal/numeric/plane"
)

// Doubt is how likely an object's mask is to lie on the wrong thing.
type Doubt struct {
	// Passing is a running mean of the costs of its matches. After a jump to the wrong thing those are low again.
	Passing float32
	// Lasting is set by a moment at which it may have jumped, and fades only while it looks as it did before that, which Trusted
	// holds. Rival is the other thing that it could have been then, or nil.
	Lasting        float32
	Trusted, Rival Signature
}

// Level runs from 0 to 1.
func (d Doubt) Level() float32 { return max(d.Passing, d.Lasting) }

// Suspect notes a moment at which the object may have been taken for another thing.
func (d *Doubt) Suspect(looks Looks, rival Signature) {
	const suspicion, cleared = 0.4, 0.2
	if d.Lasting < cleared {
		d.Trusted = looks.Recent
	}
	d.Lasting, d.Rival = suspicion, rival
}

// Weigh takes in a frame: the cost of its match, and how the object looks on it.
func (d *Doubt) Weigh(cost float32, now, prompt Signature) {
	const rise, fade = 0.7, 0.25
	gap := plane.Clamp(cost, 0, 1) - d.Passing
	if gap > 0 {
		d.Passing += rise * gap
	} else {
		d.Passing += fade * gap
	}
	// It must be alike to its old self, and by a lead more so than to the rival. Against a twin any lead is chance.
	const alike, lead, twin = 0.8, 0.02, 0.9
	own := max(now.Likeness(d.Trusted), now.Likeness(prompt))
	if own > alike && (d.Rival == nil || d.Rival.Likeness(d.Trusted) < twin && own > now.Likeness(d.Rival)+lead) {
		d.Lasting -= fade * d.Lasting
	}
}
