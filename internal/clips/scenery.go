package clips

// The numbers in this file are the proportions of things that stand in the way, in units of their radius.

// sceneryReach is the length of a pole, which takes it past both edges of most frames.
const sceneryReach = 14

func (b builder) sceneryTexture() *texture {
	if b.chance(0.45) {
		return b.camouflage()
	}
	return b.texture()
}

// pole is a post, or a trunk with branches.
func (b builder) pole() {
	bark, width := b.sceneryTexture(), b.ratio(0.04, 0.5)
	trunk := b.part(part{parent: root, joint: vec{0, sceneryReach / 2}, angle: up, length: sceneryReach, near: width * 1.2, far: width * 0.8, texture: bark})
	for range pick(b.random, 0, 0, 2, 4) {
		b.chain(part{parent: trunk, joint: vec{sceneryReach/2 + b.within(1.5), 0}, angle: b.within(1.2), length: 0.6, near: width * 0.4, texture: bark}, 3, 0.7, b.within(0.4))
	}
}

// fence is a row of bars with rails, or a mesh.
func (b builder) fence() {
	paint, pitch := b.dyed(b.colour(), 0.3), b.ratio(0.22, 0.8)
	width, half := pitch*b.ratio(0.03, 0.16), vec{b.between(1.5, 3), b.between(0.7, 2)}
	b.shag = 0
	for x := -half.x; x <= half.x; x += pitch {
		b.part(part{parent: root, joint: vec{x, -half.y}, angle: down, length: 2 * half.y, near: width, far: width, texture: paint})
	}
	railPitch := pick(b.random, pitch, half.y*1.3)
	for y := -0.8 * half.y; y <= half.y; y += railPitch {
		b.part(part{parent: root, joint: vec{-half.x, y}, length: 2 * half.x, near: width, far: width, texture: paint})
	}
}

// foliage is a bush of leafy twigs, or a tuft of tall grass.
func (b builder) foliage() {
	green := b.between(60, 150)
	leaves := []*texture{b.dyed(colour{green * b.between(0.55, 1), green, green * 0.45}, 0.6), b.sceneryTexture()}
	leaves[1] = pick(b.random, leaves...)
	size, grass := b.ratio(0.14, 0.4), b.chance(0.3)
	for range b.count(5, 10) {
		stalk := part{
			parent: root, joint: vec{b.within(0.9), 1.3}, angle: up + b.within(0.6), swing: b.wave(0.04, b.tempo),
			length: b.between(0.45, 0.8), near: 0.02, texture: leaves[0],
		}
		if grass {
			stalk.near = size / 6
		}
		last := b.chain(stalk, 3, 0.75, b.within(0.25))
		for i := 0; !grass && i < 8; i++ {
			b.part(part{
				shape: oval, parent: last - i%3, joint: vec{b.between(0, stalk.length), 0}, angle: b.within(1.8), swing: b.wave(0.15, b.tempo),
				length: size * b.between(0.7, 1.3), near: size * 0.33, far: size * 0.15, texture: leaves[i%2],
			})
		}
	}
}

// screen is a rock or a board that covers the unit circle.
func (b builder) screen() {
	b.part(part{shape: pick(b.random, oval, slab), parent: root, joint: vec{0, 1.5}, angle: up, length: 3, near: 1.15, far: 1.1, lobes: b.lobes(0.06), texture: b.sceneryTexture()})
}

// expanse is sky, water, snow or road: a plain field below the x axis, of a kind that the footage may lack.
func (b builder) expanse() {
	base := pick(b.random, colour{135, 175, 225}, colour{225, 228, 235}, colour{60, 105, 125}, colour{190, 170, 135}, colour{95, 125, 60}, b.colour())
	b.relief, b.slide = b.relief/2, vec{b.sometimes(0.4, b.within(4)), 0}
	b.part(part{shape: slab, parent: root, joint: vec{-sceneryReach, 3}, length: 2 * sceneryReach, near: 3, far: 3, texture: b.dyed(base, b.ratio(0.04, 0.6))})
}

// newScenery builds a thing that does not turn, so its texture holds still unless build says otherwise.
func newScenery(p palette, radius float64, build func(builder)) *puppet {
	b := newBuilder(p, radius)
	b.slide = vec{}
	build(b)
	return b.puppet
}
