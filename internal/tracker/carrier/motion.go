package carrier

import (
	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/numeric/parallel"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/exchange"
	"github.com/physeg/physeg/internal/tracker/flow"
	"github.com/physeg/physeg/internal/tracker/identity"
	"github.com/physeg/physeg/internal/tracker/scene"
	"github.com/physeg/physeg/mask"
)

// motion holds what comes from comparing a window with the previous frame. All but carried are at half size.
type motion struct {
	cues
	rgb     *nn.Tensor
	colours [3]*plane.Plane
	// expected is the last mask moved by the flow. trail, history, followed, shape and scenery are the object's of those names,
	// moved to this frame.
	expected, trail, history, followed, shape *plane.Plane
	scenery                                   Scenery
	// moving is the size of the flow less the background's.
	moving         *plane.Plane
	speedX, speedY float64
	ownU, ownV     float32
	// growth is the factor by which the flow enlarges the object.
	growth float64
	// change is what Anchor.Stale adds up.
	change float32
}

// cues are the parts of it that only the networks' inputs are made from.
type cues struct {
	field flow.Field
	// carried is expected at full size.
	carried *plane.Plane
	// mismatch is high where the flow does not explain the picture, unlikeBackground where the background's motion does not,
	// and unlikeObject where the object's does not. They have sharp edges, which the flow lacks.
	mismatch, unlikeBackground, unlikeObject *plane.Plane
	// novelty is positive where the picture differs from the scenery, and crowding where the flow's source was another's.
	novelty, crowding *plane.Plane
	// ownX and ownY are the flow less the background's. follows is positive where the flow is nearer the object's than the
	// background's.
	ownX, ownY, follows *plane.Plane
	// vote is the last mask's value at nearby pixels of like colour, from −1 to 1.
	vote *plane.Plane
}

// followedRate is how fast Wake.Followed forgets.
const followedRate = 0.25

// follow measures the flow in a window and derives the motion cues.
func (c *Carrier) follow(s *scene.Scene, t *identity.Track, window mask.Window, threads int) *motion {
	half := plane.Coarser(window, 2)
	m, before := &motion{rgb: s.Crop(half)}, s.Before.Crop(half)
	m.colours = exchange.Colours(m.rgb, half)
	now, then := plane.Luma(m.rgb, half), plane.Luma(before, half)
	m.field = s.Flow(now, then)
	m.carried = m.field.On(window).Warp(t.Mask)
	m.expected = m.carried.Halve()
	background := m.field.Fit(m.expected.Complement())
	parallel.Each(2, threads, func(job int) {
		if job == 0 {
			m.followBody(c, t.Area, background, now, then)
			m.vote = vote(m.rgb, before, m.field, t.Mask.On(half), m.expected)
			return
		}
		m.followBackground(c, background, now, then)
		m.mismatch, m.crowding = unexplained(now, m.field.Warp(then)), limited(m.field.Crowding())
		m.change = m.measureChange()
	})
	return m
}

// followBody derives the cues that rest on the object's own motion. Now and then are the brightness of the two frames.
func (m *motion) followBody(c *Carrier, area float64, background flow.Affine, now, then *plane.Plane) {
	body := m.field.Fit(m.measureSpeed(c, area, background))
	m.growth = body.Growth(now.Window)
	m.compareMotions(background, body)
	rigid := body.Field(now.Window)
	m.unlikeObject, m.shape = unexplained(now, rigid.Warp(then)), rigid.Warp(c.Shape)
	m.history, m.followed = m.field.Warp(c.History), m.field.Warp(c.Followed)
	linalg.Mix(m.followed.Pix, m.followed.Pix, m.follows.Pix, 1-followedRate, followedRate)
	m.trail = c.Trail.Shifted(m.speedX, m.speedY).On(now.Window)
}

// followBackground derives those that rest on the background's.
func (m *motion) followBackground(c *Carrier, background flow.Affine, now, then *plane.Plane) {
	behind := m.field.Behind(background, clearOf(m.expected))
	m.unlikeBackground, m.scenery = unexplained(now, behind.Warp(then)), c.Scenery.moved(behind)
	m.novelty = m.scenery.novelty(m.rgb)
}

// clearOf is 1 beyond the band around a mask in which the flow is still partly the object's.
func clearOf(m *plane.Plane) *plane.Plane {
	const band, steepness = 4, 8
	return m.Blur(band).Ramp(-steepness, 1, 0, 1)
}

// unexplained turns predicted brightness, in place, into its error, from 0 to 2.
func unexplained(now, predicted *plane.Plane) *plane.Plane {
	const halfway = 0.1
	linalg.Axpy(-1, now.Pix, predicted.Pix)
	return predicted.Saturate(halfway, cueLimit)
}

// measureSpeed sets the object's speed, and returns the weights of the samples that measured it. Samples that keep the object's
// course count for more, so that a part taken from something that crosses it does not turn it round.
func (m *motion) measureSpeed(c *Carrier, area float64, background flow.Affine) *plane.Plane {
	weights := plane.New(m.expected.Window)
	backU, backV := background.At(weights.Width/2, weights.Height/2)
	// The flow measures the speed only while enough of the object shows; otherwise it coasts, slowing down.
	const enough, coasting, steering, steady = 0.25, 0.95, 0.5, 2
	if m.expected.Area() <= enough*area {
		m.ownU, m.ownV = coasting*c.OwnU, coasting*c.OwnV
		m.speedX, m.speedY = -float64(backU+m.ownU), -float64(backV+m.ownV)
		return m.expected
	}
	leeway := float32(steady*steady*weights.Step*weights.Step) + (c.OwnU*c.OwnU+c.OwnV*c.OwnV)/4
	for i, share := range m.expected.Pix {
		du, dv := m.field.U.Pix[i]-backU-c.OwnU, m.field.V.Pix[i]-backV-c.OwnV
		weights.Pix[i] = share * leeway / (leeway + du*du + dv*dv)
	}
	linalg.Scale(m.expected.Sum()/weights.Sum(), weights.Pix)
	u, v := m.field.Mean(weights)
	m.ownU, m.ownV = c.OwnU+steering*(u-backU-c.OwnU), c.OwnV+steering*(v-backV-c.OwnV)
	m.speedX, m.speedY = -float64(u), -float64(v)
	return weights
}

func (m *motion) compareMotions(background, object flow.Affine) {
	// noise is the motion, in samples, that the flow cannot tell from none.
	const noise = 0.4
	own := m.field.Departure(background)
	m.follows = m.field.Departure(object).Length
	for i, offBackground := range own.Length.Pix {
		offObject := m.follows.Pix[i]
		m.follows.Pix[i] = (offBackground - offObject) / (offBackground + offObject + noise)
	}
	m.ownX, m.ownY, m.moving = own.Squash()
}

// voters are the offsets, in samples, that a pixel asks for their label.
var voters = [...][2]int{{0, 0}, {2, 0}, {-2, 0}, {0, 2}, {0, -2}, {3, 3}, {-3, 3}, {3, -3}, {-3, -3}, {6, 0}, {-6, 0}, {0, 6}, {0, -6}}

const voterReach = 6

// vote mends what smooth flow gets wrong at edges: each pixel takes the label of like-coloured pixels near its source.
func vote(now, before *nn.Tensor, field flow.Field, last, expected *plane.Plane) *plane.Plane {
	out := expected.Blur(voterReach)
	perPixel := float32(1 / last.Step)
	for y := range out.Height {
		for x, near := range out.Row(y) {
			i := y*out.Width + x
			if near > 0.004 && near < 0.996 {
				fromX, fromY := int(float32(x)+field.U.Pix[i]*perPixel+0.5), int(float32(y)+field.V.Pix[i]*perPixel+0.5)
				near = poll(now.Data[3*i:3*i+3], before, last, fromX, fromY)
			}
			out.Pix[i] = 2*near - 1
		}
	}
	return out
}

func poll(colour []float32, before *nn.Tensor, last *plane.Plane, x, y int) float32 {
	// alike is the squared colour distance within which pixels count as the same.
	const alike = 0.01
	var votes, total float32
	red, green, blue, width := colour[0], colour[1], colour[2], last.Width
	inner := x >= voterReach && y >= voterReach && x < width-voterReach && y < last.Height-voterReach
	for _, offset := range &voters {
		at := (y+offset[1])*width + x + offset[0]
		if !inner {
			at = min(max(y+offset[1], 0), last.Height-1)*width + min(max(x+offset[0], 0), width-1)
		}
		other := (*[3]float32)(before.Data[3*at:])
		r, g, b := red-other[0], green-other[1], blue-other[2]
		distance := alike + r*r + g*g + b*b
		weight := 1 / (distance * distance)
		votes, total = votes+weight*last.Pix[at], total+weight
	}
	return votes / total
}
